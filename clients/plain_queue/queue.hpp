// The Dartino process queue, as it would be written with no thought of checking it.
#pragma once

#include <atomic>

namespace dartino {

/// A process derives from this. It is in at most one queue.
template <class Process>
struct links {
  std::atomic<const void*> qref{nullptr};  ///< atomic, since it is read under the lock of any queue
  Process* prev = nullptr;
  Process* next = nullptr;
};

template <class Process>
class queue {
  /// Takes the lock and returns the head that the sentinel replaced.
  Process* obtain_lock_enq() {
    for (;;) {
      Process* first = head.load();
      if (first != sentinel() && head.compare_exchange_strong(first, sentinel())) return first;
    }
  }
  /// The same, but an empty queue is not locked.
  Process* obtain_lock_deq() {
    Process* first = head.load();
    while (first) {
      if (first == sentinel()) {
        first = head.load();
      } else if (head.compare_exchange_strong(first, sentinel())) {
        break;
      }
    }
    return first;
  }

 public:
  /// Returns whether the queue was empty.
  bool enqueue(Process& p) {
    Process* first = obtain_lock_enq();
    p.qref.store(this);
    if (first) {
      Process* last = tail;
      p.prev = last;
      last->next = &p;
    }
    tail = &p;
    head.store(first ? first : &p);
    return first == nullptr;
  }

  Process* dequeue() {
    Process* first = obtain_lock_deq();
    if (!first) return nullptr;
    Process* next = first->next;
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

  /// Removes `p` if it is in this queue, and returns whether it was.
  bool try_dequeue_entry(Process& p) {
    Process* first = obtain_lock_deq();
    if (!first) return false;
    if (p.qref.load() != this) {
      head.store(first);
      return false;
    }
    Process* next = p.next;
    Process* prev = p.prev;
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

  /// Differs from every process, and is never followed.
  Process* sentinel() const {
    return static_cast<Process*>(const_cast<void*>(static_cast<const void*>(&sent)));
  }

  std::atomic<Process*> head{nullptr};  ///< also the lock: it holds `sentinel()` while the queue is locked
  Process* tail = nullptr;
  const void* sent = nullptr;  ///< only its address matters
};

template <class T>
struct payload {
  void set_value(T value) { pval = value; }

  T pval;
};

}  // namespace dartino
