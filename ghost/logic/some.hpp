// ∃ over ghost state: a claim with a hole in it, which returns what fills the hole.
#pragma once

#include <limits>
#include <optional>
#include <string>

#include <ghost/logic/name.hpp>
#include <ra/frac_agree.hpp>

namespace ghost {

/// A pattern has `match(const A& here)`, which returns an optional `some::match`, and `to_string()`.
/// Its witness must be the same in every element that composes validly with `here`.
namespace some {

/// What a pattern found in an element.
template <class A, class X>
struct match {
  A element;  ///< what to claim
  X witness;  ///< what to return
};

namespace detail {

struct agreed_pattern {
  template <class T>
  std::optional<some::match<ra::dec_agree<T>, T>> match(const ra::dec_agree<T>& here) const {
    return {{here, here.value()}};
  }
  static std::string to_string() { return "ag ?"; }
};

struct exclusive_pattern {
  template <class T>
  std::optional<some::match<ra::ex<T>, T>> match(const ra::ex<T>& here) const {
    return {{here, here.value()}};
  }
  static std::string to_string() { return "ex ?"; }
};

}  // namespace detail

/// ∃v. ag v
inline constexpr detail::agreed_pattern agreed;
/// ∃v. ex v
inline constexpr detail::exclusive_pattern exclusive;

/// ∃v. (q, ag v)
struct share {
  ra::frac q;
  template <class T>
  std::optional<some::match<ra::frac_agree<T>, T>> match(const ra::frac_agree<T>& here) const {
    return {{{q, here.second}, here.second.value()}};
  }
  std::string to_string() const { return "(" + ra::to_string(q) + ", ag ?)"; }
};

/// ∃a. ●{q} a
struct authority {
  ra::dfrac q = ra::whole;
  template <class A>
  std::optional<some::match<ra::auth<A>, A>> match(const ra::auth<A>& here) const {
    const A* value = here.authoritative();
    if (!value) return std::nullopt;
    return {{ra::authority(*value, q), *value}};
  }
  std::string to_string() const {
    return q == ra::dfrac(ra::whole) ? "● ?" : "●{" + ra::to_string(q) + "} ?";
  }
};

}  // namespace some

namespace detail {

template <class P, class A>
concept pattern_for = requires(const P& pattern, const A& here) {
  { pattern.match(here)->element } -> std::convertible_to<A>;
  pattern.to_string();
};

/// Offers `match` each part that the source holds until it returns an element, and claims that.
void own_some(const name_id& name, value_view key, function_ref<const void*(const void* here)> match,
              function_ref<std::string()> pattern, site where);

/// Claims an element with no search, if the running predicate had it next or ghost code has that much. Null
/// if not. `share` is that of a `some::share`; without one, any holding that `is_exact` will do.
const void* own_at_once(const name_id& name, value_view key, const ra::frac* share,
                        bool (*is_exact)(const void* here));

template <class A, class P>
auto own_match(const name_id& name, value_view key, const P& pattern, site where) {
  if constexpr (std::same_as<P, some::share>) {
    if (const void* here = own_at_once(name, key, &pattern.q, nullptr))
      return element_at<A>(here).second.value();
  } else if constexpr (std::same_as<P, some::detail::agreed_pattern> ||
                       std::same_as<P, some::detail::exclusive_pattern>) {
    if (const void* here = own_at_once(name, key, nullptr, [](const void*) { return true; }))
      return element_at<A>(here).value();
  } else if constexpr (std::same_as<P, some::authority>) {
    const auto is_whole = [](const void* here) {
      return holding_rules<A>::exclusive(element_at<A>(here)) &&
             element_at<A>(here).share() == ra::dfrac(ra::whole);
    };
    if (const void* here =
            pattern.q == ra::dfrac(ra::whole) ? own_at_once(name, key, nullptr, is_whole) : nullptr)
      return *element_at<A>(here).authoritative();
  }
  decltype(pattern.match(std::declval<const A&>())) found;
  own_some(name, key, [&](const void* here) -> const void* {
    found = pattern.match(*static_cast<const A*>(here));
    return found ? &found->element : nullptr;
  }, [&] { return pattern.to_string(); }, where);
  return std::move(found->witness);
}

}  // namespace detail

/// ∃x. own γ (pattern x). Returns x.
template <class A, detail::pattern_for<A> P>
auto own(const name<A>& of, const P& pattern, detail::site where = detail::site::current()) {
  return detail::own_match<A>(ghost_name(of), {}, pattern, where);
}

/// ∃x. own γ {key := pattern x}, or its fragment under Auth. Returns x.
template <detail::sliced A, detail::pattern_for<typename detail::slicing<A>::entry> P>
auto own(const name<A>& of, const typename detail::slicing<A>::key& key, const P& pattern,
         detail::site where = detail::site::current()) {
  return detail::own_match<typename detail::slicing<A>::entry>(ghost_name(of), detail::view_of(key), pattern,
                                                               where);
}

/// With the whole of ● m, adds a fresh key k to m, gives the thread ◯ {k := entry}, and returns k.
template <std::integral K, class E>
K alloc_key(const name<ra::auth<ra::gmap<K, E>>>& of, const std::type_identity_t<E>& entry,
            detail::site where = detail::site::current()) {
  const ra::gmap<K, E> map = own(of, some::authority{}, where);
  K key{};
  do {
    key = static_cast<K>(detail::next_key(ghost_name(of), std::numeric_limits<K>::max(), where));
  } while (map.entries().contains(key));
  update(of, ra::authority(map),
         ra::authority(map.set(key, entry)) * ra::fragment(ra::gmap<K, E>::singleton(key, entry)), where);
  return key;
}

}  // namespace ghost
