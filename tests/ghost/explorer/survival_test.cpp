// The explorer survives whatever a scenario does.
#include <csignal>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <vector>

#include <malloc.h>

#include <ghost/sanitizers.hpp>
#include <tests/ghost/explorer/workloads.hpp>
#include <tests/support/outcomes.hpp>

using namespace support;
using workloads::in_parallel;

namespace {

/// Counts the live objects of its kind, to show that a failing execution has freed what it owned.
struct owned {
  static inline std::atomic<int> alive = 0;
  std::vector<char> bytes = std::vector<char>(1000);
  owned() { ++alive; }
  owned(const owned&) = delete;
  ~owned() { --alive; }
};

struct fails_at_end {
  ~fails_at_end() { ghost::check(false, "in a destructor"); }
};

struct stores_at_end {
  ghost::atomic<int>& target;
  ~stores_at_end() { target.store(1); }
};

[[gnu::noinline]] int recurse(int depth) {
  volatile char frame[512] = {1};
  return depth == 0 ? 0 : recurse(depth - 1) + frame[0];
}

/// One thread fails inside a destructor, while others wait in a destructor and for a lock.
void fail_awkwardly() {
  const owned mine;
  ghost::atomic<int> x;
  ghost::mutex m;
  in_parallel(4, [&](int i) {
    const owned theirs;
    const stores_at_end last{x};
    if (i == 0) return;
    const std::lock_guard lock(m);

    const fails_at_end failing;
  });
}

}  // namespace

TEST_CASE("a violation may happen where nothing can be thrown") {
  fails_everywhere("check-failed", "in a destructor", [] {
    const owned mine;
    const fails_at_end failing;
  });
  fails_everywhere("check-failed", "", [] {
    const owned mine;
    []() noexcept { ghost::check(false); }();
    ghost::atomic<int>().load();
  });
  fails_everywhere("check-failed", "", [] {
    const owned mine;
    try {
      ghost::check(false);
    } catch (...) {
      std::abort();
    }
  });
  CHECK(owned::alive == 0);

  // This one can be neither unwound nor run on.
  fails_everywhere("deadlock", "", []() noexcept { ghost::atomic<int>().wait(0); });
}

