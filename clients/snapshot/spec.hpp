// The pair snapshot's specification. A read takes effect when it loads y, if its next load of x is going to
// agree.
#pragma once

#include <clients/int_pair.hpp>
#include <clients/snapshot/stamped.hpp>

namespace ghost::clients::spec {

inline const predicate snapshot_inv{
    "snapshot_inv", [](const atomic<stamped>& x, const atomic<int>& y, const variable<int_pair>& model) {
  model.own(ra::half, {points_to(x).value, points_to(y)});
}};

class is_snapshot {
 public:
  /// The ghost state of one read.
  struct reading {
    stamped last_x;
    prophecy<stamped> next_x{"x"};
  };

  is_snapshot(const atomic<stamped>& x, const atomic<int>& y)
      : x_(x), y_(y), inv_(snapshot_inv.bind(x, y, model_)) {}

  assertion<> contents() const { return pair_is.bind(model_); }

  /// ⟨p. pair_is p⟩ read ⟨r. pair_is p ∗ r = p⟩
  contract<int_pair> read(reading& call) const {
    return contract<int_pair>("read")
        .atomic(pair_is.bind(model_),
                [this](int_pair now, int_pair result) {
      pure_equal(pair_is(model_), now);
      pure_equal(result, now, "the result");
    })
        .on_read(x_, [&call](stamped seen) {
      call.next_x.resolve(seen);
      call.last_x = seen;
    }).on_read(y_, [&call](int y) {
      if (call.next_x.next() == call.last_x) commit(int_pair{call.last_x.value, y});
    });
  }
  contract<> write_x(int value) const { return write("write_x", x_, &int_pair::first, value); }
  contract<> write_y(int value) const { return write("write_y", y_, &int_pair::second, value); }

 private:
  contract<> write(const char* label, const auto& at, int int_pair::* half, int value) const {
    const auto changed = [=](int_pair p) { return p.*half = value, p; };
    return contract<>(label)
        .atomic(pair_is.bind(model_), [=, this](int_pair before) {
      pure_equal(pair_is(model_), changed(before));
    }).on_write(at, [=, this] { commit(ra::none{}, [&](int_pair before) { model_.set(changed(before)); }); });
  }

  const atomic<stamped>& x_;
  const atomic<int>& y_;
  scoped<variable<int_pair>> model_{"pair", int_pair{}};
  invariant<> inv_;
};

}  // namespace ghost::clients::spec
