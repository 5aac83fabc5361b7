// The coarse-grained bag of Nieto, "Using Iris for Program Verification", section 2.2: a list behind a lock.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include <clients/lock/spin_lock.hpp>

#if GHOST_CHECKS
#include <clients/bag/spec.hpp>
#endif

namespace ghost::clients {

/// Any thread may use it. `bag<T> b{GHOST(Φ)};` holds values that satisfy Φ, and passes Φ(v) along with v.
template <std::movable T>
class bag {
 public:
  bag() = default;
  GHOST(explicit bag(const spec::property<T>& phi) : phi_(phi){})
  ~bag() {
    while (remove()) {
    }
  }

  void insert(T value) { GHOST_CALL(link(std::move(value)), spec::gives("insert", phi_, value)); }
  /// Some value that was inserted, or nothing if the bag is empty.
  std::optional<T> remove() { return GHOST_CALL(unlink(), spec::may_get("remove", phi_)); }

 private:
  struct node {
    cell<T> value;
    cell<node*> next{nullptr};
    GHOST(identity id{this, "node", value, "value", next, "next"};)
  };

  void link(T value) {
    auto* fresh = new node{std::move(value)};
    const std::lock_guard guard(lock_);
    fresh->next.write(head_.read());
    head_.write(fresh);
  }
  std::optional<T> unlink() {
    std::unique_lock guard(lock_);
    const std::unique_ptr<node> first(head_.read());
    if (!first) return std::nullopt;
    head_.write(first->next.read());
    guard.unlock();
    return first->value.take();
  }

  cell<node*> head_{nullptr};
  GHOST(identity id_{this, "bag", head_, "head"};)
  GHOST(spec::property<T> phi_;)
  spin_lock lock_{GHOST(spec::bag_inv<node, T>.bind(head_, phi_))};
};

}  // namespace ghost::clients
