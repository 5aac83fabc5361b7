// Two specifications that a client derives from the modular one (Nieto, sections 5.1.2 and 5.1.3).
#pragma once

#include <clients/counter/fractional.hpp>
#include <clients/counter/modular.hpp>

namespace ghost::clients::spec {

/// The sequential client keeps its half: γ ⇒½ n
inline const predicate SeqCnt{"SeqCnt", [](const modular& c, count n) { c.gamma.own(ra::half, n); }};

/// {SeqCnt(n)} call {w. w = n ∗ SeqCnt(n + step)}
inline contract<count> sequentially(const char* call, const modular& c, count n, count step) {
  return contract<count>(call).pre(SeqCnt.bind(c, n)).post([&c, n, step](count w) {
    pure_equal(w, n);
    SeqCnt(c, n + step);
  });
}

inline count seq_read(const modular& c, count n) {
  return GHOST_CALL(c.read(), sequentially("seq_read", c, n, 0));
}

inline count seq_incr(const modular& c, count n) {
  auto body = [&] {
    const on_commit shift{[&](count m) { c.gamma.set(m + 1); }};
    return c.incr();
  };
  return GHOST_CALL(body(), sequentially("seq_incr", c, n, 1));
}

/// Concurrent clients share their half: ∃m. γ ⇒½ m ∗ ● (1, m)
inline const predicate concurrent_inv{"concurrent_inv", [](const modular& c, const contributions& delta) {
  own(delta, total(c.gamma.own(ra::half)));
}};

/// Has the contracts of `fractional`. Takes SeqCnt(0), and gives SeqCnt back when it is destroyed.
class concurrent {
 public:
  explicit concurrent(const modular& fresh) : c_(fresh), inv_(concurrent_inv.bind(fresh, delta_)) {}

  assertion<> is_counter(count n, ra::frac p) const { return contributed.bind(delta_, n, p); }

  count read(count n, ra::frac p) const {
    return GHOST_CALL(c_.read(), contract<count>("concurrent_read").pre(is_counter(n, p)).post([&](count v) {
      is_counter(n, p)();
      agrees_with_part(v, n, p);
    }));
  }
  void incr(count n, ra::frac p) const {
    auto body = [&] {
      const on_commit shift{[&](count m) {
        open(inv_);
        c_.gamma.set(m + 1);
        contribute(delta_, m, p, n);
      }};
      c_.incr();
    };
    GHOST_CALL(body(), contract<>("concurrent_incr").pre(is_counter(n, p)).post(is_counter(n + 1, p)));
  }

 private:
  const modular& c_;
  scoped<contributions> delta_{"δ", total(0) * part(ra::whole, 0)};
  invariant<> inv_;
};

}  // namespace ghost::clients::spec
