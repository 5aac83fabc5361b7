// 12. Double ownership: a process is marked ready before it is in the queue.
// dart-archive/sdk (the Dartino VM), commit 896a72b9e2; the repair is that of commit 844dd9a61b.
#pragma once

#include <optional>

#include <tests/field/form.hpp>

namespace field::ready_early {

enum class state { sleeping, enqueuing, ready, running };

struct process {
  atomic<state> status{state::sleeping};
  cell<process*> previous{nullptr}, next{nullptr};

  bool change(state from, state to) { return status.compare_exchange_strong(from, to); }
};

/// A circular, doubly linked list under a spin lock.
struct ready_queue {
  form how;
  atomic<bool> locked{false};
  cell<process*> head{nullptr};

  void lock() {
    while (locked.exchange(true)) ghost::spin();
  }
  void append(process& p) {
    process* first = head.read();
    if (first == nullptr) head.write(first = &p);
    process* last = first == &p ? &p : first->previous.read();
    p.previous.write(last);
    p.next.write(first);
    last->next.write(&p);
    first->previous.write(&p);
  }
  void unlink(process& p) {
    process *before = p.previous.read(), *after = p.next.read();
    check(before != nullptr && after != nullptr, "the process to unlink is linked");
    after->previous.write(before);
    before->next.write(after);
    if (head.read() == &p) head.write(after == &p ? nullptr : after);
    p.previous.write(nullptr);
    p.next.write(nullptr);
  }

  void wake(process& p) {
    if (!p.change(state::sleeping, how.fixed ? state::enqueuing : state::ready)) return;
    lock();
    append(p);
    if (how.fixed) p.status.store(state::ready);
    locked.store(false);
  }
  bool take(process& p) {
    lock();
    const bool taken = p.change(state::ready, state::running);
    if (taken) unlink(p);
    locked.store(false);
    return taken;
  }
};

#if GHOST_CHECKS
/// Claims the links of `p`, and returns the next process.
inline const process* links(const process& p) {
  ghost::points_to(p.previous);
  return ghost::points_to(p.next);
}
#endif

inline void run(form how) {
  process p;
  ready_queue q{how};
#if GHOST_CHECKS
  std::optional<ghost::invariant<>> process_inv, queue_inv;
  if (how.specified) {
    // The links pass from the sleeping process to its waker, to the queue, and to whoever takes it.
    process_inv.emplace("process_inv", [&] {
      if (ghost::points_to(p.status) == state::sleeping) links(p);
    });
    queue_inv.emplace("queue_inv", [&] {
      if (ghost::points_to(q.locked)) return;
      const process* first = ghost::points_to(q.head);
      if (first == nullptr) return;
      for (const process* at = links(*first); at != first;) at = links(*at);
    });
  }
#endif
  bool taken = false;
  in_parallel([&] { q.wake(p); }, [&] { taken = q.take(p); });
  check(q.head.read() == (taken ? nullptr : &p), "the process is running or queued, and not both");
}

}  // namespace field::ready_early
