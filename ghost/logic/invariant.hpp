// Invariants.
#pragma once

#include <concepts>
#include <functional>
#include <type_traits>
#include <utility>

#include <ghost/logic/predicate.hpp>

namespace ghost {

namespace detail {

/// The ledger finds an invariant by its address, so that a claim of a destroyed one reads no freed memory.
class invariant_base {
 public:
  invariant_base(const invariant_base&) = delete;
  invariant_base& operator=(const invariant_base&) = delete;

 protected:
  using body = std::function<void(const any_value& witness)>;
  invariant_base(const char* label, body claims, any_value witness, site where);
  ~invariant_base();
};

void holds(const invariant_base* inv, site where);
void open(const invariant_base* inv, site where);
any_value& witness_of(const invariant_base* inv, site where);

}  // namespace detail

/// inv N P. It claims P from the thread that constructs it, and gives P to the thread that destroys it, so
/// declare it after the members that it claims. A step opens it when it needs a location inside, and P is
/// claimed again when the step ends.
///
/// With a `Witness`, P takes that value as its last argument. It settles a ∨ or ∃ that the resources do not.
template <class Witness = void>
class invariant : public detail::invariant_base {
  static_assert(ra::value<Witness>, "an invariant's witness must be copyable and comparable with ==");

 public:
  /// `claims` is a bound predicate or a lambda.
  template <std::invocable<const Witness&> P>
  [[nodiscard]] invariant(const char* label, P claims, const Witness& initial,
                          detail::site where = detail::site::current())
      : invariant_base(label, [claims = std::move(claims)](const any_value& now) {
          detail::run_claims(claims, now.as<Witness>());
        }, any_value::of(initial), where) {}
  [[nodiscard]] invariant(const assertion<Witness>& claims, const Witness& initial,
                          detail::site where = detail::site::current())
      : invariant(claims.label(), claims, initial, where) {}

  /// Both only in ghost code, while the invariant is open.
  Witness witness(detail::site where = detail::site::current()) const {
    return detail::witness_of(this, where).template as<Witness>();
  }
  void set_witness(const Witness& value, detail::site where = detail::site::current()) const {
    any_value& held = detail::witness_of(this, where);
    if (!ra::equal(held.template as<Witness>(), value)) detail::note_ghost_change();
    held = any_value::of(value);
  }
};

template <>
class invariant<void> : public detail::invariant_base {
 public:
  /// `claims` is a bound predicate or a lambda.
  template <std::invocable P>
  [[nodiscard]] invariant(const char* label, P claims, detail::site where = detail::site::current())
      : invariant_base(label, [claims = std::move(claims)](const any_value&) { detail::run_claims(claims); },
                       {}, where) {}
  [[nodiscard]] invariant(const assertion<>& claims, detail::site where = detail::site::current())
      : invariant(claims.label(), claims, where) {}
};

template <std::invocable P>
invariant(P) -> invariant<>;
template <std::invocable P>
invariant(const char*, P) -> invariant<>;
template <class W, std::invocable<const W&> P>
invariant(P, W) -> invariant<W>;
template <class W, std::invocable<const W&> P>
invariant(const char*, P, W) -> invariant<W>;

/// The persistent claim that `inv` is alive.
inline void holds(const detail::invariant_base& inv, detail::site where = detail::site::current()) {
  detail::holds(&inv, where);
}

/// In ghost code: the resources of `inv` join the thread's until the step ends.
inline void open(const detail::invariant_base& inv, detail::site where = detail::site::current()) {
  detail::open(&inv, where);
}

}  // namespace ghost
