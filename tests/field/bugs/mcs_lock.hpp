// 7. Deadlock: an MCS lock's hand-over is ordered before the waiter's own initialisation.
// DPDK/dpdk, commits 021b698eb5 and 8357af1cb3 (rte_mcslock).
#pragma once

#include <tests/field/form.hpp>

namespace field::mcs_lock {

struct node {
  atomic<bool> waiting{false};
  atomic<node*> next{nullptr};
};

/// The half fix is the first of the two commits, which has the release and not the acquires.
struct queue_lock {
  form how;
  atomic<node*> tail{nullptr};

  void lock(node& me) {
    me.waiting.store(true, relaxed);
    me.next.store(nullptr, relaxed);
    node* before = tail.exchange(&me, acq_rel);
    if (before == nullptr) return;
    before->next.store(&me, how.fixed || how.half_fix != 0 ? release : relaxed);
    while (me.waiting.load(acquire)) ghost::spin();
  }
  void unlock(node& me) {
    const std::memory_order order = how.fixed ? acquire : relaxed;
    node* after = me.next.load(order);
    if (after == nullptr) {
      if (node* last = &me; tail.compare_exchange_strong(last, nullptr, release, relaxed)) return;
      for (after = me.next.load(order); after == nullptr; after = me.next.load(order)) ghost::spin();
    }
    after->waiting.store(false, release);
  }
};

inline void run(form how) {
  queue_lock l{how};
  node a, b;
  cell<int> count{0};
  const auto increment = [&](node& me) {
    l.lock(me);
    count.write(count.read() + 1);
    l.unlock(me);
  };
  in_parallel([&] { increment(a); }, [&] { increment(b); });
  check(count.read() == 2, "both increments count");
}

}  // namespace field::mcs_lock
