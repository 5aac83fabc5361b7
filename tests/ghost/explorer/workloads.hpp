// Small concurrent programs whose sizes under exhaustive search are known, or that benchmarks use.
#pragma once

#include <array>
#include <cstdint>

#include <ghost/ghost.hpp>

namespace workloads {

inline bool cas(auto& location, auto expected, decltype(expected) desired) {
  return location.compare_exchange_strong(expected, desired);
}

/// Runs `body(0)` to `body(count - 1)` in parallel.
template <class Body>
void in_parallel(int count, const Body& body) {
  std::array<ghost::thread, 16> threads;
  for (int i = 0; i < count; ++i) threads[i] = ghost::thread([&body, i] { body(i); });
  for (int i = 0; i < count; ++i) threads[i].join();
}

// Each of these four returns a number that tells its Mazurkiewicz traces apart.

inline std::uint64_t readers(int n) {
  ghost::atomic<int> x;
  std::uint64_t trace = 0;
  in_parallel(n + 1, [&](int i) {
    if (i == 0) return x.store(1);
    const std::uint64_t seen = x.load();
    trace |= seen << i;
  });
  return trace;
}

inline std::uint64_t lastzero(int n) {
  std::array<ghost::atomic<int>, 16> cells;
  std::uint64_t trace = 0;
  in_parallel(n + 1, [&](int j) {
    if (j == 0) {
      int i = n;
      while (cells[i].load() != 0) --i;
      trace |= static_cast<std::uint64_t>(i) << 32U;
    } else {
      const int seen = cells[j - 1].load();
      trace |= std::uint64_t{seen != 0} << j;
      cells[j].store(seen + 1);
    }
  });
  return trace;
}

inline std::uint64_t ainc(int n) {
  ghost::atomic<int> x;
  std::uint64_t trace = 0;
  in_parallel(n, [&](int i) {
    const std::uint64_t seen = x.fetch_add(1);
    trace |= seen << (4 * i);
  });
  return trace;
}

inline std::uint64_t casrot(int n) {
  ghost::atomic<int> x;
  std::uint64_t trace = 0;
  in_parallel(n, [&](int i) {
    int seen = i;
    x.compare_exchange_strong(seen, i + 1);
    trace |= static_cast<std::uint64_t>(seen) << (4 * i);
  });
  return trace;
}

/// Three threads each increment twice with a CAS loop.
inline void counter() {
  ghost::atomic<int> value;
  in_parallel(3, [&](int) {
    for (int done = 0; done < 2;) {
      const int seen = value.load();
      done += cas(value, seen, seen + 1) ? 1 : 0;
    }
  });
  ghost::check(value.load() == 6);
}

/// Three threads each increment a cell under a spin lock.
inline void spin_lock() {
  ghost::atomic<int> locked;
  ghost::cell<int> value;
  in_parallel(3, [&](int) {
    while (!cas(locked, 0, 1)) ghost::spin();
    value.write(value.read() + 1);
    locked.store(0);
  });
  ghost::check(value.read() == 3 && locked.load() == 0);
}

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

/// The queue holds p0: enqueue(p1) ∥ dequeue() ∥ remove(p0).
inline void dartino() {
  queue q;
  std::array<queue::process, 2> p;
  q.enqueue(p.data());
  queue::process* dequeued = nullptr;
  bool removed = false;
  in_parallel(3, [&](int i) {
    if (i == 0) q.enqueue(&p[1]);
    if (i == 1) dequeued = q.dequeue();
    if (i == 2) removed = q.remove(p.data());
  });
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

/// A stack with helping: push(1) ∥ push(2) ∥ pop().
inline void helping_stack() {
  enum stage { pending, accepted, revoked };
  struct attempt {
    ghost::cell<int> offered;
    ghost::atomic<stage> state;
    ghost::cell<int> value;
    ghost::cell<attempt*> next;
  };
  std::array<std::array<attempt, 3>, 2> attempts;  // A push loses at most two races.
  ghost::atomic<attempt*> mailbox, top;
  const auto push = [&](int value, attempt* fresh) {
    for (;; ++fresh) {
      fresh->offered.write(value);
      mailbox.store(fresh);
      if (!cas(fresh->state, pending, revoked)) return;
      attempt* old = top.load();
      fresh->value.write(value);
      fresh->next.write(old);
      if (cas(top, old, fresh)) return;
    }
  };
  const auto pop = [&] {
    for (;;) {
      attempt* offer = mailbox.load();
      if (offer != nullptr && cas(offer->state, pending, accepted)) return offer->offered.read();
      attempt* old = top.load();
      if (old == nullptr) return 0;
      if (cas(top, old, old->next.read())) return old->value.read();
    }
  };
  std::array<int, 3> count{};
  in_parallel(3, [&](int i) { i < 2 ? push(i + 1, attempts[i].data()) : void(++count[pop()]); });
  for (attempt* n = top.load(); n != nullptr; n = n->next.read()) ghost::check(count[n->value.read()]++ == 0);
  ghost::check(count[1] == 1 && count[2] == 1);
}

}  // namespace workloads
