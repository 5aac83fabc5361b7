// The reductions must lose nothing. GHOST_TEST_SCALE=N tries N times as many programs, and larger ones.
#include <cstdlib>
#include <memory>

#include <tests/ghost/explorer/random_programs.hpp>
#include <tests/support/outcomes.hpp>

using namespace random_programs;
using enum op;

namespace {

using make_state = std::function<std::unique_ptr<ghost_state>(machine&)>;

/// Returns how many of the programs fail.
int compare(ghost::options how, const std::vector<op>& ops, unsigned length, int programs,
            const make_state& make = {}, unsigned twins = 0) {
  const char* setting = std::getenv("GHOST_TEST_SCALE");
  const int scale = setting != nullptr ? std::stoi(setting) : 1;
  how.shrink = false;
  how.max_steps = 1000;
  int passed = 0, failed = 0;
  for (int seed = 0; seed < programs * scale; ++seed) {
    INFO("seed ", seed);
    const program code = generate(seed, ops, length + seed / programs % 3);
    std::set<std::string> outcomes;
    const auto scenario = [&] {
      machine memory;
      const std::unique_ptr<ghost_state> state = make ? make(memory) : nullptr;
      outcomes.insert(twins > 0 ? memory.run_twins(code, twins) : memory.run(code, state.get()));
    };
    std::set<ghost::violation_kind> kinds;
    const finding truth = search_all(how, scenario, scale == 1 ? 300 : 20'000, make != nullptr, kinds);
    if (truth == finding::too_large) continue;
    ++(truth == finding::passes ? passed : failed);
    const std::set<std::string> expected = std::exchange(outcomes, {});

    const auto agrees = [&](ghost::strategy strategy, unsigned shards) {
      bool found = false;
      outcomes.clear();
      for (unsigned i = 1; i <= shards; ++i) {
        ghost::options part = how;
        part.strategy = strategy;
        part.preemptions = 99;
        part.shard = {i, shards};
        const ghost::result r = ghost::explore(part, scenario);
        found |= r.violation.has_value();
        if (r.violation && !kinds.empty()) CHECK(kinds.contains(r.violation->kind));
        if (!r.violation) support::expect(r, "exhausted");
      }
      return truth == finding::fails ? found : !found && outcomes == expected;
    };
    CHECK(agrees(ghost::strategy::dpor, 1));
    if (seed % 16 == 0) CHECK(agrees(ghost::strategy::dpor, 3));
    if (seed % 64 == 1) CHECK(agrees(ghost::strategy::bounded, 2));
  }
  if (scale > 1) MESSAGE(passed, " programs pass and ", failed, " fail");
  CHECK(passed > programs / 5);
  CHECK(passed + failed > programs / 2);
  return failed;
}

/// Steps that share no location, and depend on each other only through what they say they touch.
class hidden_counters final : public ghost_state {
 public:
  int perform(const instruction& i, int last_read) override {
    ghost::detail::thread_context& self = ghost::detail::current_thread();
    ghost::detail::host& host = *self.owner;
    host.enter(self, "shift", {});
    // What the step goes on to touch depends on what it reads first.
    const int seen = counters_[i.at];
    const unsigned other = (seen + last_read + i.value) % 3;
    const bool writes = i.value == 1 || seen % 2 == 1;
    if (host.wants_footprints) host.touch(ids_[i.at], false);
    if (host.wants_footprints) host.touch(ids_[other], writes);
    const int result = counters_[other];
    counters_[other] += writes ? 1 : 0;
    host.leave(self);
    return result;
  }

 private:
  static ghost::detail::object_id fresh() {
    return ghost::detail::current_thread().owner->fresh_id(ghost::detail::current_thread());
  }
  std::array<ghost::detail::object_id, 3> ids_{fresh(), fresh(), fresh()};
  std::array<int, 3> counters_{};
};

/// An invariant that some orders of stores to two different atomics break, with a witness that steps change;
/// and a third location, which a thread claims while others may be writing it.
class with_invariant final : public ghost_state {
 public:
  explicit with_invariant(machine& memory) : memory_(memory) {}

  int perform(const instruction& i, int last_read) override {
    int seen = 0;
    const auto count = [&] {
      ghost::open(inv_);
      seen = inv_.witness();
      if (last_read % 2 == 0) inv_.set_witness(seen + 1);
    };
    if (i.order == std::memory_order_relaxed) {
      i.value == 1 ? late_.store(1) : ghost::view_shift([&] { seen = ghost::points_to(late_); });
    } else if (i.value == 1) {
      GHOST_STEP(memory_.atomics[i.at].load(), count);
    } else {
      ghost::view_shift(count);
    }
    return seen;
  }

 private:
  machine& memory_;
  ghost::atomic<int> late_;
  ghost::invariant<int> inv_{"inv", [this](int steps) {
    const int x = ghost::points_to(memory_.atomics[0]), y = ghost::points_to(memory_.atomics[1]);
    ghost::pure(x != 2 || y + steps != 1);
  }, 0};
};

}  // namespace

TEST_CASE("dpor agrees with unreduced search on atomics") {
  compare(support::dpor, {load, load, store, store, add, cas, weak_cas, choose}, 5, 600);
}

TEST_CASE("dpor agrees with unreduced search on spin loops and races") {
  CHECK(compare(support::dpor, {load, store, store, store, add, cas, await, plain}, 5, 400) >= 20);
}

TEST_CASE("dpor agrees with unreduced search on loops, with and without the hint") {
  for (const ghost::options& how : {support::dpor, support::weak}) {
    CHECK(compare(how, {store, store, add, load, await, await_unhinted, poll, retry}, 3, 30) >= 1);
    compare(how, {spin_locked, spin_locked, locked, locked, await_locked, tried, store}, 2, 16);
  }
}

TEST_CASE("dpor agrees with unreduced search on loops whose iterations have effects") {
  compare(support::dpor, {store, store, add, load, await_adding, await_noting}, 3, 80);
}

TEST_CASE("dpor agrees with unreduced search on short time-outs") {
  compare(support::dpor, {listen_briefly, announce, announce, store, load}, 2, 60);
}

TEST_CASE("dpor agrees with unreduced search on symmetric threads") {
  for (const ghost::options& how : {support::dpor, support::weak})
    compare(how, {load, load, store, add, cas, weak_cas, choose}, 2, 60, {}, 2);
}

TEST_CASE("dpor agrees with unreduced search on mutexes") {
  compare(support::dpor, {locked, locked, tried, reading, nested, store, load}, 3, 400);
}

TEST_CASE("dpor agrees with unreduced search on notifications") {
  CHECK(compare(support::dpor, {doze, notify, notify, announce, announce, listen_for, load}, 3, 300) >= 20);
}

TEST_CASE("dpor agrees with unreduced search under cpp20") {
  compare(support::weak, {load, load, store, store, store, add, cas, fence}, 5, 500);
  CHECK(compare(support::weak, {load, store, store, add, await, plain, notify, doze}, 4, 200) >= 20);
}

TEST_CASE("dpor agrees with unreduced search when footprints depend on what is read") {
  compare(support::dpor, {ghostly, ghostly, ghostly, load, store}, 4, 300,
          [](machine&) { return std::make_unique<hidden_counters>(); });
}

TEST_CASE("dpor agrees with unreduced search on programs with invariants") {
  const auto make = [](machine& memory) { return std::make_unique<with_invariant>(memory); };
  CHECK(compare(support::dpor, {ghostly, ghostly, store, store, cas, load}, 4, 300, make) >= 20);
}
