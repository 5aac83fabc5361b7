// 2. Use after free: the first side of a channel to disconnect is still using it.
// crossbeam-rs/crossbeam, commit 9178ce15a5.
#pragma once

#include <mutex>

#include <tests/field/form.hpp>

namespace field::disconnect {

struct channel {
  atomic<int> senders{1}, receivers{1};
  atomic<bool> closed{false}, one_side_done{false};
  ghost::mutex lock;
  cell<int> waiters{0};

  /// Returns whether this side was the first.
  bool disconnect() {
    if (closed.exchange(true)) return false;
    const std::lock_guard held(lock);
    waiters.write(0);
    return true;
  }
};

inline void drop_handle(form how, channel* c, atomic<int>& side) {
  if (side.fetch_sub(1, acq_rel) != 1) return;
  const bool first = c->disconnect();
  if (how.fixed ? c->one_side_done.exchange(true, acq_rel) : !first) delete c;
}

inline void run(form how) {
  auto* c = new channel;
  in_parallel([&] { drop_handle(how, c, c->senders); }, [&] { drop_handle(how, c, c->receivers); });
}

}  // namespace field::disconnect
