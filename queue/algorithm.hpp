// The queue of Krogh-Jespersen, Dinsdale-Young and Birkedal, "Verifying a concurrent data-structure from the
// Dartino Framework in Iris", Figure 1. The process's value plays no part, so this is not a template.
#pragma once

#include <queue/layout.hpp>

#if GHOST_CHECKS
#include <queue/ghost_code.hpp>
#endif

namespace ghost::dartino::detail {

/// Takes the lock and returns the head that the sentinel replaced.
inline process_fields* obtain_lock_enq(queue_fields& q) {
  for (;; spin()) {
    process_fields* head = q.head.load();
    if (head != q.sentinel() && q.head.compare_exchange_strong(head, q.sentinel())) return head;
  }
}

/// The same, but an empty queue is not locked: the call then takes effect with the result `if_empty`.
template <class Result>
process_fields* obtain_lock_deq(queue_fields& q, [[maybe_unused]] Result if_empty) {
  for (;; spin()) {
    process_fields* head = GHOST_STEP(q.head.load(), [&](process_fields* seen) {
      if (!seen) commit(if_empty);
    });
    if (!head) return nullptr;
    if (head != q.sentinel() && q.head.compare_exchange_strong(head, q.sentinel())) return head;
  }
}

inline bool enqueue(queue_fields& q, process_fields& p) {
  process_fields* head = obtain_lock_enq(q);
  GHOST_STEP(p.qref.store(&q), [&] { shift::join(q, p); });
  if (head) {
    process_fields* tail = q.tail.read();
    GHOST_STEP(p.prev.write(tail), [&] { shift::set_prev(p, tail); });
    GHOST_STEP(tail->next.write(&p), [&] { shift::set_next(*tail, &p); });
  }
  q.tail.write(&p);
  GHOST_STEP(q.head.store(head ? head : &p), [&] {
    shift::append(q, p);
    commit(head == nullptr);
  });
  return head == nullptr;
}

inline process_fields* dequeue(queue_fields& q) {
  process_fields* first = obtain_lock_deq(q, nullptr);
  if (!first) return nullptr;
  process_fields* next = first->next.read();
  if (next) {
    GHOST_STEP(next->prev.write(nullptr), [&] { shift::set_prev(*next, nullptr); });
  } else {
    q.tail.write(nullptr);
  }
  GHOST_STEP(first->next.write(nullptr), [&] { shift::set_next(*first, nullptr); });
  GHOST_STEP(first->qref.store(nullptr), [&] { shift::leave(q, *first); });
  GHOST_STEP(q.head.store(next), [&] {
    shift::remove(q, *first);
    commit(first);
  });
  return first;
}

inline bool try_dequeue_entry(queue_fields& q, process_fields& p) {
  process_fields* head = obtain_lock_deq(q, false);
  if (!head) return false;
  if (p.qref.load() != &q) {
    GHOST_STEP(q.head.store(head), [] { commit(false); });
    return false;
  }
  process_fields* next = p.next.read();
  process_fields* prev = p.prev.read();
  if (next) {
    GHOST_STEP(next->prev.write(prev), [&] { shift::set_prev(*next, prev); });
  } else {
    q.tail.write(prev);
  }
  if (prev) {
    GHOST_STEP(prev->next.write(next), [&] { shift::set_next(*prev, next); });
  } else {
    head = next;
  }
  GHOST_STEP(p.prev.write(nullptr), [&] { shift::set_prev(p, nullptr); });
  GHOST_STEP(p.next.write(nullptr), [&] { shift::set_next(p, nullptr); });
  GHOST_STEP(p.qref.store(nullptr), [&] { shift::leave(q, p); });
  GHOST_STEP(q.head.store(head), [&] {
    shift::remove(q, p);
    commit(true);
  });
  return true;
}

}  // namespace ghost::dartino::detail
