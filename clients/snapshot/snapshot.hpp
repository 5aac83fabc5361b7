// The atomic snapshot of a pair: two registers that are written one at a time, and read together.
#pragma once

#include <clients/int_pair.hpp>
#include <clients/snapshot/stamped.hpp>

#if GHOST_CHECKS
#include <clients/snapshot/spec.hpp>
#endif

namespace ghost::clients {

class pair_snapshot {
 public:
  /// This thread's at first. Put it in an invariant to share the pair.
  GHOST(assertion<> contents() const { return spec_.contents(); })

  void write_x(int value) { GHOST_CALL(stamp(value), spec_.write_x(value)); }
  void write_y(int value) { GHOST_CALL(y_.store(value), spec_.write_y(value)); }
  int_pair read() const {
    GHOST(spec::is_snapshot::reading call;)
    return GHOST_CALL(collect(), spec_.read(call));
  }

 private:
  void stamp(int value) {
    stamped old = x_.load();
    while (!x_.compare_exchange_strong(old, {value, old.version + 1})) {
    }
  }
  int_pair collect() const {
    for (stamped x = x_.load();;) {
      const int y = y_.load();
      if (const stamped before = std::exchange(x, x_.load()); before == x) return {x.value, y};
    }
  }

  atomic<stamped> x_{stamped{}};
  atomic<int> y_{0};
  GHOST(identity id_{this, "pair", x_, "x", y_, "y"};)
  GHOST(spec::is_snapshot spec_{x_, y_};)
};

}  // namespace ghost::clients
