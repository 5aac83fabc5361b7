// Reads an algebra's members, and fills in those that follow from the others.
#pragma once

#include <concepts>
#include <optional>
#include <stdexcept>
#include <vector>

#include <ra/fraction.hpp>
#include <ra/remainder.hpp>
#include <ra/value.hpp>

namespace ghost::ra::detail {

/// The outcome of a search for a frame. One may exist and yet not be shown, if it needs a value of a type
/// that the library cannot make up.
template <class A>
struct found {
  bool exists = false;
  std::optional<A> frame;

  found() = default;
  found(A z) : exists(true), frame(std::move(z)) {}
  found(std::optional<A> z) : exists(z.has_value()), frame(std::move(z)) {}

  static found unshown() {
    found result;
    result.exists = true;
    return result;
  }
  /// The same outcome, with the frame placed in a larger algebra.
  template <class Outer, class F>
  found<Outer> lift(F embed) const {
    if (frame) return Outer(embed(*frame));
    return exists ? found<Outer>::unshown() : found<Outer>();
  }
};

/// What is known about the *rests* of a valid `whole` and a `part`: the z with `part * z == whole`.
struct rest_facts {
  bool unique = false;         ///< there is at most one
  bool greatest = false;       ///< the residual includes every other
  bool listed = false;         ///< `other_rests` gives the extreme ones besides the residual
  bool never_absorbs = false;  ///< `a * z` is never `a`
  bool idempotent = false;     ///< `a * a` is always `a`, and no larger rest exists

  /// Of an algebra whose elements come from one of two.
  constexpr rest_facts operator&(rest_facts other) const {
    return {unique && other.unique, greatest && other.greatest, listed && other.listed,
            never_absorbs && other.never_absorbs, idempotent && other.idempotent};
  }
  /// Once "nothing" is an element too.
  constexpr rest_facts with_unit() const {
    return {unique && never_absorbs, greatest, listed, false, idempotent};
  }
};

inline constexpr rest_facts cancellative{.unique = true, .greatest = true, .listed = true};
inline constexpr rest_facts exclusive{
    .unique = true, .greatest = true, .listed = true, .never_absorbs = true};
inline constexpr rest_facts semilattice{.greatest = true, .listed = true, .idempotent = true};

template <class A>
concept lists_carrier = requires { A(*A::carrier().begin()); };
template <class A>
concept defines_residual = requires(const A& a) { remainder<A>(a.residual(a)); };
template <class A>
concept defines_other_rests = requires(const A& a) { std::vector<A>(a.other_rests(a)); };

/// Each of the library's algebras specialises this.
template <class A>
inline constexpr rest_facts facts_of{.greatest = defines_residual<A>,
                                     .listed = defines_other_rests<A> || lists_carrier<A>};
template <>
inline constexpr rest_facts facts_of<frac> = exclusive;

template <lists_carrier A>
const std::vector<A>& carrier() {
  // Never destroyed: ghost state with static storage may be checked while the program exits.
  static const auto* const elements = [] {
    auto* all = new std::vector<A>;
    for (const auto& a : A::carrier()) all->push_back(a);
    return all;
  }();
  return *elements;
}

/// The searches for frames take valid elements.
template <class A>
struct rules {
  static constexpr bool composes = requires(const A& a) {
    { a* a } -> std::convertible_to<A>;
  };
  static constexpr bool has_validity = requires(const A& a) { static_cast<bool>(a.valid()); };
  static constexpr bool has_unit = requires { A(A::unit()); };
  static constexpr bool has_residual = defines_residual<A> || lists_carrier<A>;
  static constexpr bool has_counter_frame = lists_carrier<A> || requires(const A& a) { a.counter_frame(a); };
  static constexpr bool has_any_frame =
      has_unit || lists_carrier<A> || requires(const A& a) { a.any_frame(); };
  static constexpr bool has_conflict =
      (has_unit && has_counter_frame) || lists_carrier<A> || requires(const A& a) { a.conflict(); };
  static constexpr rest_facts facts = facts_of<A>;

