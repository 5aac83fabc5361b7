// The counter's second specification (Nieto, section 1.1): contributions with fractions, in Auth((ℚ × ℕ)?).
#pragma once

#include <clients/counter/counter.hpp>
#include <ra/frac_auth.hpp>
#include <ra/nat.hpp>

namespace ghost::clients::spec {

using contributions = name<ra::frac_auth<ra::nat>>;

/// ● (1, m)
inline ra::frac_auth<ra::nat> total(count m) { return ra::frac_authority(ra::nat(m)); }
/// ◯ (p, n)
inline ra::frac_auth<ra::nat> part(ra::frac p, count n) { return ra::frac_fragment(p, ra::nat(n)); }

/// ● (1, m) ⋅ ◯ (p, n)  ⇝  ● (1, m + 1) ⋅ ◯ (p, n + 1)
inline void contribute(const contributions& gamma, count m, ra::frac p, count n) {
  update(gamma, total(m) * part(p, n), total(m + 1) * part(p, n + 1));
}

/// ∃m. l ↦ m ∗ ● (1, m)
inline const predicate fractional_inv{
    "fractional_inv", [](const counter& c, const contributions& gamma) { own(gamma, total(c.own())); }};

inline const predicate contributed{
    "contributed", [](const contributions& gamma, count n, ra::frac p) { own(gamma, part(p, n)); }};

/// What a read may return to the holder of ◯ (p, n).
inline void agrees_with_part(count v, count n, ra::frac p) {
  p == ra::whole ? pure_equal(v, n) : pure(v >= n, "the value is at least this part");
}

class fractional {
 public:
  /// {True} newCounter {isCounter(0, 1)}
  explicit fractional(counter& fresh) : c_(fresh), inv_(fractional_inv.bind(fresh, gamma_)) {}

  /// isCounter(n + m, p + q) ⊣⊢ isCounter(n, p) ∗ isCounter(m, q)
  assertion<> is_counter(count n, ra::frac p) const { return contributed.bind(gamma_, n, p); }

  /// {isCounter(n, p)} read {v. isCounter(n, p) ∗ v ≥ n}, and v = n if p = 1
  count read(count n, ra::frac p) const {
    return GHOST_CALL(c_.read(), contract<count>("read").pre(is_counter(n, p)).post([&](count v) {
      is_counter(n, p)();
      agrees_with_part(v, n, p);
    }));
  }
  /// {isCounter(n, p)} incr {isCounter(n + 1, p)}
  void incr(count n, ra::frac p) const {
    auto body = [&] {
      const on_commit shift{[&](count m) { contribute(gamma_, m, p, n); }};
      c_.incr();
    };
    GHOST_CALL(body(), contract<>("incr").pre(is_counter(n, p)).post(is_counter(n + 1, p)));
  }

 private:
  counter& c_;
  scoped<contributions> gamma_{"γ", total(0) * part(ra::whole, 0)};
  invariant<> inv_;
};

}  // namespace ghost::clients::spec
