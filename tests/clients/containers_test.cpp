// Helping in the stack, and what the containers cost over a long run.
#include <array>
#include <atomic>
#include <set>
#include <vector>

#include <doctest/doctest.h>

#include <clients/bag/bag.hpp>
#include <clients/box.hpp>
#include <clients/stack/bag_spec.hpp>
#include <ghost/rules/checker.hpp>
#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::clients;
using namespace ghost::clients::scenarios;
using namespace ghost::test;
using enum violation_kind;

namespace {

/// A box that counts its instances. A node or offer that waits to be freed has an empty one.
struct counted_box {
  static inline std::atomic<int> alive = 0;
  struct tally {
    tally() { ++alive; }
    tally(const tally& /*other*/) noexcept : tally() {}
    tally& operator=(const tally&) = default;
    ~tally() { --alive; }
  } counted;
  box number = make_box(1);
};

}  // namespace

template <>
struct ghost::projection<counted_box> {
  static const cell<int>* of(const counted_box& b) { return b.number.get(); }
};

namespace {

struct bag_subject {
  bag<counted_box> values{full_box};
  void add() { values.insert({}); }
  bool take() { return values.remove().has_value(); }
};

struct stack_subject {
  stack<counted_box> values;
  spec::stack_as_bag<counted_box> shared{values, full_box};
  void add() const { shared.push({}); }
  bool take() const { return shared.pop().has_value(); }
};

ghost::detail::checker& logic() {
  return static_cast<ghost::detail::checker&>(*ghost::detail::current_thread().owner->logic);
}

/// The names and invariants that are alive, and all that this thread, the invariants and the commons hold.
std::size_t ghost_state_size() {
  using namespace ghost::detail;
  std::size_t size = logic().names.size();
  auto count = [&](const node& root) {
    ledger::walk(root, [&](const node&) { return ++size, true; }, [&](const holding&) { ++size; });
  };
  count(*current_thread().logic->own.holder);
  count(logic().commons);
  for (const invariant_record& inv : logic().live_invariants) count(*inv.holder);
  return size;
}

void run(const options& how, const program& body) {
  const result outcome = explore(how, body);
  INFO(to_string(outcome));
  REQUIRE(outcome.ok());
}

constexpr auto long_run = [] {
  return options{.runs = 1, .reuse_addresses = false, .max_steps = 10'000'000};
};

}  // namespace

TEST_CASE("a pop commits the push in some schedules, and not in others") {
  std::set<std::pair<bool, bool>> helped_and_popped;
  run({.strategy = strategy::dpor}, [&] {
    stack<counted_box> s;
    const invariant shared{"shared", [&] { s.own(); }};
    thread::id committer{};
    thread pusher([&] {
      const on_commit note{[&] { committer = this_thread::get_id(); }};
      s.push({});
    });
    const bool popped = s.pop().has_value();
    pusher.join();
    helped_and_popped.emplace(committer == this_thread::get_id(), popped);
  });
  CHECK(helped_and_popped == std::set<std::pair<bool, bool>>{{false, false}, {false, true}, {true, true}});
}

TEST_CASE("the stack refuses a push without Φ or that keeps it, a second owner, and first in, first out") {
  CHECK(path_of(expect_violation(false_assertion, [] {
    stack_subject s;
    s.shared.push({.number = make_box(0)});
  })).starts_with("bag_push ▸ full_box"));
  expect_violation(no_permission, [] {
    const stack_subject s;
    counted_box pushed;
    const cell<int>& kept = *pushed.number;
    s.shared.push(std::move(pushed));
    kept.read();
  });
  CHECK(path_of(expect_violation(missing_resource, [] {
    stack<counted_box> unshared;
    thread([&] { unshared.push({}); }).join();
  })).starts_with("push ▸ contents"));

  auto expects = [](bool last_in) {
    return [=] {
      using list = spec::values<counted_box>;
      stack<counted_box> s;
      s.push({});
      s.push({});
      const on_commit order{[&](const list& l, const std::optional<const cell<int>*>& r) {
        pure_equal(*r, last_in ? l.front() : l.back());
      }};
      s.pop();
    };
  };
  expect_pass(expects(true));
  expect_violation(false_assertion, expects(false));
}

TEST_CASE_TEMPLATE("an operation evaluates as many predicates among 10 values as among 3,000", Subject,
                   bag_subject, stack_subject) {
  auto evaluations = [](int size) {
    std::vector<std::uint64_t> each_operation;
    each_operation.reserve(4);
    run(long_run(), [&] {
      Subject s;
      for (int i = 0; i != size; ++i) s.add();
      s.take();  // makes the hazard slot
      for (const bool adds : {true, true, false, false}) {
        const std::uint64_t before = logic().evaluations;
        adds ? s.add() : check(s.take());
        each_operation.push_back(logic().evaluations - before);
      }
    });
    return each_operation;
  };
  const std::vector<std::uint64_t> few = evaluations(10);
  CHECK(few.front() > 0);
  CHECK(few == evaluations(3000));
}

TEST_CASE_TEMPLATE("neither ghost state nor memory grows over a long run", Subject, bag_subject,
                   stack_subject) {
  constexpr int threads = 3, turns = 300;
  std::array<std::size_t, 2> sizes{};
  int most_alive = 0;
  counted_box::alive = 0;  // an execution that ends in a violation leaves its objects behind
  run(long_run(), [&] {
    Subject s;
    auto churn = [&](int count) {
      for (int turn = 0; turn != count; ++turn) {
        s.add();
        check(s.take());
        most_alive = std::max<int>(most_alive, counted_box::alive);
      }
    };
    for (std::size_t& size : sizes) {
      {
        const jthread first([&] { churn(turns); }), second([&] { churn(turns); });
        churn(turns);
      }
      churn(2);  // frees what was left waiting
      size = ghost_state_size();
    }
  });
  CHECK(sizes[0] > 0);
  CHECK(sizes[1] == sizes[0]);
  // Each thread has a node, a few temporaries, and at most one node that it keeps waiting.
  CHECK(most_alive <= 8 * threads);
  CHECK(counted_box::alive == 0);
}

TEST_CASE("a hazard pointer keeps its node alive, and a reader without one is caught") {
  struct node {
    cell<int> value{1};
    cell<node*> next_retired{nullptr};
  };
  auto read = [](bool protect) {
    return [=] {
      hazard_domain<node> hazards;
      atomic<node*> source{new node};
      const jthread reader([&] {
        const node* seen = source.load();
        if (!seen) return;
        const auto guard = protect ? hazards.protect(seen, source) : nullptr;
        if (guard || !protect) check(seen->value.read() == 1);
      });
      hazards.retire(source.exchange(nullptr));
    };
  };
  run({.strategy = strategy::dpor}, read(true));
  const result unprotected = explore({.strategy = strategy::dpor}, read(false));
  REQUIRE(unprotected.violation);
  CHECK((unprotected.violation->kind == use_after_free || unprotected.violation->kind == data_race));
}
