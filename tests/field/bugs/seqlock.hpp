// 9. Missing fences: a seqlock's reader accepts a torn pair.
// python/cpython, pull request 121388.
#pragma once

#include <tests/field/form.hpp>

namespace field::seqlock {

/// Half fix 1 has only the writer's fence, and half fix 2 only the reader's.
inline void run(form how) {
  atomic<unsigned> sequence{0};
  atomic<int> x{0}, y{0};
  in_parallel([&] {
    unsigned even = 0;
    check(sequence.compare_exchange_strong(even, 1), "the only writer gets the lock");
    if (how.fixed || how.half_fix == 1) ghost::atomic_thread_fence(release);
    x.store(1, relaxed);
    y.store(1, relaxed);
    sequence.store(2);
  }, [&] {
    unsigned before = sequence.load(acquire);
    for (; before % 2 != 0; before = sequence.load(acquire)) ghost::spin();
    const int first = x.load(relaxed), second = y.load(relaxed);
    if (how.fixed || how.half_fix == 2) ghost::atomic_thread_fence(acquire);
    if (sequence.load() == before) check(first == second, "an accepted pair is not torn");
  });
}

}  // namespace field::seqlock
