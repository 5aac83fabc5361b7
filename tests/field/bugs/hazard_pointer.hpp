// 10. Missing seq_cst fence: a hazard pointer is published, and the reclaimer does not see it.
// concurrencykit/ck, commit 5c483e3b1c (ck_hp_fifo).
#pragma once

#include <tests/field/form.hpp>

namespace field::hazard_pointer {

struct node {
  cell<int> value;
};

/// The half fix has an acq_rel fence.
inline void run(form how) {
  atomic<node*> current{new node{1}}, hazard{nullptr};
  node* deferred = nullptr;
  in_parallel([&] {
    node* p = nullptr;
    do {
      p = current.load(acquire);
      hazard.store(p, release);
      if (how.fixed || how.half_fix != 0) ghost::atomic_thread_fence(how.fixed ? seq_cst : acq_rel);
    } while (current.load(acquire) != p);
    check(p->value.read() != 0, "the node has its value");
    hazard.store(nullptr, release);
  }, [&] {
    node* old = current.exchange(new node{2});
    ghost::atomic_thread_fence(seq_cst);
    if (hazard.load(acquire) == old) {
      deferred = old;
    } else {
      delete old;
    }
  });
  delete deferred;
  delete current.load();
}

}  // namespace field::hazard_pointer
