// What an execution starts from, how it ends, and what each thread has to itself.
#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <iostream>
#include <memory>
#include <mutex>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/random.h>
#include <unistd.h>

#include <tests/ghost/native/cases.hpp>

using cases::both;
using cases::twice;

namespace {

std::atomic<int> turns;
int a_global;
thread_local int a_thread_local = 7;

/// Gives the search two executions.
void contend() {
  twice([] { ++turns; });
}

void lose_update() {
  twice([] { turns = turns + 1; });
}

int count_calls() {
  static int calls = 0;
  return ++calls;
}

}  // namespace

CASE(state_is_restored, "exhausted") {
  const auto before = std::make_unique<std::vector<int>>(3);
  contend();
  before->push_back(1);
  assert(++a_global == 1 && ++a_thread_local == 8 && count_calls() == 1 && before->size() == 4);
  assert(std::getenv("SET_BY_CASE") == nullptr && std::getenv("GHOST_EXEC") == nullptr);
  setenv("SET_BY_CASE", "1", 1);
}

CASE(descriptors_are_closed, "exhausted") {
  const int early = open("/proc/self/exe", O_RDONLY);
  contend();
  char first = 0;
  assert(read(early, &first, 1) == 1 && first == '\x7f');
  assert(open("/dev/null", O_RDONLY) == early + 1);
  close(early);
}

