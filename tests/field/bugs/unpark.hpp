// 5. Lost wake-up: a repeated unpark only reads the token, so it publishes nothing.
// rust-lang/rust, issue 53366 and pull request 54174.
#pragma once

#include <tests/field/form.hpp>

namespace field::unpark {

/// The half fix repairs `unpark`, and lets `park` consume the token with a load and a store.
struct parker {
  form how;
  atomic<bool> notified{false};

  void unpark() {
    if (how.fixed || how.half_fix != 0) {
      notified.exchange(true);
    } else {
      bool empty = false;
      notified.compare_exchange_strong(empty, true);
    }
  }
  void park() {
    if (how.half_fix != 0) {
      while (!notified.load()) ghost::spin();
      notified.store(false);
    } else {
      for (bool set = true; !notified.compare_exchange_strong(set, false); set = true) ghost::spin();
    }
  }
};

inline void run(form how) {
  parker p{how};
  atomic<bool> flag{false};
  in_parallel([&] {
    p.unpark();
    flag.store(true, relaxed);
    p.unpark();
  }, [&] {
    while (!flag.load(relaxed)) p.park();
  });
}

}  // namespace field::unpark
