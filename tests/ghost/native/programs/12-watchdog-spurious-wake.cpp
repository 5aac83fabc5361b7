// A watchdog takes any return from its timed wait before the deadline for a cancellation, so one spurious
// wake-up stops it from ever firing. Source: Z3Prover/z3 pull request 841. Needs: sc. Expect: assertion.
#include <cassert>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

using Clock = std::chrono::steady_clock;

struct Watchdog {
  std::mutex guard;
  std::condition_variable changed;
  bool cancelled = false, fired = false;

  void watch(Clock::time_point deadline) {
    std::unique_lock lock(guard);
#ifdef FIXED
    fired = !changed.wait_until(lock, deadline, [&] { return cancelled; });
#else
    fired = !cancelled && changed.wait_until(lock, deadline) == std::cv_status::timeout;
#endif
    assert(!fired || Clock::now() >= deadline);
  }
  void cancel() {
    const std::lock_guard lock(guard);
    cancelled = true;
    changed.notify_one();
  }
};

int main() {
  using namespace std::chrono_literals;
  Watchdog quick_job, stuck_job;

  std::thread first([&] { quick_job.watch(Clock::now() + 60s); });
  quick_job.cancel();
  first.join();

  std::thread second([&] { stuck_job.watch(Clock::now() + 2ms); });
  second.join();
  assert(stuck_job.fired);  // nobody cancelled this one
  return 0;
}
