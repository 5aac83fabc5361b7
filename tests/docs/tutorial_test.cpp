// The code and the reports of docs/tutorial.md.
#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <doctest/doctest.h>

#include <ghost/explore.hpp>
#include <ghost/fuzz.hpp>
#include <ghost/viewer/viewer.hpp>
#include <tests/docs/reports.hpp>

namespace tutorial {
namespace {

constexpr unsigned capacity = 2;

struct ring {
  std::array<ghost::cell<int>, capacity> slots;
  ghost::atomic<unsigned> head{0};  // how many were popped
  ghost::atomic<unsigned> tail{0};  // how many were pushed
  GHOST(ghost::identity id_{this, "ring", head, "head", tail, "tail"};)
};

const ghost::options weak{.strategy = ghost::strategy::dpor, .memory = ghost::memory::cpp20};
const ghost::options sc{.strategy = ghost::strategy::dpor};

namespace plain {

bool push(ring& r, int v) {
  const unsigned t = r.tail.load(std::memory_order_relaxed);
  if (t - r.head.load(std::memory_order_acquire) == capacity) return false;
  r.slots[t % capacity].write(v);
  r.tail.store(t + 1, std::memory_order_release);
  return true;
}

std::optional<int> pop(ring& r) {
  const unsigned h = r.head.load(std::memory_order_relaxed);
  if (h == r.tail.load(std::memory_order_acquire)) return std::nullopt;
  const int v = r.slots[h % capacity].read();
  r.head.store(h + 1, std::memory_order_release);
  return v;
}

void produce(ring& r) {
  for (const int v : {1, 2, 3}) {
    while (!push(r, v)) ghost::spin();
  }
}

void consume(ring& r) {
  for (const int v : {1, 2, 3}) {
    std::optional<int> got;
    while (!(got = pop(r))) ghost::spin();
    ghost::check(got == v, "items arrive in order");
  }
}

TEST_CASE("the ring delivers in order") {
  const ghost::result outcome = ghost::explore(weak, [] {
    ring r;
    const ghost::jthread other([&] { produce(r); });
    consume(r);
  });
  CHECK(outcome == ghost::verdict::exhausted);
}

}  // namespace plain

namespace ra = ghost::ra;

const ghost::predicate producer{"producer", [](const ring& r) { ghost::points_to(r.tail, ra::half); }};
const ghost::predicate consumer{"consumer", [](const ring& r) { ghost::points_to(r.head, ra::half); }};

const ghost::predicate contents{"contents", [](const ring& r) {
  const unsigned h = ghost::points_to(r.head, ra::half);
  const unsigned t = ghost::points_to(r.tail, ra::half);
  ghost::pure(t - h <= capacity, "the ring is not overfull");
  const std::array values{ghost::points_to(r.slots[0]), ghost::points_to(r.slots[1])};
  std::vector<int> items;
  for (unsigned i = h; i != t; ++i) items.push_back(values[i % capacity]);
  return items;
}};

void share(void (*produce)(ring&), void (*consume)(ring&)) {
  ring r;
  const ghost::invariant inv{contents.bind(r)};
  ghost::parcel role{producer.bind(r)};
  const ghost::jthread other([&] {
    role.unpack();
    produce(r);
  });
  consume(r);
}

TEST_CASE("the ring keeps its invariant") {
  CHECK(ghost::explore(sc, [] { share(plain::produce, plain::consume); }) == ghost::verdict::exhausted);
}

TEST_CASE("the ring refuses a push by the consumer") {
  check_report(ghost::explore(sc, [] { share([](ring&) {}, plain::produce); }), R"(
error[no-permission]: writing ring1.tail needs the whole of it
   = needed: ring1.tail ↦
   = found: ring1.tail ↦½
)");
}

ghost::contract<bool> push_spec(const ring& r, int v) {
  const auto effect = [&r, v](std::vector<int> items, bool pushed) {
    ghost::pure_equal(pushed, items.size() < capacity, "the result");
    if (pushed) items.push_back(v);
    ghost::pure_equal(contents(r), items, "the queue");
  };
  return ghost::contract<bool>("push")
      .pre(producer.bind(r))
      .atomic(contents.bind(r), effect)
      .post(producer.bind(r));
}

ghost::contract<std::optional<int>> pop_spec(const ring& r) {
  const auto effect = [&r](std::vector<int> items, std::optional<int> got) {
    ghost::pure_equal(got, items.empty() ? std::nullopt : std::optional{items.front()}, "the result");
    if (got) items.erase(items.begin());
    ghost::pure_equal(contents(r), items, "the queue");
  };
  return ghost::contract<std::optional<int>>("pop")
      .pre(consumer.bind(r))
      .atomic(contents.bind(r), effect)
      .post(consumer.bind(r));
}

bool full(ring& r, unsigned t) {
  const unsigned h = GHOST_STEP(r.head.load(std::memory_order_acquire), [&](unsigned seen) {
    if (t - seen == capacity) ghost::commit(false);
  });
  return t - h == capacity;
}

bool push_body(ring& r, int v) {
  const unsigned t = r.tail.load(std::memory_order_relaxed);
  if (full(r, t)) return false;
  r.slots[t % capacity].write(v);
  GHOST_STEP(r.tail.store(t + 1, std::memory_order_release), [] { ghost::commit(true); });
  return true;
}

bool push(ring& r, int v) { return GHOST_CALL(push_body(r, v), push_spec(r, v)); }

std::optional<int> pop_body(ring& r) {
  const unsigned h = r.head.load(std::memory_order_relaxed);
  const unsigned t = GHOST_STEP(r.tail.load(std::memory_order_acquire), [&](unsigned seen) {
    if (seen == h) ghost::commit(std::optional<int>{});
  });
  if (t == h) return std::nullopt;
  const int v = r.slots[h % capacity].read();
  GHOST_STEP(r.head.store(h + 1, std::memory_order_release), [&] { ghost::commit(std::optional{v}); });
  return v;
}

std::optional<int> pop(ring& r) { return GHOST_CALL(pop_body(r), pop_spec(r)); }

template <bool (*Push)(ring&, int)>
void traffic() {
  const auto pushes = [](ring& r) {
    for (const int v : {1, 2, 3}) Push(r, v);
  };
  const auto pops = [](ring& r) {
    for (int i = 0; i < 3; ++i) pop(r);
  };
  share(pushes, pops);
}

TEST_CASE("the ring meets its contracts, unless a load is stale") {
  CHECK(ghost::explore(sc, traffic<push>) == ghost::verdict::exhausted);
  check_report(ghost::explore(weak, traffic<push>), "the result is not what it must be\n(stale)");
}

bool hasty_body(ring& r, int v) {
  const unsigned t = r.tail.load(std::memory_order_relaxed);
  if (full(r, t)) return false;
  GHOST_STEP(r.tail.store(t + 1, std::memory_order_release), [] { ghost::commit(true); });
  r.slots[t % capacity].write(v);  // too late
  return true;
}

bool hasty_push(ring& r, int v) { return GHOST_CALL(hasty_body(r, v), push_spec(r, v)); }

TEST_CASE("the empty input finds a push that publishes too early") {
  const auto [outcome, shrunk] = ghost::fuzz::reproduce_target({}, {}, traffic<hasty_push>);
  check_report(outcome, R"(
error[false-assertion]: the atomic postcondition does not hold: the queue is not what it must be
   = in: contents
   = needed: [1]
   = found: [0]
)");
  check_report(outcome, "store ring1.tail ← 1 (release)");
  const ghost::result traced = ghost::replay(outcome.token, traffic<hasty_push>, true);
  CHECK(ghost::trace_html(traced, "ring").find("the queue is not what it must be") != std::string::npos);
}

struct message {
  int id = 0;
};

TEST_CASE("the ordinary mistakes are reported as the tutorial says") {
  const auto gives = [](const std::string& lines, void (*mistake)()) {
    check_report(ghost::explore(sc, mistake), lines);
  };
  gives("error[no-permission]\nunpack the parcel", [] {
    ring r;
    const ghost::invariant inv{contents.bind(r)};
    const ghost::parcel role{producer.bind(r)};
    const ghost::jthread other([&] { plain::push(r, 1); });
  });
  gives("error[misuse]\noutside ghost code", [] {
    const ghost::variable<int> pushes{"pushes", 0};
    pushes.set(1);
  });
  gives("error[access-in-predicate]", [] {
    const ring r;
    const ghost::invariant inv{"unused", [&] { ghost::pure(r.tail.load() == 0); }};
  });
  gives("error[no-permission]: destroying", [] {
    auto r = std::make_unique<ring>();
    const ghost::invariant inv{contents.bind(*r)};
    r.reset();
  });
  gives("write cell1 ← ‹tutorial::", [] {
    ghost::cell<message> slot;
    slot.write({});
    ghost::check(false);
  });
  gives("bounded\nchanges something each time round", [] {
    ring r;
    const ghost::jthread other([&] { plain::push(r, 1); });
    int tries = 0;
    while (r.tail.load() == 0) ++tries;
    ghost::check(tries >= 0);
  });
}

}  // namespace
}  // namespace tutorial

using tutorial::hasty_push;
using tutorial::traffic;

GHOST_FUZZ_TARGET(traffic<hasty_push>);