CASE(mappings_are_undone, "exhausted") {
  auto* page =
      static_cast<int*>(mmap(nullptr, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  contend();
  assert(++*page == 1);
}

CASE(output_is_shown_once, "check-failed", "", "\\| set up.  \\| counted 1.  \\| bye..replay") {
  std::puts("set up");
  lose_update();
  std::printf("counted %d\n", turns.load());
  std::fputs("bye\n", stderr);
  assert(turns == 2);
}

CASE(a_pass_shows_no_output, "exhausted", "", "!noise") {
  contend();
  std::puts("noise");
}

CASE(large_set_up_runs_once, "exhausted", "--strategy dpor --memory sc", "after 70 executions") {
  const auto large = std::make_unique<std::array<int, 25'000'000>>();
  for (std::size_t i = 0; i < large->size(); i += 25) (*large)[i] = 1;
  twice([&] {
    for (int i = 0; i < 4; ++i) ++turns;
  });
  assert(++(*large)[1000] == 2 && ++(*large)[20'000'001] == 1);
}

CASE(steps_alone_are_free, "exhausted", "--max-steps 40") {
  std::mutex guard;
  for (int round = 0; round < 2; ++round) {
    for (int i = 0; i < 20'000; ++i) {
      const std::lock_guard lock(guard);
      ++turns;
    }
    if (round == 0) contend();
  }
}

CASE(also_after_a_detached_thread, "sampled", "--max-steps 40 --runs 3") {
  std::thread([] {}).detach();
  sleep(1);
  for (int i = 0; i < 1000; ++i) ++turns;
}

CASE(streams_are_no_race, "exhausted") {
  twice([] { std::cout << std::cout.widen('a') << std::cout.narrow('b', '?') << ++turns << '\n'; });
}

CASE(mutex_held_since_set_up, "exhausted") {
  std::mutex guard;
  guard.lock();
  both([&] { guard.lock(), ++a_global, guard.unlock(); }, [&] { ++a_global, guard.unlock(); });
}

CASE(others_run_before_exit, "check-failed", "", "turns == 0") {
  std::thread([] { assert(turns == 0); }).detach();
  turns = 1;
}

CASE(live_threads_are_no_violation, "pass") {
  static std::mutex never;
  never.lock();
  std::thread([] { never.lock(); }).detach();
  std::thread([] {
    for (;;) sleep(5);
  }).detach();
  std::thread([] {
    while (turns == 0) {
    }
  }).detach();
}

CASE(static_destructor_is_checked, "use-after-free") {
  static const auto shared = std::make_unique<std::atomic<int>>();
  std::thread([target = shared.get()] { ++*target; }).detach();
}

CASE(atexit_handler_is_checked, "check-failed", "", "turns == 2") {
  std::atexit([] { assert(turns == 2); });
  lose_update();
}

CASE(exit_status, "check-failed", "", "exits with status 3") {
  both([] { turns == 0 ? std::exit(3) : void(); }, [] { turns = 1; });
}

CASE(exit_from_a_thread, "exhausted") {
  both([] { std::exit(0); }, [] { turns = 1; });
}

CASE(threads_have_their_own, "exhausted") {
  twice([] {
    const int mine = ++turns;
    a_thread_local += mine;
    errno = mine;
    try {
      throw int{mine};
    } catch (int) {
      ++turns;
      try {
        throw;
      } catch (int again) {
        assert(again == mine && errno == mine && a_thread_local == 7 + mine);
      }
    }
  });
}

CASE(thread_destructors_run, "exhausted") {
  struct counted {
    ~counted() { ++turns; }
  };
  static pthread_key_t key;
  pthread_key_create(&key, [](void* value) { turns += *static_cast<int*>(value); });
  static int ten = 10;
  twice([] {
    thread_local const counted mine;
    assert(pthread_getspecific(key) == nullptr);
    pthread_setspecific(key, &ten);
  });
  assert(turns == 11);
}

CASE(statics_are_initialised_once, "exhausted") {
  twice([] {
    static const std::string text(40, static_cast<char>('a' + ++turns));
    static std::once_flag once;
    std::call_once(once, [] { a_global += ++turns; });
    assert(text[39] == 'b' && a_global == 2);
  });
}

CASE(call_once_is_tried_again, "exhausted") {
  twice([] {
    static std::once_flag once;
    try {
      std::call_once(once, [] { ++a_global == 1 ? throw 1 : void(); });
    } catch (int) {
      ++turns;
    }
  });
  assert(a_global == 2 && turns == 1);
}

static void start_threads(std::size_t count) {
  std::vector<std::jthread> threads(count);
  for (std::jthread& each : threads) each = std::jthread([] { ++turns; });
}

CASE(threads_past_the_first_few, "sampled", "--runs 3") { start_threads(200); }
CASE(too_many_threads, "gave_up", "", "while 4160 are alive") { start_threads(4160); }

CASE(randomness_replays, "check-failed") {
  std::array<unsigned, 3> drawn{std::random_device{}()};
  assert(getrandom(&drawn[1], 4, 0) == 4 && read(open("/dev/urandom", O_RDONLY), &drawn[2], 4) == 4);
  lose_update();
  const auto block = std::make_unique<int>();
  std::printf("%u %u %u %p %p %d %d %zu %ld\n", drawn[0], drawn[1], drawn[2], static_cast<void*>(block.get()),
              static_cast<void*>(&drawn), getpid(), gettid(),
              std::hash<std::thread::id>{}(std::this_thread::get_id()), std::time(nullptr));
  assert(turns == 2);
}

// The kernel keeps this for the process, and ghost does not undo it.
static void change_personality() {
  contend();
  assert((personality(personality(0xffffffff) | WHOLE_SECONDS) & WHOLE_SECONDS) == 0);
}

CASE(isolation_undoes_the_state_of_the_process, "exhausted", "--isolate") { change_personality(); }
CASE(state_outside_memory_is_no_false_alarm, "exhausted", "", "--isolate") { change_personality(); }

CASE(isolation_finds_faults, "check-failed", "--isolate", "state_cases.cpp") { output_is_shown_once(); }

CASE(assertion_in_set_up, "check-failed", "", "assertion failed: a_global == 1.  --> [^ ]*state_cases.cpp") {
  assert(a_global == 1);
}

CASE(crash_in_set_up, "crash", "", "--> [^ ]*state_cases.cpp") {
  int* volatile nowhere = nullptr;
  *nowhere = 1;
}

CASE(crash_in_a_thread, "crash", "", "--> [^ ]*state_cases.cpp") {
  static std::atomic<int*> target = &a_global;
  both([] { *target.load() = 1; }, [] { target = nullptr; });
}

CASE(abort_before_any_thread, "crash", "", "crash.: the program calls abort") { std::abort(); }

CASE(abort_is_a_crash, "crash", "", "calls abort") {
  lose_update();
  if (turns != 2) std::abort();
}

static int recurse(int depth) {
  return depth < 0 ? 0 : recurse(depth + 1) + turns.load(std::memory_order_relaxed);
}

CASE(stack_overflow, "crash", "--stack-size 100000", "overflowed its stack") {
  both([] { recurse(0); }, [] {});
}

CASE(exception_in_set_up, "exception", "", "out of order") { throw std::runtime_error("out of order"); }

CASE(exception_in_a_thread, "exception", "", "out of order.*step [0-9]*: throw") {
  both([] { turns == 1 ? throw std::runtime_error("out of order") : void(); }, [] { turns = 1; });
}

CASE(thread_is_never_joined, "exception", "", "--> [^ ]*state_cases.cpp") {
  std::thread([] {});
}

CASE(hangs_in_set_up, "gave_up", "--stall-limit 0.2", "without starting a thread") {
  for (;;) asm volatile("");
}

[[gnu::no_sanitize_thread]] static void spin_unseen() {
  for (volatile unsigned spin = 0;;) spin = spin + 1;
}

CASE(hangs_out_of_sight, "gave_up", "--stall-limit 0.2", "took no step") { contend(), spin_unseen(); }

CASE(exhausts_memory, "gave_up", "", "more than 4 GiB") {
  contend();
  for (void* volatile kept = nullptr;;) kept = std::malloc(50'000'000 + (kept != nullptr ? 1 : 0));
}

CASE(impossible_allocation_fails, "exhausted") {
  const volatile std::size_t huge = SIZE_MAX / 2;
  void* volatile block = std::malloc(huge);
  assert(block == nullptr);
}
