// The examples of docs/ordinary-memory.md. They need a native build.
#include <atomic>
#include <mutex>
#include <thread>

#include <ghost/explore.hpp>
#include <tests/docs/reports.hpp>

namespace guide {
namespace {

struct dispenser {
  std::atomic<int> next = 0;

  int take() { return next.fetch_add(1); }
  int take_hastily() {
    const int mine = next.load();
    next.store(mine + 1);
    return mine;
  }
};

const ghost::predicate issued{"issued", [](const dispenser& d) {
  const int n = ghost::points_to(d.next);
  ghost::pure(n >= 0, "the count is not negative");
  return n;
}};

void two_customers(void (*visit)(dispenser&)) {
  dispenser d;
  const ghost::invariant inv{issued.bind(d)};
  const ghost::on_write rises{
      d.next, [](int before, int after) { ghost::pure_equal(after, before + 1, "the next number"); }};
  std::thread other([&] { visit(d); });
  visit(d);
  other.join();
}

ghost::contract<int> take_spec(const dispenser& d) {
  const auto effect = [&d](int n, int result) {
    ghost::pure_equal(issued(d), n + 1, "the count");
    ghost::pure_equal(result, n, "the result");
  };
  const auto commit = [](int before, int) { ghost::commit(before); };
  return ghost::contract<int>("take").atomic(issued.bind(d), effect).on_write(d.next, commit);
}

const ghost::options dpor{.strategy = ghost::strategy::dpor};

ghost::result check_visits(void (*visit)(dispenser&)) {
  return ghost::explore(dpor, [=] { two_customers(visit); });
}

TEST_CASE("the dispenser is specified from outside") {
  CHECK(check_visits([](dispenser& d) { d.take(); }) == ghost::verdict::exhausted);
  check_report(check_visits([](dispenser& d) { d.take_hastily(); }), R"(
error[false-assertion]: the next number is not what it must be
ordinary_memory_test.cpp:18
   | main, step 7: store d.next ← 1
   = needed: 2
   = found: 1
 guide::dispenser::take_hastily() at
)");
  check_report(check_visits([](dispenser& d) { d.next -= 1; }), "error[false-assertion]");

  CHECK(check_visits([](dispenser& d) { GHOST_CALL(d.take(), take_spec(d)); }).ok());
  check_report(check_visits([](dispenser& d) { GHOST_CALL(d.take() + 1, take_spec(d)); }),
               "error[wrong-result]");
}

struct till {
  std::mutex lock;
  int total = 0;

  int add(int amount) {
    const std::lock_guard guard(lock);
    return std::exchange(total, total + amount);
  }
};

const ghost::predicate takings{"takings", [](const till& t) { return t.total; }};

ghost::contract<int> add_spec(const till& t, int amount) {
  const auto effect = [&t, amount](int before, int) {
    ghost::pure_equal(takings(t), before + amount, "the total");
  };
  const auto commit = [](int before) { ghost::commit(before); };
  return ghost::contract<int>("add").atomic(takings.bind(t), effect).on_unlock(t.lock, commit);
}

void two_sales(int rung_up) {
  till t;
  const ghost::lock_invariant inv{t.lock, takings.bind(t)};
  std::thread other([&] { GHOST_CALL(t.add(3), add_spec(t, 3)); });
  GHOST_CALL(t.add(rung_up), add_spec(t, 4));
  other.join();
}

TEST_CASE("a function that takes a mutex meets an atomic contract") {
  CHECK(ghost::explore(dpor, [] { two_sales(4); }) == ghost::verdict::exhausted);
  check_report(ghost::explore(dpor, [] { two_sales(5); }), "the total is not what it must be");
}

}  // namespace
}  // namespace guide
