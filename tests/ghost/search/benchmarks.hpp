// The usual benchmarks of model checking, in ghost's types. A `fault` plants a bug in one.
#pragma once

#include <array>
#include <deque>

#include <ghost/explore.hpp>

namespace benchmarks {

enum class fault { none, weak_order, no_unlock };

struct setting {
  int threads = 2;
  bool hinted = true;
  fault planted = fault::none;

  void relax() const {
    if (hinted) ghost::spin();
  }
  std::memory_order release() const {
    return planted == fault::weak_order ? std::memory_order_relaxed : std::memory_order_release;
  }
};

inline constexpr auto rlx = std::memory_order_relaxed, acq = std::memory_order_acquire,
                      rel = std::memory_order_release;
template <class T>
using each_thread = std::array<T, 6>;

inline void in_parallel(int n, const std::function<void(int)>& body) {
  std::deque<ghost::thread> threads;
  for (int i = 0; i < n; ++i) threads.emplace_back([&, i] { body(i); });
  for (ghost::thread& t : threads) t.join();
}

struct ttas_lock {
  ghost::atomic<int> held;
  void lock(const setting& how, int /*thread*/) {
    do {
      while (held.load(rlx) != 0) how.relax();
    } while (held.exchange(1, acq) != 0);
  }
  void unlock(const setting& how, int /*thread*/) { held.store(0, how.release()); }
};

struct ticket_lock {
  ghost::atomic<int> next, serving;
  void lock(const setting& how, int /*thread*/) {
    const int mine = next.fetch_add(1, rlx);
    while (serving.load(acq) != mine) how.relax();
  }
  void unlock(const setting& how, int /*thread*/) { serving.store(serving.load(rlx) + 1, how.release()); }
};

struct mcs_lock {
  struct node {
    ghost::atomic<node*> next;
    ghost::atomic<bool> granted;
  };
  each_thread<node> nodes;
  ghost::atomic<node*> tail;
  void lock(const setting& how, int i) {
    node* before = tail.exchange(&nodes[i], std::memory_order_acq_rel);
    if (before == nullptr) return;
    before->next.store(&nodes[i], rel);
    while (!nodes[i].granted.load(acq)) how.relax();
  }
  void unlock(const setting& how, int i) {
    node* after = nodes[i].next.load(acq);
    if (after == nullptr) {
      if (node* me = &nodes[i]; tail.compare_exchange_strong(me, nullptr, rel, rlx)) return;
      while ((after = nodes[i].next.load(acq)) == nullptr) how.relax();
    }
    after->granted.store(true, how.release());
  }
};

/// Each thread takes the lock once.
template <class Lock>
  requires requires(Lock lock) { lock.lock(setting{}, 0); }
void counter(const setting& how) {
  Lock lock;
  ghost::cell<int> count{0};
  in_parallel(how.threads, [&](int i) {
    lock.lock(how, i);
    count.write(count.read() + 1);
    if (how.planted != fault::no_unlock || i != 0) lock.unlock(how, i);
  });
  ghost::check(count.read() == how.threads);
}

/// Even threads write and odd ones read.
inline void seqlock(const setting& how) {
  ghost::atomic<int> version, a, b;
  in_parallel(how.threads, [&](int i) {
    for (;; how.relax()) {
      int seen = version.load(acq);
      if (seen % 2 != 0) continue;
      if (i % 2 == 0) {
        if (!version.compare_exchange_strong(seen, seen + 1, acq, rlx)) continue;
        ghost::atomic_thread_fence(rel);
        a.store(i + 1, rlx);
        b.store(i + 1, rlx);
        if (how.planted != fault::no_unlock) version.store(seen + 2, how.release());
        return;
      }
      const int first = a.load(rlx), second = b.load(rlx);
      ghost::atomic_thread_fence(acq);
      if (version.load(rlx) == seen) return ghost::check(first == second);
    }
  });
}

struct list_node {
  ghost::atomic<list_node*> next;
  ghost::cell<int> value;
};

/// Each thread pushes and then pops. With the hint, the CAS is weak.
inline void treiber(const setting& how) {
  each_thread<list_node> nodes;
  ghost::atomic<list_node*> top;
  const auto swap_top = [&](list_node*& old, list_node* fresh, auto success, auto failure) {
    const bool swapped = how.hinted ? top.compare_exchange_weak(old, fresh, success, failure)
                                    : top.compare_exchange_strong(old, fresh, success, failure);
    if (!swapped) how.relax();
    return swapped;
  };
  in_parallel(how.threads, [&](int i) {
    nodes[i].value.write(1);
    list_node* old = top.load(rlx);
    do {
      nodes[i].next.store(old, rlx);
    } while (!swap_top(old, &nodes[i], how.release(), rlx));
    old = top.load(acq);
    while (!swap_top(old, old->next.load(rlx), acq, acq)) continue;
    ghost::check(old->value.read() == 1);
  });
}

}  // namespace benchmarks
