// The plain queue under the paper's specification. All of its ghost code is attached from outside.
#pragma once

#include <queue/ghost_code.hpp>

namespace ghost::dartino {

template <class T>
class process : public process_fields, ::dartino::payload<T> {
 public:
  explicit process(T value = T()) : ::dartino::payload<T>{value} {
    detail::shift::make_proc(*this, [](const process_fields& p, ra::frac share) {
      return detail::shift::pval_of(points_to(static_cast<const process&>(p).pval, share));
    });
  }
  ~process() { detail::shift::destroy_proc(*this); }

  T value() const { return this->pval; }
  void set_value(T value) {
    GHOST_CALL(::dartino::payload<T>::set_value(value),
               spec::set_value(*this, detail::shift::pval_of(value)));
  }

 private:
  static const queue_fields& queue_at(const void* address) {
    return *static_cast<const queue_fields*>(address);
  }

  on_write on_pval_{this->pval, [this] { detail::shift::set_pval(*this); }};
  on_write on_prev_{prev, [this](auto /*before*/, auto after) { detail::shift::set_prev(*this, after); }};
  on_write on_next_{next, [this](auto /*before*/, auto after) { detail::shift::set_next(*this, after); }};
  on_write on_qref_{qref, [this](const void* before, const void* after) {
    if (before) detail::shift::leave(queue_at(before), *this);
    if (after) detail::shift::join(queue_at(after), *this);
  }};
};

template <class T>
class process_queue : public queue_fields {
 public:
  process_queue() { detail::shift::make_queue(*this); }
  ~process_queue() {
    while (dequeue()) {
    }
    detail::shift::destroy_queue(*this);
  }

  bool enqueue(process<T>& p) {
    return GHOST_CALL(queue::enqueue(p), spec::enqueue(*this, p).on_write(head, at_unlock([&] {
      const bool was_empty = contents().empty();
      detail::shift::append(*this, p);
      commit(was_empty);
    })));
  }
  process<T>* dequeue() {
    return static_cast<process<T>*>(GHOST_CALL(
        queue::dequeue(), spec::dequeue(*this).on_read(head, if_empty(nullptr)).on_write(head, at_unlock([&] {
      pure(!contents().empty(), "the queue that was locked is not empty");
      auto* first = const_cast<process_fields*>(contents().front().get());
      detail::shift::remove(*this, *first);
      commit(first);
    }))));
  }
  bool try_dequeue_entry(process<T>& p) {
    bool found = false;
    return GHOST_CALL(queue::try_dequeue_entry(p), spec::try_dequeue_entry(*this, p)
                                                       .on_read(head, if_empty(false))
                                                       .on_read(p.qref, [&](const void* q) {
      found = q == this;
    }).on_write(head, at_unlock([&] {
      if (found) detail::shift::remove(*this, p);
      commit(found);
    })));
  }

 private:
  spec::proc_list contents() const { return own(list, some::share{ra::half}); }

  auto at_unlock(auto code) const {
    return [this, code](const process_fields* /*before*/, const process_fields* after) {
      if (after != sentinel()) code();
    };
  }
  static auto if_empty(auto result) {
    return [result](const process_fields* seen) {
      if (!seen) commit(result);
    };
  }
};

}  // namespace ghost::dartino
