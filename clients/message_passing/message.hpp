// Message passing (Nieto, "Using Iris for Program Verification", section 3): plain data x, behind a flag y.
#pragma once

#include <optional>
#include <utility>

#include <ghost/ghost.hpp>

#if GHOST_CHECKS
#include <clients/message_passing/spec.hpp>
#endif

namespace ghost::clients {

namespace spec {
template <class T>
class nested_invariants;
template <class T>
class four_states;
}  // namespace spec

/// Carries one value from one thread to another. `message<T> m{GHOST(Φ)};` passes Φ(v) along with v.
/// The thread that makes it holds what `Spec` calls `sender` and `receiver`.
template <std::movable T, template <class> class Spec = spec::nested_invariants>
class message {
 public:
  message() = default;
  GHOST(explicit message(const spec::property<T>& phi) : spec_(x_, y_, phi){})

  /// Call it at most once.
  void send(T value) { GHOST_CALL(publish(std::move(value)), spec::send(spec_, value)); }
  /// Waits for the value. Call it at most once.
  T receive() { return GHOST_CALL(await(), spec::receive<T>(spec_)); }

  GHOST(const Spec<T>& specification() const { return spec_; })

 private:
  void publish(T value) {
    GHOST_STEP(x_.write(std::move(value)), [&] { spec_.on_write(); });
    GHOST_STEP(y_.store(true, std::memory_order_release), [&] { spec_.on_flag(); });
  }
  T await() {
    while (!is_flagged()) spin();
    return *x_.take();
  }
  bool is_flagged() {
    return GHOST_STEP(y_.load(std::memory_order_acquire), [&](bool flagged) {
      if (flagged) spec_.on_seen();
    });
  }

  cell<std::optional<T>> x_;
  atomic<bool> y_{false};
  GHOST(identity id_{this, "message", x_, "x", y_, "y"};)
  GHOST(Spec<T> spec_{x_, y_, {}};)
};

}  // namespace ghost::clients
