// W1 to W4, the programs on which ghost is compared with its peers. Each is built, has `run(i)` called on
// three threads, and is then checked. They use only ghost's types, which a peer's adapter can supply instead.
#pragma once

#include <array>

#include <ghost/ghost.hpp>

namespace workloads {

inline bool cas(auto& location, auto expected, decltype(expected) desired) {
  return location.compare_exchange_strong(expected, desired);
}

/// W1: each thread increments twice with a CAS loop.
struct counter_program {
  ghost::atomic<int> value;

  void run(int /*thread*/) {
    for (int done = 0; done < 2;) {
      const int seen = value.load();
      done += cas(value, seen, seen + 1) ? 1 : 0;
    }
  }
  void check() { ghost::check(value.load() == 6); }
};

/// W2: each thread increments a cell under a spin lock.
struct spin_lock_program {
  ghost::atomic<int> locked;
  ghost::cell<int> value;

  void run(int /*thread*/) {
    while (!cas(locked, 0, 1)) ghost::spin();
    value.write(value.read() + 1);
    locked.store(0);
  }
  void check() { ghost::check(value.read() == 3 && locked.load() == 0); }
};

/// An intrusive queue whose head doubles as its lock, as in the Dartino VM.
class queue {
 public:
  struct process {
    ghost::atomic<queue*> owner;
    ghost::cell<process*> prev, next;
  };

  void enqueue(process* p) {
    process* first = lock(false);
    p->owner.store(this);
    if (first != nullptr) {
      p->prev.write(tail.read());
      tail.read()->next.write(p);
    }
    tail.write(p);
    head.store(first != nullptr ? first : p);
  }
  process* dequeue() {
    process* first = lock(true);
    if (first == nullptr) return nullptr;
    process* next = first->next.read();
    (next != nullptr ? next->prev : tail).write(nullptr);
    first->next.write(nullptr);
    first->owner.store(nullptr);
    head.store(next);
    return first;
  }
  bool remove(process* p) {
    process* first = lock(true);
    if (first == nullptr) return false;
    const bool present = p->owner.load() == this;
    if (present) {
      process *next = p->next.read(), *prev = p->prev.read();
      (next != nullptr ? next->prev : tail).write(prev);
      if (prev != nullptr) prev->next.write(next);
      if (prev == nullptr) first = next;
      p->prev.write(nullptr);
      p->next.write(nullptr);
      p->owner.store(nullptr);
    }
    head.store(first);
    return present;
  }

  ghost::atomic<process*> head;
  ghost::cell<process*> tail;

 private:
  process* lock(bool unless_empty) {
    for (;; ghost::spin()) {
      process* first = head.load();
      if ((first == nullptr && unless_empty) || (first != &sentinel_ && cas(head, first, &sentinel_)))
        return first;
    }
  }

  process sentinel_;
};

/// W3: the queue holds p0; enqueue(p1) ∥ dequeue() ∥ remove(p0).
struct dartino_program {
  queue q;
  std::array<queue::process, 2> p;
  queue::process* dequeued = nullptr;
  bool removed = false;

  dartino_program() { q.enqueue(p.data()); }
  void run(int thread) {
    if (thread == 0) q.enqueue(&p[1]);
    if (thread == 1) dequeued = q.dequeue();
    if (thread == 2) removed = q.remove(p.data());
  }
  void check() {
    std::array<int, 2> queued{};
    queue::process* last = nullptr;
    for (queue::process* n = q.head.load(); n != nullptr; last = n, n = n->next.read()) {
      ghost::check(queued.at(n - p.data())++ == 0 && n->prev.read() == last);
    }
    for (const int i : {0, 1}) {
      ghost::check(queued[i] + int{dequeued == &p[i]} + int{i == 0 && removed} == 1);
      ghost::check(p[i].owner.load() == (queued[i] == 1 ? &q : nullptr));
      ghost::check(queued[i] == 1 || (p[i].prev.read() == nullptr && p[i].next.read() == nullptr));
    }
    ghost::check(q.tail.read() == last);
  }
};

/// W4: a stack with helping; push(1) ∥ push(2) ∥ pop().
struct helping_stack_program {
  enum stage { pending, accepted, revoked };
  struct attempt {
    ghost::cell<int> offered;
    ghost::atomic<stage> state;
    ghost::cell<int> value;
    ghost::cell<attempt*> next;
  };
  std::array<std::array<attempt, 3>, 2> attempts;  // A push loses at most two races.
  ghost::atomic<attempt*> mailbox, top;
  std::array<int, 3> count{};

  void push(int value, attempt* fresh) {
    for (;; ++fresh) {
      fresh->offered.write(value);
      mailbox.store(fresh);
      if (!cas(fresh->state, pending, revoked)) return;
      attempt* old = top.load();
      fresh->value.write(value);
      fresh->next.write(old);
      if (cas(top, old, fresh)) return;
    }
  }
  int pop() {
    for (;;) {
      attempt* offer = mailbox.load();
      if (offer != nullptr && cas(offer->state, pending, accepted)) return offer->offered.read();
      attempt* old = top.load();
      if (old == nullptr) return 0;
      if (cas(top, old, old->next.read())) return old->value.read();
    }
  }
  void run(int thread) { thread < 2 ? push(thread + 1, attempts[thread].data()) : void(++count[pop()]); }
  void check() {
    for (attempt* n = top.load(); n != nullptr; n = n->next.read())
      ghost::check(count[n->value.read()]++ == 0);
    ghost::check(count[1] == 1 && count[2] == 1);
  }
};

}  // namespace workloads
