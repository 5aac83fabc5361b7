// The queue with checks off, and with PLAIN the same algorithm on std::atomic. machine_code_test.sh compares
// them.
#ifndef PLAIN
#include <queue/process_queue.hpp>

using process = ghost::dartino::process<int>;
using queue = ghost::dartino::process_queue<int>;

#else
#include <atomic>

inline void relax() {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

struct queue;
struct process {
  std::atomic<const queue*> qref;
  process *prev, *next;
  int pval;
};

struct queue {
  std::atomic<process*> head;
  process* tail;
  const void* sent;

  process* sentinel() { return reinterpret_cast<process*>(&sent); }
  process* lock() {
    for (;; relax()) {
      process* first = head.load();
      if (first != sentinel() && head.compare_exchange_strong(first, sentinel())) return first;
    }
  }
  process* lock_unless_empty() {
    for (;; relax()) {
      process* first = head.load();
      if (!first) return nullptr;
      if (first != sentinel() && head.compare_exchange_strong(first, sentinel())) return first;
    }
  }
  bool enqueue(process& p) {
    process* first = lock();
    p.qref.store(this);
    if (first) {
      process* last = tail;
      p.prev = last;
      last->next = &p;
    }
    tail = &p;
    head.store(first ? first : &p);
    return first == nullptr;
  }
  process* dequeue() {
    process* first = lock_unless_empty();
    if (!first) return nullptr;
    process* next = first->next;
    if (next) {
      next->prev = nullptr;
    } else {
      tail = nullptr;
    }
    first->next = nullptr;
    first->qref.store(nullptr);
    head.store(next);
    return first;
  }
  bool try_dequeue_entry(process& p) {
    process* first = lock_unless_empty();
    if (!first) return false;
    if (p.qref.load() != this) {
      head.store(first);
      return false;
    }
    process* next = p.next;
    process* prev = p.prev;
    if (next) {
      next->prev = prev;
    } else {
      tail = prev;
    }
    if (prev) {
      prev->next = next;
    } else {
      first = next;
    }
    p.prev = nullptr;
    p.next = nullptr;
    p.qref.store(nullptr);
    head.store(first);
    return true;
  }
};
#endif

extern "C" {
[[gnu::flatten]] bool enqueue(queue& q, process& p) { return q.enqueue(p); }
[[gnu::flatten]] process* dequeue(queue& q) { return q.dequeue(); }
[[gnu::flatten]] bool try_dequeue_entry(queue& q, process& p) { return q.try_dequeue_entry(p); }
unsigned long sizes() { return sizeof(queue) << 8U | sizeof(process); }
}
