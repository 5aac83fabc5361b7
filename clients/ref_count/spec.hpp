// The specification of a reference count: each handle is a unit of a counting permission.
#pragma once

#include <optional>

#include <clients/readers.hpp>

namespace ghost::clients::spec {

/// count ↦ n ∗ (n = 0 ∨ source n)
inline const predicate count_inv{"count_inv",
                                 [](const atomic<int>& count, const counting_permission& handles) {
  if (const int n = points_to(count); n != 0) sealed(assertion<>(source.bind(handles, n)));
}};

class is_ref_count {
 public:
  /// {Φ(1)} new {handle}
  is_ref_count(const atomic<int>& count, const assertion<ra::frac>& payload)
      : count_(count), handles_("handles", payload) {
    view_shift([&] {
      handles_.lend();
      inv_.emplace(count_inv.bind(count, handles_));
    });
  }

  assertion<> handle() const { return unit.bind(handles_); }

  /// {handle} acquire {handle ∗ handle}
  contract<> acquire() const {
    return contract<>("acquire").pre(handle()).post(handle()).post(handle()).on_write(
        count_, [this] { handles_.lend(); });
  }
  /// {handle} release {last. last ⇒ Φ(1)}. Unless it is the last, `this` may be gone when it returns.
  contract<bool> release() const {
    return contract<bool>("release").pre(handle()).on_write(count_, [this] {
      handles_.take_back();
    }).post([this](bool last) {
      if (last) source(handles_, 0);
    });
  }

 private:
  const atomic<int>& count_;
  scoped<counting_permission> handles_;
  std::optional<invariant<>> inv_;
};

}  // namespace ghost::clients::spec
