// Code that says std::atomic runs under the explorer, and may do what std::atomic allows.
#include <cstdlib>

#include <tests/support/outcomes.hpp>

// clang-format off
#include <ghost/shim/begin.hpp>
#include <tests/ghost/shim/foreign.hpp>
static_assert(std::is_same_v<std::thread, ghost::thread>);
using foreign_int = std::atomic<int>;
#include <ghost/shim/end.hpp>
// clang-format on

static_assert(!std::is_same_v<std::thread, ghost::thread>);
static_assert(std::is_trivially_destructible_v<foreign_int> &&
              sizeof(foreign_int) == sizeof(std::atomic<int>));
static_assert(!std::is_trivially_destructible_v<ghost::atomic<int>>);

using ghost::explore;
using namespace support;

namespace {

void on_two_threads(const std::function<void()>& work) {
  const ghost::jthread other(work);
  work();
}

}  // namespace

TEST_CASE("the shim shows a lost update, at its line") {
  const auto count = [](void (foreign::counter::*increment)()) {
    foreign::counter c;
    on_two_threads([&] { (c.*increment)(); });
    ghost::check(c.value == 2);
  };
  passes_everywhere([&] { count(&foreign::counter::increment); });
  expect(explore(dpor, [&] { count(&foreign::counter::increment_badly); }), "check-failed", "foreign.hpp:");
}

TEST_CASE("the shim covers threads, mutexes, flags and fences") {
  passes_everywhere([] { ghost::check(foreign::ask_worker() == 42); });
  const ghost::mutation_result r = ghost::mutate({.runs = 100}, [] {
    foreign::flag_lock lock;
    ghost::cell<int> data;
    on_two_threads([&] { std::lock_guard{lock}, data.write(1); });
  }, {.kinds = {ghost::mutation::weaken_order}});
  expect(r.original, "sampled");
  CHECK(r.mutants.size() == 2);
  for (const ghost::mutant& m : r.mutants) expect(m.outcome, "data-race");
}

TEST_CASE("the free functions do what the members do") {
  passes_everywhere([] {
    foreign_int n;
    std::atomic_init(&n, 1);
    int expected = 0;
    ghost::check(!std::atomic_compare_exchange_strong(&n, &expected, 6) && expected == 1);
    ghost::check(std::atomic_exchange(&n, 6) == 1 && std::atomic_fetch_and(&n, 3) == 6);
    ghost::check(std::atomic_load(&n) == 2);
    std::atomic_store_explicit(&n, 5, std::memory_order_release);
    std::atomic_wait(&n, 2);
    ghost::check(std::atomic_load_explicit(&n, std::memory_order_acquire) == 5);
  });
}

TEST_CASE("delete ends the atomics in a block, though they have no destructor") {
  const auto release = [](std::memory_order order) {
    auto* object = new foreign::shared;
    on_two_threads([&] { object->release(order); });
  };
  passes_everywhere([&] { release(std::memory_order_acq_rel); });
  expect(explore(dpor, [&] { release(std::memory_order_relaxed); }), "use-after-free",
         "may still be using it");
  expect(explore(dpor,
                 [] {
    foreign_int* volatile n = new foreign_int;
    delete n;
    n->load();  // NOLINT(clang-analyzer-cplusplus.NewDelete)
  }),
         "use-after-free", "used after it was destroyed");
}

TEST_CASE("an atomic may be made again while others read it, but its first construction must be published") {
  std::array<bool, 3> seen{};
  const auto scenario = [&] {
    foreign_int n{1};
    const ghost::jthread reader([&] { seen.at(n.load()) = true; });
    ghost::atomic<int>().load();
    new (&n) foreign_int(2);
  };
  expect(explore(dpor, scenario), "exhausted");
  CHECK(seen == std::array{false, true, true});
  expect(explore(weak, scenario), "exhausted");

  expect(explore(dpor,
                 [] {
    ghost::atomic<foreign_int*> published{nullptr};
    std::unique_ptr<foreign_int> n;
    const ghost::jthread reader([&] {
      if (const foreign_int* p = published.load(std::memory_order_relaxed)) p->load();
    });
    n = std::make_unique<foreign_int>();
    published.store(n.get());
  }),
         "data-race", "construction");
}

TEST_CASE("an atomic may live in memory from calloc, and go with free") {
  passes_everywhere([] {
    auto* n = static_cast<foreign_int*>(std::calloc(1, sizeof(foreign_int)));
    on_two_threads([&] { n->fetch_add(1); });
    ghost::check(n->load() == 2);
    std::free(n);
  });
}
