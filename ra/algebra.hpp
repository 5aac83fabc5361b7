// What a resource algebra is, and the operations on any of them. docs/algebras.md shows how to write one.
#pragma once

#include <initializer_list>
#include <optional>

#include <ra/detail/fieldwise.hpp>
#include <ra/detail/rules.hpp>
#include <ra/remainder.hpp>
#include <ra/value.hpp>

namespace ghost::ra {

namespace detail {

// Each requirement has a name, so that the compiler's error says which one is missing.
template <class A>
concept has_composition_operator = rules<A>::composes;
template <class A>
concept has_valid_member = rules<A>::has_validity;
template <class A>
concept has_unit_member = rules<A>::has_unit;
template <class A>
concept has_residual_or_carrier = rules<A>::has_residual;
template <class A>
concept has_counter_frame_or_carrier = rules<A>::has_counter_frame;

}  // namespace detail

/// A value with composition, `a * b`, and validity, `a.valid()`; or a Hana struct of algebras.
template <class A>
concept algebra = value<A> && detail::has_composition_operator<A> && detail::has_valid_member<A>;

/// An algebra from which a part can be claimed: it has `a.residual(part)` or `A::carrier()`.
template <class A>
concept ownable = algebra<A> && detail::has_residual_or_carrier<A>;

/// An algebra with `A::unit()`.
template <class A>
concept unital = algebra<A> && detail::has_unit_member<A>;

/// Whether `can_update` is available: the algebra has `a.counter_frame(b)` or `A::carrier()`.
template <class A>
inline constexpr bool decides_updates = algebra<A> && detail::has_counter_frame_or_carrier<A>;

/// Composes Hana structs field by field. Argument-dependent lookup cannot find this for a struct of yours:
/// write `using ghost::ra::operator*;`, or call `compose`.
template <detail::fieldwise A>
  requires algebra<A>
A operator*(const A& a, const A& b) {
  return detail::rules<A>::compose(a, b);
}

/// `a ⋅ b`, for any algebra and from any namespace.
template <algebra A>
A compose(const A& a, const std::type_identity_t<A>& b) {
  return detail::rules<A>::compose(a, b);
}

/// `✓ a`.
template <algebra A>
bool valid(const A& a) {
  return detail::rules<A>::valid(a);
}

/// `|a|`, the part of `a` that can be duplicated. Without a member `core()` it is the unit, if there is one.
template <algebra A>
std::optional<A> core(const A& a) {
  return detail::rules<A>::core(a);
}

/// `ε`.
template <unital A>
A unit() {
  return detail::rules<A>::unit();
}

/// Whether `a` is ε. It is false in an algebra that has no unit.
template <algebra A>
bool is_unit(const A& a) {
  if constexpr (unital<A>) {
    return ra::equal(a, ra::unit<A>());
  } else {
    return false;
  }
}

/// `a ≼ b`: some `c` has `a ⋅ c = b`. Without a unit this need not be reflexive.
template <ownable A>
bool included(const A& a, const std::type_identity_t<A>& b) {
  return detail::rules<A>::included(a, b);
}

/// What remains of `all` once `part` is taken. Whatever can be duplicated remains too.
template <ownable A>
remainder<A> residual(const A& all, const std::type_identity_t<A>& part) {
  return detail::rules<A>::residual(all, part);
}

/// Whether an update preserves every frame.
template <class A>
struct update_verdict {
  bool allowed = false;
  /// For a refusal, a frame that is valid with the old element and not with the new. Empty if the new element
  /// is itself invalid, or if the frame would have to disagree with a value whose type offers no other.
  std::optional<A> frame;

  explicit operator bool() const { return allowed; }
};

/// A proposed update, as the functions of <ra/updates.hpp> return it.
template <class A>
struct update {
  A from, to;
};

/// Decides `a ⇝ b`: every frame that is valid with `a`, the absent one included, is valid with `b`.
template <algebra A>
  requires detail::has_counter_frame_or_carrier<A>
update_verdict<A> can_update(const A& a, const std::type_identity_t<A>& b) {
  if (!ra::valid(a)) return {true, std::nullopt};
  if (!ra::valid(b)) return {};
  detail::found<A> against = detail::rules<A>::counter_frame(a, b);
  return {!against.exists, std::move(against.frame)};
}

template <algebra A>
  requires detail::has_counter_frame_or_carrier<A>
update_verdict<A> can_update(const update<A>& proposed) {
  return ra::can_update(proposed.from, proposed.to);
}

/// Weaker than `can_update`, for any algebra: tries the absent frame and each of `frames`, and no others.
template <algebra A, class Frames = std::initializer_list<A>>
update_verdict<A> can_update_among(const A& a, const std::type_identity_t<A>& b, const Frames& frames) {
  if (!ra::valid(a)) return {true, std::nullopt};
  if (!ra::valid(b)) return {};
  for (const A& z : frames) {
    if (ra::valid(ra::compose(a, z)) && !ra::valid(ra::compose(b, z))) return {false, z};
  }
  return {true, std::nullopt};
}

}  // namespace ghost::ra

namespace ghost {

using ra::operator*;

}  // namespace ghost