  static A compose(const A& a, const A& b) { return a * b; }
  static bool valid(const A& a) { return static_cast<bool>(a.valid()); }
  static A unit() { return A::unit(); }

  static std::optional<A> core(const A& a) {
    if constexpr (requires { a.core(); }) {
      return a.core();
    } else if constexpr (has_unit) {
      return unit();
    } else {
      return std::nullopt;
    }
  }

  static remainder<A> residual(const A& all, const A& part) {
    if constexpr (defines_residual<A>) {
      return all.residual(part);
    } else {
      std::optional<A> rest;
      for (const A& z : carrier<A>()) {
        if (ra::equal<A>(part * z, all) && (!rest || included(*rest, z))) rest = z;
      }
      return {rest || ra::equal(all, part), rest};
    }
  }

  static bool included(const A& part, const A& all) {
    if constexpr (requires { all.includes(part); }) {
      return all.includes(part);
    } else if constexpr (defines_residual<A>) {
      return all.residual(part).rest.has_value();
    } else {
      return search([&](const A& z) { return ra::equal<A>(part * z, all); }).exists;
    }
  }

  /// For a `part` that leaves a rest: enough other rests that, with the residual, they bound them all.
  static std::vector<A> other_rests(const A& all, const A& part) {
    std::vector<A> rests;
    if constexpr (defines_other_rests<A>) {
      rests = all.other_rests(part);
    } else if constexpr (lists_carrier<A>) {
      for (const A& z : carrier<A>()) {
        if (ra::equal<A>(part * z, all)) rests.push_back(z);
      }
    }
    return rests;
  }

  /// A z with `from * z` valid and `to * z` not.
  static found<A> counter_frame(const A& from, const A& to) {
    if constexpr (requires { from.counter_frame(to); }) {
      return from.counter_frame(to);
    } else {
      return search([&](const A& z) { return valid(from * z) && !valid(to * z); });
    }
  }

  /// A z with `a * z` valid.
  static found<A> any_frame(const A& a) {
    if constexpr (has_unit) {
      return unit();
    } else if constexpr (requires { a.any_frame(); }) {
      return a.any_frame();
    } else {
      return search([&](const A& z) { return valid(a * z); });
    }
  }

  /// A valid z with `a * z` invalid.
  static found<A> conflict(const A& a) {
    if constexpr (requires { a.conflict(); }) {
      return a.conflict();
    } else if constexpr (has_unit) {
      return counter_frame(unit(), a);
    } else {
      return search([&](const A& z) { return valid(z) && !valid(a * z); });
    }
  }

 private:
  template <class F>
  static found<A> search(F wanted) {
    for (const A& z : carrier<A>()) {
      if (wanted(z)) return z;
    }
    return {};
  }
};

/// Inclusion in Option(A), which unlike that of A is reflexive.
template <class A>
bool fits(const A& part, const A& all) {
  return rules<A>::included(part, all) || ra::equal(part, all);
}

/// Text that can follow a constructor such as `●` without ambiguity.
template <class A>
std::string operand(const A& a) {
  std::string text = print(a);
  const bool delimited = text.find(' ') == std::string::npos || text.find_first_of("([{\"'") == 0;
  return delimited ? text : "(" + text + ")";
}

/// What an accessor returns, or its complaint that there is nothing to return.
template <class T>
const T& expect(const std::optional<T>& held, const char* complaint) {
  if (!held) throw std::logic_error(complaint);
  return *held;
}

/// What Auth(A) does better when A is a map or a set, which specialise this.
template <class A>
struct by_key {
  /// A shortcut. If true, every fragment that fits beside `f` under `x` fits beside `g` under `y`.
  static bool keeps_frames(const A& /*x*/, const A& /*f*/, const A& /*y*/, const A& /*g*/) { return false; }
  /// Cuts a counter-frame down to the key at fault. `total` is the new fragment composed with `frame`, and is
  /// not included in `bound`.
  static A narrow(const A& frame, const A& /*total*/, const A& /*bound*/) { return frame; }
};

}  // namespace ghost::ra::detail
