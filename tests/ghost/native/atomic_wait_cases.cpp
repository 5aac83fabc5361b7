// Waits on atomics, which each version of each C++ library makes in its own way.
#include <atomic>
#include <barrier>
#include <chrono>
#include <latch>
#include <semaphore>

#include <tests/ghost/native/cases.hpp>

namespace {

using cases::both;

/// A 32-bit atomic is a futex, and any other has a stand-in.
template <class T>
void publish(std::memory_order order, bool notifies) {
  static std::atomic<T> ready;
  static int data;
  both([=] {
    data = 1;
    ready.store(1, order);
    if (notifies) ready.notify_one();
  }, [] {
    ready.wait(0, std::memory_order_acquire);
    assert(data == 1);
  });
}

}  // namespace

CASE(wait_on_word_publishes, "pass", "--budget 1") { publish<int>(std::memory_order_seq_cst, true); }
CASE(wait_on_byte_publishes, "pass", "--budget 1") { publish<char>(std::memory_order_seq_cst, true); }
CASE(wait_on_word_after_relaxed_store, "data-race") { publish<int>(std::memory_order_relaxed, true); }
CASE(word_is_not_notified, "deadlock") { publish<int>(std::memory_order_seq_cst, false); }
CASE(byte_is_not_notified, "deadlock") { publish<char>(std::memory_order_seq_cst, false); }

CASE(latch_and_barrier_publish, "pass", "--budget 1") {
  std::latch written(1);
  std::barrier read(2);
  int data = 0;
  both([&] {
    data = 1;
    written.count_down();
    read.arrive_and_wait();
    data = 2;
  }, [&] {
    written.wait();
    assert(data == 1);
    read.arrive_and_wait();
  });
}

CASE(empty_semaphore_times_out, "pass", "--budget 1") {
  std::binary_semaphore none(0);
  cases::twice([&] { assert(!none.try_acquire_for(std::chrono::minutes(1))); });
}

CASE(semaphore_is_never_released, "deadlock", "", "!fault of libstdc") {
  std::counting_semaphore<4> units(1);
  cases::twice([&] { units.acquire(); });
}

// libstdc++ before 16 can sleep on a count that is not zero.
#if defined(_GLIBCXX_RELEASE) && _GLIBCXX_RELEASE < 16
CASE(semaphore_as_a_lock, "deadlock", "", "fault of libstdc") {
#else
CASE(semaphore_as_a_lock, "pass", "--budget 1") {
#endif
  std::counting_semaphore<4> units(1);
  cases::twice([&] {
    for (int turn = 0; turn != 2; ++turn) {
      units.acquire();
      units.release();
    }
  });
}
