// The Dartino process queue: intrusive, doubly linked, with removal from the middle. It never allocates.
#pragma once

#include <utility>

#include <queue/algorithm.hpp>

namespace ghost::dartino {

/// A process descriptor. It is in at most one queue, and must be in none when it is destroyed. Whoever made
/// it or last took it out of a queue may use its value, enqueue it or destroy it.
template <class T>
class process : public process_fields {
 public:
  explicit process(T value = T()) : pval_(std::move(value)) {
    GHOST(label(pval_, "pval");)
    GHOST(detail::shift::make_proc(*this, [](const process_fields& p, ra::frac share) {
      return detail::shift::pval_of(points_to(static_cast<const process&>(p).pval_, share));
    });)
  }
  process(const process&) = delete;
  process& operator=(const process&) = delete;
  GHOST(~process() { detail::shift::destroy_proc(*this); })

  /// A copy of the value.
  T value() const { return pval_.read(); }
  void set_value(T value) {
    GHOST_CALL(write_pval(value), spec::set_value(*this, detail::shift::pval_of(value)));
  }
  /// Moves the value out.
  T take_value() {
    return GHOST_STEP(pval_.take(), [&] { detail::shift::set_pval(*this); });
  }

 private:
  void write_pval(T& value) {
    GHOST_STEP(pval_.write(std::move(value)), [&] { detail::shift::set_pval(*this); });
  }

  cell<T> pval_;
};

/// Each operation is logically atomic. With checks on, the thread that makes a queue owns it; see `share`.
template <class T>
class process_queue : public queue_fields {
 public:
  process_queue() { GHOST(detail::shift::make_queue(*this);) }
  process_queue(const process_queue&) = delete;
  process_queue& operator=(const process_queue&) = delete;
  /// Dequeues the processes that are left, so they must still be alive.
  ~process_queue() {
    while (dequeue()) {
    }
    GHOST(detail::shift::destroy_queue(*this);)
  }

  /// Appends `p`, which is in no queue. Returns whether this one was empty.
  bool enqueue(process<T>& p) { return GHOST_CALL(detail::enqueue(*this, p), spec::enqueue(*this, p)); }
  /// Removes the first process. Returns null if there is none.
  process<T>* dequeue() {
    return static_cast<process<T>*>(GHOST_CALL(detail::dequeue(*this), spec::dequeue(*this)));
  }
  /// Removes `p` if it is in this queue, and returns whether it was. `p` must stay alive during the call.
  bool try_dequeue_entry(process<T>& p) {
    return GHOST_CALL(detail::try_dequeue_entry(*this, p), spec::try_dequeue_entry(*this, p));
  }
};

}  // namespace ghost::dartino
