// The specification of RDCSS (Jung et al., "The Future is Ours"). An operation whose descriptor is in place
// takes effect when the control word is loaded by the thread that is going to take the descriptor out.
#pragma once

#include <optional>

#include <clients/int_pair.hpp>
#include <clients/rdcss/descriptor.hpp>

namespace ghost::clients::spec {

/// The call whose descriptor is in place, until it has been committed.
using undecided = std::optional<pending_commit>;

inline const predicate rdcss_inv{"rdcss_inv", [](const atomic<int>& control, const atomic<data_word>& data,
                                                 const variable<int_pair>& model, const undecided& call) {
  const auto [m, n] = model.own(ra::half);
  points_to_value(control, m);
  const data_word word = points_to(data);
  if (!word.pending()) {
    pure(!call, "a descriptor leaves only once it is decided");
    pure_equal(word.value(), n, "the data word");
  } else if (call) {
    call->own();
    pure_equal(word.pending()->from, n, "the data word");
  }
}};

class is_rdcss {
 public:
  /// The ghost state of one call.
  struct progress {
    const descriptor* seen = nullptr;
    bool completing = false;  ///< its next access is the CAS that takes `seen` out
  };

  is_rdcss(const atomic<int>& control, const atomic<data_word>& data)
      : control_(control), data_(data), inv_(rdcss_inv.bind(control, data, model_), {}) {}

  assertion<> contents() const { return pair_is.bind(model_); }

  /// ⟨m n. pair_is (m, n)⟩ set_control ⟨pair_is (value, n)⟩
  contract<> set_control(int value) const {
    return contract<>("set_control")
        .atomic(pair_is.bind(model_), [=, this](int_pair before) {
      pure_equal(pair_is(model_), {value, before.second});
    }).on_write(control_, [this](int /*before*/, int after) {
      commit(ra::none{}, [&](int_pair before) { model_.set({after, before.second}); });
    });
  }
  /// ⟨m n. pair_is (m, n)⟩ rdcss ⟨r. r = n ∗ pair_is (m, if (m, n) = (control, from) then to else n)⟩. With
  /// no descriptor it is `get`.
  contract<int> access(const descriptor* d, progress& call) const {
    return contract<int>(d ? "rdcss" : "get")
        .atomic(pair_is.bind(model_),
                [=, this](int_pair before, int result) {
      const auto [m, n] = before;
      pure_equal(result, n, "the result");
      pure_equal(pair_is(model_), {m, d && n == d->from ? d->outcome(m) : n});
    })
        .on_read(data_,
                 [&call](data_word seen) {
      if (std::exchange(call.completing, false)) return;
      call.seen = seen.pending();
      if (!call.seen) commit(seen.value());
    })
        .on_write(data_, [this, &call](data_word before, data_word after) {
      call = {after.pending()};
      if (before.pending()) before.pending()->winner.resolve(this_thread::get_id());
      if (after.pending()) inv_.set_witness(pending_commit::current());
    }).on_read(control_, [this, &call](int m) {
      call.completing = true;
      if (call.seen && call.seen->winner.next() == this_thread::get_id()) decide(*call.seen, m);
    });
  }

 private:
  void decide(const descriptor& d, int m) const {
    open(inv_);
    const undecided call = inv_.witness();
    pure(call.has_value(), "only one thread decides");
    inv_.set_witness({});
    if (call) call->commit(d.from, [&] { model_.set({m, d.outcome(m)}); });
  }

  const atomic<int>& control_;
  const atomic<data_word>& data_;
  scoped<variable<int_pair>> model_{"words", int_pair{}};
  invariant<undecided> inv_;
};

}  // namespace ghost::clients::spec
