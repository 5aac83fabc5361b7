// `explore` in a program that is built with ghost-native.
#include <atomic>
#include <cassert>
#include <future>
#include <latch>
#include <memory>
#include <mutex>
#include <set>
#include <thread>

#include <dlfcn.h>

#include <ghost/ghost.hpp>
#include <ghost/linearizability/history.hpp>
#include <tests/support/outcomes.hpp>

using support::dpor;
using support::expect;

namespace {

void on_two_threads(const auto& body) { const std::jthread one(body), two(body); }

struct counter_model {
  int value = 0;
  int next() { return value++; }
  bool operator==(const counter_model&) const = default;
};

}  // namespace

TEST_CASE("std types are explored, and plain memory keeps what it collects") {
  std::set<int> totals;
  const auto scenario = [&] {
    const auto total = std::make_shared<std::atomic<int>>();
    on_two_threads([total] { *total = *total + 1; });
    totals.insert(*total);
  };
  expect(ghost::explore(dpor, scenario), "exhausted");
  CHECK(totals == std::set{1, 2});
}

TEST_CASE("a race on plain memory has a token") {
  const auto scenario = [] {
    const auto plain = std::make_unique<int>();
    on_two_threads([&] { ++*plain; });
  };
  const ghost::result found = ghost::explore(dpor, scenario);
  expect(found, "data-race", "explore_test.cpp");
  expect(ghost::replay(found.token, scenario), "data-race");
}

TEST_CASE("they mix with ghost's types") {
  const auto scenario = [](bool locks) {
    std::mutex guard;
    ghost::cell<int> checked;
    ghost::atomic<int> done;
    int plain = 0;
    const auto add = [&] {
      std::unique_lock lock(guard, std::defer_lock);
      if (locks) lock.lock();
      checked.write(checked.read() + 1);
      ++plain;
      ++done;
    };
    const ghost::jthread one(add);
    const std::jthread two(add);
    while (done != 2) ghost::spin();
    ghost::check(plain == 2);
  };
  expect(ghost::explore(support::weak, [&] { scenario(true); }), "exhausted");
  expect(ghost::explore(dpor, [&] { scenario(false); }), "data-race");
}

TEST_CASE("and with histories") {
  const auto scenario = [](bool careful) {
    std::atomic<int> value;
    ghost::history<counter_model> calls;
    on_two_threads([&] {
      calls.call("next", [&] { return careful ? value++ : (++value, value - 1); }, &counter_model::next);
    });
  };
  expect(ghost::explore(dpor, [&] { scenario(true); }), "exhausted");
  expect(ghost::explore(dpor, [&] { scenario(false); }), "not-linearizable");
}

TEST_CASE("each execution has new thread-locals, and a static is made in none") {
  expect(ghost::explore(dpor,
                        [] {
    std::latch both(2);
    on_two_threads([&] {
      static const std::shared_ptr<int> one = std::make_shared<int>(1);
      thread_local int mine = 0;
      ghost::check((mine += *std::shared_ptr(one)) == 1);
      both.count_down();
    });
  }),
         "exhausted");
}

TEST_CASE("a static that is made in the middle of an execution needs no caveat") {
  const ghost::result outcome = ghost::explore(dpor, [] {
    const auto use = [] {
      static const std::string made(100, 'm');
      ghost::check(made.back() == 'm');
    };
    // A jthread makes a weak CAS, which may have a caveat of its own.
    std::thread one(use), two(use);
    one.join();
    two.join();
  });
  CHECK(outcome.ok());
  CHECK(outcome.caveats.empty());
}

TEST_CASE("time is virtual, and an assertion is a violation") {
  const auto scenario = [](int milliseconds) {
    std::promise<void> promise;
    const std::jthread setter([&] { promise.set_value(); });
    assert(promise.get_future().wait_for(std::chrono::milliseconds(milliseconds)) ==
           std::future_status::ready);
  };
  expect(ghost::explore(dpor, [&] { scenario(60'000); }), "bounded", "never timed out");
  expect(ghost::explore(dpor, [&] { scenario(5); }), "check-failed", "assertion failed");
}

TEST_CASE("a library that dlopen loads is seen") {
  void* library = dlopen(std::getenv("PLUGIN"), RTLD_NOW);
  REQUIRE(library != nullptr);
  const auto increment = reinterpret_cast<int (*)(std::atomic<int>*, bool)>(dlsym(library, "increment"));
  const auto scenario = [&](bool careful) {
    std::atomic<int> counter;
    on_two_threads([&] { ghost::check(increment(&counter, careful) == 11); });
    ghost::check(counter == 2, "lost");
  };
  expect(ghost::explore(dpor, [&] { scenario(true); }), "exhausted");
  expect(ghost::explore(dpor, [&] { scenario(false); }), "check-failed", "plugin.cpp");
}

TEST_CASE("outside an exploration, and on real threads, the program is as it was") {
  const auto scenario = [] {
    std::atomic<long> total;
    std::mutex guard;
    long plain = 0;
    on_two_threads([&] {
      for (int i = 0; i < 2000; ++i) {
        ++total;
        const std::lock_guard lock(guard);
        ++plain;
      }
    });
    ghost::check(total == 4000 && plain == 4000);
  };
  scenario();
  expect(ghost::explore(support::real_threads, scenario), "sampled");
}
