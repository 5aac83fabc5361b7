// Predicates and prophecies over ordinary memory, in a native build.
#include <atomic>
#include <cassert>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include <doctest/doctest.h>

#include <ghost/explore.hpp>
#include <ghost/viewer/viewer.hpp>

using namespace ghost;

namespace {

struct point {
  int a = 0, b = 0;
  bool operator==(const point&) const = default;
};

void level(const point& p) { pure(points_to(p.a) == points_to(p.b)); }
const predicate by_const_reference{"by_const_reference", [](const point& p) { level(p); }};
const predicate by_pointer{"by_pointer", [](const point* p) { level(*p); }};

struct link_node {
  int value;
  link_node* next;
};

void positive_from(const link_node* n) {
  for (; n != nullptr; n = points_to(n->next)) pure(points_to(n->value) > 0);
}

result search(const std::function<void()>& body) { return explore({.strategy = strategy::dpor}, body); }

void expect_exhausted(const std::function<void()>& body) {
  const result outcome = search(body);
  CHECK_MESSAGE(outcome == verdict::exhausted, outcome);
}

void expect_fault(violation_kind kind, const std::function<void()>& body) {
  const result outcome = search(body);
  REQUIRE_MESSAGE(outcome.violation, outcome);
  CHECK_MESSAGE(outcome.violation->kind == kind, outcome);
}

}  // namespace

TEST_CASE("a predicate cannot claim its copy of an argument") {
  static const predicate by_value{"by_value", [](point p) { level(p); }};
  static const predicate passed_on{"passed_on", [](const point& p) { by_pointer(&p); }};
  static const predicate in_vector{"in_vector", [](const std::vector<point>& all) { level(all[0]); }};
  point p;
  for (const assertion<>& copying :
       {assertion<>(by_const_reference.bind(p)), assertion<>(by_value.bind(p)),
        assertion<>(passed_on.bind(p)), assertion<>(in_vector.bind(std::vector{p}))})
    expect_fault(violation_kind::misuse, [&] { const invariant inv{"copy", [&] { copying(); }}; });
}

TEST_CASE("a predicate claims the object through a pointer, or a reference that is not const") {
  static const predicate by_reference{"by_reference", [](point& p) { level(p); }};
  for (const bool pointer : {false, true}) {
    const auto writing = [=](int value) {
      point p;
      const invariant inv{"level", [&] { pointer ? by_pointer(&p) : by_reference(p); }};
      p.a = value;
    };
    expect_exhausted([&] { writing(0); });
    expect_fault(violation_kind::false_assertion, [&] { writing(1); });
  }
}

TEST_CASE("what a lock's predicate claims after a prophecy makes steps in every pass") {
  const auto stack = [](bool sound) {
    const prophecy<int> p;
    const std::optional<int> foretold = p.next();
    std::mutex m;
    link_node* head = nullptr;
    const lock_invariant inv{m, [&] { positive_from(points_to(head)); }};
    const auto push_and_pop = [&](int value) {
      std::unique_lock lock(m);
      head = new link_node{value, head};
      lock.unlock();
      lock.lock();
      const std::unique_ptr<link_node> top(std::exchange(head, head->next));
      return top->value;
    };
    std::thread other([&] { push_and_pop(1); });
    const int popped = push_and_pop(2);
    p.resolve(popped);
    other.join();
    check(foretold == (sound ? popped : 2));
  };
  expect_exhausted([&] { stack(true); });
  expect_fault(violation_kind::check_failed, [&] { stack(false); });
}

TEST_CASE("so does what an invariant, each or a postcondition comes to claim") {
  static const predicate owned{"owned", [](const int* n) { points_to(*n); }};
  const auto publish = [](bool sound) {
    prophecy<int>().next();
    link_node first{1, nullptr};
    int item = 0, returned = 0;
    std::atomic<link_node*> head = nullptr;
    const invariant list{"list", [&] { positive_from(points_to(head)); }};
    const invariant items{"items", [&] { each(std::vector<const int*>{&item}, owned); }};
    GHOST_CALL(0, contract<>("call").post([&] { points_to(returned); }));
    std::thread other([&] { check(head.load() == nullptr || sound); });
    head = &first;
    first.value = 2;
    item = returned = 1;
    other.join();
  };
  expect_exhausted([&] { publish(true); });
  expect_fault(violation_kind::check_failed, [&] { publish(false); });
}

TEST_CASE("an assumption or a check guards the value of a resolution") {
  const auto guarded = [](bool assumes) {
    const prophecy<int> p;
    p.next();
    const int value = 5;
    std::atomic<const int*> shared = nullptr;
    const std::jthread writer([&] { shared = &value; });
    const int* seen = shared;
    assumes ? assume(seen != nullptr) : check(seen != nullptr);
    p.resolve(*seen);
  };
  expect_exhausted([&] { guarded(true); });
  expect_fault(violation_kind::check_failed, [&] { guarded(false); });
}

TEST_CASE("ghost code may fail an assert under a wrong guess") {
  expect_exhausted([] {
    const prophecy<int> p;
    view_shift([&] { assert(p.next() == 1); });
    p.resolve(1);
  });
}

TEST_CASE("a loop that stores the same value in claimed memory is still waiting") {
  const result r = explore({.strategy = strategy::dpor}, [] {
    std::atomic<int> index{0};
    const auto cache = std::make_unique<int>(0);
    view_shift([&] { points_to(*cache); });
    const std::jthread setter([&] { index.store(1); });
    while (*cache == 0) *cache = index.load();
  });
  INFO(to_string(r));
  CHECK(r.verdict == verdict::exhausted);
}

TEST_CASE("a lock invariant that is older than the scenario is named as unchecked") {
  std::mutex lock;
  const ghost::lock_invariant outside{lock, [] {}};
  const ghost::result outcome =
      ghost::explore({.strategy = ghost::strategy::dpor}, [&] { (void)std::lock_guard(lock); });
  CHECK(outcome == ghost::verdict::bounded);
  CHECK(outcome.reason.find("made outside the scenario") != std::string::npos);
}

TEST_CASE("a trace shows what a mutex owns") {
  const ghost::result outcome = ghost::explore({.strategy = ghost::strategy::dpor, .trace = true}, [] {
    static struct {
      std::mutex lock;
      int credit = 0, debit = 0, unread = 0;
    } books;
    const ghost::lock_invariant balanced{books.lock, [] { ghost::pure(books.credit == books.debit); }};
    const std::lock_guard guard(books.lock);
  });
  const std::string trace = ghost::trace_json(outcome, "books");
  CHECK(trace.find(R"("kind":"footprint")") != std::string::npos);
}
