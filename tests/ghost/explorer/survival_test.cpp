// The explorer survives whatever a scenario does.
#include <cstdlib>
#include <memory>
#include <stdexcept>
#include <thread>
#include <vector>

#include <malloc.h>

#include <ghost/explorer/sanitizers.hpp>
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
  expect(ghost::explore({.shrink = false}, [&] { crowd(128); }), "misuse", "at most 127 threads");
}

TEST_CASE("two explorations may run at once") {
  ghost::result passing, failing;
  std::thread other([&] { passing = ghost::explore(dpor, workloads::dartino); });
  for (int i = 0; i < 5; ++i) failing = ghost::explore({}, fail_awkwardly);
  other.join();
  expect(passing, "exhausted");
  CHECK(failing.violation);
}
