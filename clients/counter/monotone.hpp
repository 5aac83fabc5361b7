// The counter's first specification (Nieto, section 1.1): persistent lower bounds, in Auth(ℕ under max).
#pragma once

#include <clients/counter/counter.hpp>
#include <ra/nat.hpp>
#include <ra/updates.hpp>

namespace ghost::clients::spec {

using bounds = name<ra::auth<ra::max_nat>>;

/// ∃m. l ↦ m ∗ ● m
inline const predicate monotone_inv{"monotone_inv", [](const counter& c, const bounds& gamma) {
  own(gamma, ra::authority(ra::max_nat(c.own())));
}};

/// ◯ n
inline const predicate at_least{
    "at_least", [](const bounds& gamma, count n) { own(gamma, ra::fragment(ra::max_nat(n))); }};

class monotone {
 public:
  /// {True} newCounter {isCounter(0)}
  explicit monotone(counter& fresh) : c_(fresh), inv_(monotone_inv.bind(fresh, gamma_)) {}

  assertion<> is_counter(count n) const { return at_least.bind(gamma_, n); }

  /// {isCounter(n)} read {v. v ≥ n}
  count read(count n) const {
    return GHOST_CALL(c_.read(), contract<count>("read").pre(is_counter(n)).post([n](count v) {
      pure(v >= n, "the value is at least the lower bound");
    }));
  }
  /// {isCounter(n)} incr {isCounter(n + 1)}
  void incr(count n) const {
    auto body = [&] {
      const on_commit shift{[&](count m) { update(gamma_, ra::grow(ra::max_nat(m), 1)); }};
      c_.incr();
    };
    GHOST_CALL(body(), contract<>("incr").pre(is_counter(n)).post(is_counter(n + 1)));
  }

 private:
  counter& c_;
  scoped<bounds> gamma_{"γ", ra::authority(ra::max_nat(0))};
  invariant<> inv_;
};

}  // namespace ghost::clients::spec
