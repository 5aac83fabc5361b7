// What the explorer cannot see or finish, it says.
#include <future>
#include <thread>

#include <pthread.h>

#include <tests/support/outcomes.hpp>

using namespace support;

namespace {

void allocate_for_ever() {
  for (volatile bool done = false; !done;) {
    char* volatile block = new char[100];
    delete[] block;
  }
}

}  // namespace

TEST_CASE("a thread that ghost does not control gives a caveat") {
  const std::function<void()> starters[] = {[] { std::thread([] {}).join(); },
                                            [] { std::async(std::launch::async, [] {}).get(); }, [] {
    pthread_t thread{};
    pthread_create(&thread, nullptr, [](void* nothing) { return nothing; }, nullptr);
    pthread_join(thread, nullptr);
  }, [] { ghost::jthread([] { std::jthread([] {}).join(); }).join(); }};
  for (const auto& start : starters) {
    expect(ghost::explore(dpor, start), "exhausted", "caveat: the scenario starts a thread");
    expect(ghost::explore(real_threads, start), "sampled", "caveat: the scenario starts a thread");
  }
  expect(
      ghost::explore(dpor, [] { [[maybe_unused]] static const int once = (std::thread([] {}).join(), 0); }),
      "exhausted", "caveat: the scenario starts a thread");

  std::thread([] {}).join();
  for (const ghost::options& how : {dpor, real_threads})
    CHECK(ghost::explore(how, [] { ghost::jthread([] {}).join(); }).caveats.empty());
}

TEST_CASE("a loop that takes no step stalls, whatever else it does") {
  expect(ghost::explore({.stall_limit = 0.05}, allocate_for_ever), "gave_up", "main took no step");
  expect(ghost::explore({.stall_limit = 0.05},
                        [] {
    for (volatile bool done = false; !done;) ghost::this_thread::get_id();
  }),
         "gave_up", "main took no step");
}

TEST_CASE("the time limit ends an execution that outlasts it") {
  expect(ghost::explore({.time_limit = 0.05, .stall_limit = 0}, allocate_for_ever), "gave_up", "time limit");
  expect(ghost::explore({.time_limit = 0.05},
                        [] {
    for (ghost::atomic<int> x;; ++x) std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }),
         "gave_up", "time limit");
}
