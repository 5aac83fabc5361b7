// An offer (Nieto, "Using Iris for Program Verification", section 4.1; Birkedal, "Extended Case Study: stacks
// with helping"): a value that either some thread accepts or its maker revokes.
#pragma once

#include <optional>
#include <utility>

#include <clients/offer/stage.hpp>
#include <ghost/ghost.hpp>

#if GHOST_CHECKS
#include <clients/offer/spec.hpp>
#endif

namespace ghost::clients {

/// At most one call of `accept` or `revoke` gets the value.
template <std::movable T>
class offer {
 public:
  /// `offer o(v GHOST(, Φ));` takes Φ(v) from this thread, and gives it the key.
  explicit offer(T value GHOST(, const spec::property<T>& phi = {}))
      : value_(std::move(value)) GHOST(, spec_(value_, stage_, phi)) {}

  /// For any thread.
  std::optional<T> accept() { return GHOST_CALL(settle(stage::accepted), spec_.accept()); }
  /// For the holder of the key, once.
  std::optional<T> revoke() { return GHOST_CALL(settle(stage::revoked), spec_.revoke()); }

  GHOST(const spec::is_offer<T>& specification() const { return spec_; })

 private:
  std::optional<T> settle(stage outcome) {
    stage seen = stage::pending;
    if (!GHOST_STEP(stage_.compare_exchange_strong(seen, outcome), [&](bool won) { spec_.on_settle(won); })) {
      return std::nullopt;
    }
    return GHOST_STEP(value_.take(), [&] { spec_.on_take(); });
  }

  cell<T> value_;
  atomic<stage> stage_{stage::pending};
  GHOST(identity id_{this, "offer", value_, "value", stage_, "stage"};)
  GHOST(spec::is_offer<T> spec_;)
};

}  // namespace ghost::clients
