// How the ledger sees an algebra: as a table of functions.
#pragma once

#include <string>
#include <vector>

#include <ghost/logic/any_value.hpp>
#include <ra/algebra.hpp>
#include <ra/auth.hpp>
#include <ra/dec_agree.hpp>
#include <ra/ex.hpp>
#include <ra/frac_agree.hpp>

namespace ghost::detail {

/// What a claim takes from an element.
enum class taken { refused, nothing, part, all };

/// The operations work in place, since most steps merge two shares and split them again.
struct algebra_type {
  const value_type* value;
  void (*merge)(void* held, const void* other);
  bool (*contains)(const void* held, const void* wanted);
  /// Leaves the rest in `held`. After `all` it leaves `wanted` there, which is equal: from then on two lists
  /// or sets that were built apart share their structure, and compare at once.
  taken (*take_from)(void* held, const void* wanted);
  /// True only if claiming the element leaves no copy behind. False may mean that this is costly to tell.
  bool (*exclusive)(const void* a);
  std::vector<std::string> (*differences)(const void* needed, const void* found);
  /// No claim ever takes anything.
  bool duplicable;
  /// All null unless an element is a share of a value. `revalue` gives `held` the value of `other`.
  const ra::frac* (*share)(const void* a) = nullptr;
  void (*revalue)(void* held, const void* other) = nullptr;
  bool (*agrees)(const void* a, const void* b) = nullptr;

  any_value compose(const void* a, const void* b) const;
  /// As `take_from`, on a copy. Sets `rest` only when the answer is `part`.
  taken take(const void* held, const void* wanted, any_value& rest) const;
};

/// Any algebra, by its composition and residual.
template <class A>
struct general_rules {
  static void merge(A& held, const A& other) { held = ra::compose(held, other); }
  static bool contains(const A& held, const A& wanted) { return ra::residual(held, wanted).fits; }
  static taken take_from(A& held, const A& wanted) {
    auto left = ra::residual(held, wanted);
    if (!left.fits) return taken::refused;
    const bool all = !left.rest || ra::is_unit(*left.rest);
    if (!all && ra::equal(*left.rest, held)) return taken::nothing;
    held = all ? A(wanted) : std::move(*left.rest);
    return all ? taken::all : taken::part;
  }
  static bool exclusive(const A& /*a*/) { return false; }
  static constexpr bool duplicable = false;
};

/// The same answers sooner, for the elements that every step moves. All that the ledger holds is valid
/// together.
template <class A>
struct holding_rules : general_rules<A> {};

template <class T>
struct holding_rules<ra::ex<T>> : general_rules<ra::ex<T>> {
  static bool exclusive(const ra::ex<T>& /*a*/) { return true; }
};

template <class T>
struct holding_rules<ra::dec_agree<T>> : general_rules<ra::dec_agree<T>> {
  using A = ra::dec_agree<T>;
  static void merge(A& /*held*/, const A& /*other*/) {}
  static bool contains(const A& held, const A& wanted) { return held == wanted; }
  static taken take_from(A& held, const A& wanted) {
    return held == wanted ? taken::nothing : taken::refused;
  }
  static constexpr bool duplicable = true;
};

template <class T>
struct holding_rules<ra::frac_agree<T>> : general_rules<ra::frac_agree<T>> {
  using A = ra::frac_agree<T>;
  static void merge(A& held, const A& other) { held.first = held.first + other.first; }
  static bool contains(const A& held, const A& wanted) {
    return wanted.first <= held.first && held.second == wanted.second;
  }
  static taken take_from(A& held, const A& wanted) {
    if (!contains(held, wanted)) return taken::refused;
    if (held.first != wanted.first) {
      held.first = *held.first.residual(wanted.first).rest;
      return taken::part;
    }
    held.second = wanted.second;
    return taken::all;
  }
  static bool exclusive(const A& /*a*/) { return true; }
};

template <class Inner>
struct holding_rules<ra::auth<Inner>> : general_rules<ra::auth<Inner>> {
  using A = ra::auth<Inner>;
  static bool exclusive(const A& a) {
    return a.authoritative() && !a.share().is_discarded() && ra::is_unit(a.fragment());
  }
  static bool contains(const A& held, const A& wanted) {
    return held == wanted || general_rules<A>::contains(held, wanted);
  }
  static taken take_from(A& held, const A& wanted) {
    if (!exclusive(held) || held != wanted) return general_rules<A>::take_from(held, wanted);
    held = wanted;
    return taken::all;
  }
};

template <class A>
const A& element_at(const void* element) {
  return *static_cast<const A*>(element);
}

template <class A>
inline constexpr bool is_share = false;
template <class T>
inline constexpr bool is_share<ra::frac_agree<T>> = true;

template <class A>
constexpr algebra_type make_algebra_type() {
  algebra_type type{&value_type_of<A>, [](void* held, const void* other) {
    holding_rules<A>::merge(*static_cast<A*>(held), element_at<A>(other));
  }, [](const void* held, const void* wanted) {
    return holding_rules<A>::contains(element_at<A>(held), element_at<A>(wanted));
  }, [](void* held, const void* wanted) {
    return holding_rules<A>::take_from(*static_cast<A*>(held), element_at<A>(wanted));
  }, [](const void* a) {
    return holding_rules<A>::exclusive(element_at<A>(a));
  }, [](const void* needed, const void* found) {
    return ra::differences(element_at<A>(needed), element_at<A>(found));
  }, holding_rules<A>::duplicable};
  if constexpr (is_share<A>) {
    type.share = [](const void* a) { return &element_at<A>(a).first; };
    type.revalue = [](void* held, const void* other) {
      static_cast<A*>(held)->second = element_at<A>(other).second;
    };
    type.agrees = [](const void* a, const void* b) {
      return element_at<A>(a).second == element_at<A>(b).second;
    };
  }
  return type;
}

template <class A>
inline constexpr algebra_type algebra_type_of = make_algebra_type<A>();

}  // namespace ghost::detail