TEST_CASE("thousands of failing executions leave nothing behind") {
  const auto fail_often = [](int times) {
    for (int seed = 0; seed < times; ++seed) {
      REQUIRE(ghost::explore({.seed = static_cast<std::uint64_t>(seed), .shrink = false}, fail_awkwardly)
                  .violation);
    }
    return mallinfo2().uordblks;
  };
  const std::size_t before = fail_often(50);
  CHECK(fail_often(2000) < before + 50'000);
  CHECK(owned::alive == 0);
}

TEST_CASE("a destructor may walk a structure that the bug has corrupted") {
  struct node {
    ghost::cell<node*> next;
  };
  struct list {
    node* first = new node;
    ~list() {
      while (first != nullptr) delete std::exchange(first, first->next.read());
    }
  };
  expect(ghost::explore(dpor,
                        [] {
    const list cycle;
    cycle.first->next.write(cycle.first);
    ghost::check(false);
  }),
         "check-failed");

  struct endless {
    ghost::atomic<int> x;
    ~endless() {
      while (x.load() == 0) continue;
    }
  };
  expect(ghost::explore({.shrink = false},
                        [] {
    const endless e;
    ghost::check(false);
  }),
         "check-failed");
}

TEST_CASE("a block that is deleted twice is reported") {
  expect(ghost::explore(dpor,
                        [] {
    void* volatile block = ::operator new(8);
    ::operator delete(block);
    ::operator delete(block);
  }),
         "use-after-free", "deleted twice");
}

TEST_CASE("a container outside the scenario may grow inside it") {
  std::vector<std::string> log;
  const auto r = ghost::explore(dpor, [&] {
    ghost::atomic<int> x;
    in_parallel(2, [&](int i) {
      log.emplace_back(100, 'x');
      if (i == 0) ghost::check(x.load() == 1);
      x.store(1);
    });
  });
  expect(r, "check-failed");
  CHECK(std::ranges::count(log, std::string(100, 'x')) == log.size());
}

TEST_CASE("each fiber has its own exceptions") {
  passes_everywhere([] {
    ghost::atomic<int> x;
    in_parallel(2, [&](int i) {
      ghost::check(std::uncaught_exceptions() == 0);
      try {
        try {
          const stores_at_end unwinding{x};
          throw int{i};
        } catch (int) {
          x.store(2);
          throw;
        }
      } catch (int caught) {
        ghost::check(caught == i);
      }
    });
  });
}

// TSan does not let a signal handler leave for good.
#ifndef GHOST_DETAIL_TSAN
TEST_CASE("a crash is a violation") {
  fails_everywhere("crash", "Aborted", [] { std::abort(); });
  fails_everywhere("exception", "std::terminate", [] { std::terminate(); });
}

TEST_CASE("a stack overflow is reported, and the size can be raised") {
  const auto deep = [] { const ghost::jthread t([] { recurse(4000); }); };
  expect(ghost::explore({.runs = 1, .stack_size = 1U << 17U}, deep), "crash", "overflowed its stack");
  expect(ghost::explore({.runs = 1, .stack_size = 1U << 24U}, deep), "sampled");
}
#endif

TEST_CASE("an execution may have many threads, up to a limit") {
  const auto crowd = [](int size) {
    ghost::atomic<int> count;
    std::vector<ghost::jthread> threads(size);
    for (ghost::jthread& t : threads) t = ghost::jthread([&] { ++count; });
    threads.clear();
    ghost::check(count == size);
  };
  for (const auto s : {ghost::strategy::random, ghost::strategy::pct, ghost::strategy::threads}) {
    expect(ghost::explore({.strategy = s, .runs = 3}, [&] { crowd(100); }), "sampled");
  }
  expect(ghost::explore({.strategy = ghost::strategy::dpor, .max_executions = 20}, [&] { crowd(100); }),
         "gave_up");
  expect(ghost::explore({.stack_size = 65536}, [&] { crowd(4160); }), "gave_up", "while 4160 are alive");
}

TEST_CASE("two explorations may run at once") {
  ghost::result passing, failing;
  std::thread other([&] { passing = ghost::explore(dpor, workloads::dartino); });
  for (int i = 0; i < 5; ++i) failing = ghost::explore({}, fail_awkwardly);
  other.join();
  expect(passing, "exhausted");
  CHECK(failing.violation);
}

TEST_CASE("a wait that the explorer cannot see ends the search, and does not hang it") {
  const ghost::options hasty{.strategy = ghost::strategy::dpor, .stall_limit = 0.05};
  const auto contend = []<class Mutex>(std::type_identity<Mutex>) {
    Mutex m;
    ghost::atomic<int> x;
    in_parallel(2, [&](int i) {
      x.load();
      const std::lock_guard lock(m);
      x.store(i);
    });
  };
  const ghost::result blocked = ghost::explore(hasty, [&] { contend(std::type_identity<std::mutex>{}); });
  expect(blocked, "gave_up", "took no step after tests/ghost/explorer/survival_test.cpp");
  expect(ghost::explore(hasty, [&] { contend(std::type_identity<ghost::mutex>{}); }), "exhausted");

  expect(ghost::explore(hasty,
                        [] {
    const std::atomic<bool> never = false;
    const ghost::jthread waiter([&] {
      while (!never) {
      }
    });
  }),
         "gave_up", "for 0.05 s thread1 took no step");

  expect(ghost::explore({.strategy = ghost::strategy::threads, .stall_limit = 0.05},
                        [] {
    const ghost::atomic<bool> never;
    while (!never.load()) {
    }
  }),
         "gave_up", "no thread changed anything");
}

TEST_CASE("a slow scenario has not stalled while it takes steps, or if there is no limit") {
  using namespace std::chrono_literals;
  const auto slow = [](int steps, std::chrono::milliseconds pause) {
    ghost::atomic<int> x;
    for (int i = 1; i <= steps; ++i) {
      std::this_thread::sleep_for(pause);
      x.store(i);
    }
  };
  for (const auto s : {ghost::strategy::random, ghost::strategy::threads}) {
    expect(ghost::explore({.strategy = s, .runs = 1, .stall_limit = 0.5}, [&] { slow(70, 10ms); }),
           "sampled");
    expect(ghost::explore({.strategy = s, .runs = 1, .stall_limit = 0}, [&] { slow(1, 100ms); }), "sampled");
  }
  CHECK_THROWS_WITH(ghost::explore({.stall_limit = -1}, [] {}), doctest::Contains("stall limit"));
}

TEST_CASE("a value that crashes its printer does not hide the violation") {
  struct handle {
    int id = 0;
    std::string to_string() const { return id != 0 ? "handle" : (std::raise(SIGFPE), ""); }
  };
  const auto fail_after = [](bool reads) {
    return ghost::explore({}, [=] {
      ghost::cell<handle> c;
      reads ? void(c.read()) : c.write({1});
      ghost::check(false);
    });
  };
  expect(fail_after(false), "check-failed", "write cell1 ← handle");
  expect(fail_after(true), "check-failed", "printing its values crashed");
}
