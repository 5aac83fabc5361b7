// What the C++ library shares between threads, where a part of it may be compiled without the hooks.
#include <array>
#include <atomic>
#include <barrier>
#include <fstream>
#include <future>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <sstream>
#include <stdexcept>
#include <utility>

#include <tests/ghost/native/cases.hpp>

using cases::both;
using cases::twice;

namespace {

int note;

/// Gives each thread its own copy, and keeps none.
void share(auto made, auto body) {  // NOLINT(performance-unnecessary-value-param): most bodies take it over
  std::thread other([copy = made, body]() mutable { body(std::move(copy)); });
  body(std::move(made));
  other.join();
}

}  // namespace

CASE(weak_pointer_frees_the_block, "exhausted", "--memory cpp20") {
  auto strong = std::make_shared<int>(1);
  std::weak_ptr<int> weak = strong;
  both([&] { *strong = 2, strong.reset(); }, [&] { weak.reset(); });
}

CASE(weak_pointer_is_locked, "exhausted", "--memory cpp20") {
  auto strong = std::make_shared<int>(1);
  share(std::weak_ptr<int>(strong), [&, main = std::this_thread::get_id()](std::weak_ptr<int> weak) {
    if (const auto held = std::exchange(weak, {}).lock()) assert(*held == 1);
    if (std::this_thread::get_id() == main) strong.reset();
  });
}

CASE(weak_pointer_expires_first, "check-failed") {
  auto strong = std::make_shared<int>(1);
  const std::weak_ptr<int> weak = strong;
  both([&] { strong.reset(); }, [&] { assert(weak.lock() != nullptr); });
}

CASE(weak_pointer_is_locked_first, "check-failed") {
  auto strong = std::make_shared<int>(1);
  const std::weak_ptr<int> weak = strong;
  both([&] { assert(weak.lock() == nullptr); }, [&] { strong.reset(); });
}

CASE(empty_future_is_dropped, "pass", "--memory cpp20 --budget 0.3") {
  std::promise<void> promise;
  std::future<void> done = promise.get_future();
  both([&] { std::promise<void>(std::move(promise)).set_value(); }, [&] { done = {}; });
}

CASE(empty_future_is_shared, "pass", "--memory cpp20 --budget 0.3") {
  share(std::async(std::launch::async, [] { note = 1; }).share(), [](std::shared_future<void> done) {
    std::shared_future<void> copy;
    copy = std::exchange(done, {});
    done = copy;
    done.get();
    assert(note == 1);
  });
}

CASE(empty_promise_is_broken, "pass", "--memory cpp20 --budget 0.3") {
  std::promise<void> promise;
  std::future<void> done = promise.get_future();
  both([&] { promise = {}; }, [&] {
    try {
      done.get();
    } catch (const std::future_error& error) {
      note = error.code() == std::future_errc::broken_promise ? 1 : 0;
    }
  });
  assert(note == 1);
}

CASE(empty_promise_is_kept_at_thread_exit, "pass", "--budget 0.3") {
  std::promise<void> promise;
  std::future<void> done = promise.get_future();
  both([&] { std::promise<void>(std::move(promise)).set_value_at_thread_exit(), note = 1; },
       [&] { done.get(), assert(note == 1); });
}

CASE(future_is_dropped_before_thread_exit, "pass", "--memory cpp20 --budget 0.3") {
  std::promise<int> promise;
  std::future<int> value = promise.get_future();
  both([&] { std::promise<int>(std::move(promise)).set_value_at_thread_exit(1); }, [&] { value = {}; });
}

CASE(empty_future_is_awaited_too_late, "data-race") {
  const std::future<void> done = std::async(std::launch::async, [] { note = 1; });
  note = 2;
  done.wait();
}

CASE(barrier_gathers_for_its_completion, "pass", "--memory cpp20 --budget 0.3") {
  std::array<int, 2> parts{};
  std::barrier meet(2, [&]() noexcept { note = parts[0] + parts[1]; });
  both([&] { parts[0] = 1, meet.arrive_and_wait(), assert(parts[1] == 2); },
       [&] { parts[1] = 2, meet.arrive_and_wait(), assert(note == 3); });
}

CASE(either_thread_completes_a_barrier, "check-failed") {
  std::barrier meet(2, [main = std::this_thread::get_id()]() noexcept {
    note += std::this_thread::get_id() == main ? 1 : 0;
  });
  twice([&] { meet.arrive_and_wait(), meet.arrive_and_wait(); });
  assert(note != 1);
}

CASE(call_once_publishes, "exhausted", "--memory cpp20") {
  std::once_flag once;
  twice([&] {
    std::call_once(once, [] { ++note; });
    assert(note == 1);
  });
}

CASE(readers_share_a_mutex_with_a_writer, "exhausted") {
  std::shared_mutex guard;
  twice([&] {
    if (const std::unique_lock writing(guard, std::try_to_lock); writing) ++note;
    const std::shared_lock reading(guard);
    assert(note <= 2);
  });
}

CASE(readers_of_a_shared_mutex_write, "data-race") {
  std::shared_mutex guard;
  twice([&] {
    const std::shared_lock reading(guard);
    ++note;
  });
}

CASE(wide_atomic_is_notified, "pass", "--memory cpp20 --budget 0.3") {
  std::atomic<long> stage;
  both([&] { note = 1, stage.store(1, std::memory_order_release), stage.notify_one(); },
       [&] { stage.wait(0, std::memory_order_acquire), assert(note == 1); });
}

CASE(wide_atomic_is_not_notified, "deadlock") {
  std::atomic<long> stage;
  both([&] { stage = 1; }, [&] { stage.wait(0); });
}

CASE(numbers_race_into_a_file_stream, "data-race") {
  std::ofstream out("/dev/null");
  out << 0;
  twice([&] { out << 1; });
}

CASE(numbers_race_out_of_a_string_stream, "data-race") {
  std::istringstream in("1 2 3");
  twice([&] {
    int number = 0;
    in >> number;
  });
}

CASE(error_is_copied_between_threads, "pass", "--memory cpp20 --budget 0.3") {
  share(std::runtime_error("a text"),
        [](const std::runtime_error& error) { assert(error.what()[0] == 'a'); });
}
