// Hazard pointers, which stand in for the garbage collector that the papers' mailbox and stack rely on.
#pragma once

#include <memory>
#include <utility>

#include <ghost/ghost.hpp>

#if GHOST_CHECKS
#include <clients/hazard/spec.hpp>
#endif

namespace ghost::clients {

/// Deletes each retired Node once no guard protects it. A Node has a member `cell<Node*> next_retired`.
///
/// It keeps as many slots as there have been guards at once. A node waits only if it was protected when a
/// `retire` last looked at it, so memory is bounded by the number of threads.
template <class Node>
class hazard_domain {
  struct slot;
  struct vacate {
    void operator()(slot* s) const { s->hazard.store(nullptr, std::memory_order_release); }
  };

 public:
  /// Converts to false if it protects nothing.
  using guard = std::unique_ptr<slot, vacate>;

  hazard_domain() = default;
  /// No guard may be left.
  ~hazard_domain() {
    for (Node* n = waiting_.load(); n;) delete std::exchange(n, n->next_retired.read());
    for (slot* s = slots_.load(); s;) {
      GHOST(check(!s->hazard.load(), "no guard outlives its domain");)
      delete std::exchange(s, s->next.read());
    }
  }

  /// Keeps `node`, which is not null and was read from `source`, alive. Fails if `source` has changed since.
  [[nodiscard]] guard protect(const Node* node, const atomic<Node*>& source) {
    guard held(occupy(node));
    if (source.load() != node) held.reset();
    return held;
  }

  /// Takes over a node that no source points to any more.
  void retire(Node* node) {
    Node* earlier = waiting_.load() ? waiting_.exchange(nullptr) : nullptr;
    reclaim(node);
    while (earlier) reclaim(std::exchange(earlier, earlier->next_retired.read()));
  }

 private:
  struct slot {
    atomic<const Node*> hazard;  ///< null while the slot is vacant
    cell<slot*> next{nullptr};
    GHOST(identity id{this, "slot", hazard, "hazard", next, "next"};)
    GHOST(spec::is_slot<Node> spec{hazard};)
  };

  slot* occupy(const Node* node) {
    for (slot* s = slots_.load(); s; s = s->next.read()) {
      const Node* vacant = nullptr;
      if (GHOST_STEP(s->hazard.compare_exchange_strong(vacant, node),
                     [&](bool won) { s->spec.on_occupy(won); })) {
        return s;
      }
    }
    auto* fresh = new slot{node};
    prepend(slots_, fresh, fresh->next);
    return fresh;
  }

  void reclaim(Node* node) {
    for (slot* s = slots_.load(); s; s = s->next.read()) {
      if (s->hazard.load() == node) return prepend(waiting_, node, node->next_retired);
    }
    delete node;
  }

  template <class Item>
  static void prepend(atomic<Item*>& list, Item* item, cell<Item*>& link) {
    Item* first = list.load();
    do {
      link.write(first);
    } while (!list.compare_exchange_strong(first, item));
  }

  atomic<slot*> slots_{nullptr};
  atomic<Node*> waiting_{nullptr};
};

}  // namespace ghost::clients
