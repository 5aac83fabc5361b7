// The counter's modular specification (Nieto, section 5.1). The client's view shift is its `on_commit` code.
#pragma once

#include <clients/counter/counter.hpp>

namespace ghost::clients::spec {

/// ∃m. l ↦ m ∗ γ ⇒½ m
inline const predicate Cnt{
    "Cnt", [](const counter& c, const variable<count>& gamma) { gamma.own(ra::half, c.own()); }};

class modular {
 public:
  /// {True} newCounter {Cnt ∗ γ ⇒½ 0}
  explicit modular(counter& fresh) : c_(fresh), inv_(Cnt.bind(fresh, gamma)) {}

  /// The client shifts γ ⇒½ m to γ ⇒½ m. Returns m.
  count read() const { return GHOST_CALL(commit_with(&counter::read), shifts("read", ra::half, 0)); }
  /// The client shifts γ ⇒½ m to γ ⇒½ m + 1. Returns m.
  count incr() const { return GHOST_CALL(commit_with(&counter::incr), shifts("incr", ra::half, 1)); }
  /// {γ ⇒q m} wk_incr {γ ⇒q m + 1}. The q keeps m from changing, and is lent to the shift along with the ½.
  void wk_incr(ra::frac q, count m) const {
    GHOST_CALL(
        commit_with(&counter::wk_incr),
        shifts("wk_incr", ra::half + q, 1).pre([&] { gamma.own(q, m); }).post([&] { gamma.own(q, m + 1); }));
  }

  const scoped<variable<count>> gamma{"γ", 0};

 private:
  contract<count> shifts(const char* call, ra::frac lent, count step) const {
    return contract<count>(call).lends([this, lent] { return gamma.own(lent); },
                                       [this, lent, step](count m, count r) {
      gamma.own(lent, m + step);
      pure_equal(r, m);
    });
  }
  template <class Operation>
  count commit_with(Operation operation) const {
    const on_commit forward{[](count /*m*/, count r) { commit(r); }};
    return (c_.*operation)();
  }

  counter& c_;
  invariant<> inv_;
};

}  // namespace ghost::clients::spec
