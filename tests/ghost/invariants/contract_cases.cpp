// Atomic contracts whose α a mutex lends, and the rest of the logic on ordinary memory.
#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <vector>

#include <ghost/ghost.hpp>
#include <tests/ghost/native/cases.hpp>

namespace locked {

using cases::both;
using cases::twice;
using namespace ghost;

struct till {
  std::shared_mutex lock;
  int total = 0;

  int add(int amount) {
    const std::lock_guard guard(lock);
    total += amount;
    return total - amount;
  }
  int get() {
    const std::shared_lock guard(lock);
    return total;
  }
};

const predicate takings{"takings", [](const till& t) { return t.total; }};
const predicate owned_takings{"owned_takings", [](const till& t) { return points_to(t.total); }};
using till_predicate = predicate<int(const till&)>;

contract<int> adds(const till& t, int amount, const till_predicate& alpha) {
  return contract<int>("add").atomic(alpha.bind(t), [&, amount](int before, int result) {
    pure_equal(alpha(t), before + amount, "the total");
    pure_equal(result, before, "the result");
  });
}
contract<int> adds_at_unlock(const till& t, int amount, const till_predicate& alpha = takings) {
  return adds(t, amount, alpha).on_unlock(t.lock, [](int before) { commit(before); });
}

void trade(const till_predicate& alpha, int error) {
  till t;
  const lock_invariant invariant{t.lock, alpha.bind(t)};
  twice([&] {
    GHOST_CALL(t.add(2 + error), adds_at_unlock(t, 2, alpha));
    GHOST_CALL(t.get(), adds_at_unlock(t, 0, alpha));
  });
}

void take_when_there(bool commits_too_soon) {
  struct box {
    std::mutex lock;
    std::condition_variable filled;
    std::vector<int> items;
    int take() {
      std::unique_lock guard(lock);
      filled.wait(guard, [&] { return !items.empty(); });
      const int last = items.back();
      return items.pop_back(), last;
    }
  } b;
  static const predicate contents{"contents", [](const box& of) { return of.items; }};
  const lock_invariant invariant{b.lock, [] {}};
  const auto effect = [&](std::vector<int> items, int) {
    items.pop_back();
    pure_equal(contents(b), items, "the contents");
  };
  const auto at_unlock = [&](const std::vector<int>& items) {
    if (!items.empty()) commit(items.back() + (commits_too_soon ? 1 : 0));
  };
  both([&] { (void)std::lock_guard(b.lock), b.items.push_back(7), b.filled.notify_one(); }, [&] {
    GHOST_CALL(b.take(), contract<int>("take").atomic(contents.bind(b), effect).on_unlock(b.lock, at_unlock));
  });
}

CASE(a_mutex_lends_what_it_reads, "exhausted") { trade(takings, 0); }
CASE(a_mutex_lends_what_it_claims, "exhausted") { trade(owned_takings, 0); }
CASE(a_wrong_effect_fails_at_the_unlock, "false-assertion", "", "atomic postcondition.*the total") {
  trade(takings, 1);
}
CASE(a_wrong_effect_on_a_claim_does_too, "false-assertion", "", "the total") { trade(owned_takings, 1); }
CASE(a_wait_need_not_commit, "exhausted") { take_when_there(false); }
CASE(the_result_must_be_what_was_committed, "wrong-result") { take_when_there(true); }

CASE(a_change_must_be_committed, "bad-commit", "", "changed takings under the lock") {
  till t;
  const lock_invariant invariant{t.lock, takings.bind(t)};
  GHOST_CALL(t.add(1), adds(t, 1, takings));
}

CASE(a_call_takes_effect_once, "bad-commit", "", "after it committed") {
  till t;
  const lock_invariant invariant{t.lock, takings.bind(t)};
  GHOST_CALL((t.add(1), t.add(1) - 1), adds_at_unlock(t, 1));
}

CASE(a_commit_needs_the_lock, "bad-commit", "", "commits without the lock") {
  till t;
  const lock_invariant invariant{t.lock, takings.bind(t)};
  GHOST_CALL((view_shift([] { commit(0); }), 0), adds(t, 0, takings));
}

CASE(an_unlock_clause_needs_an_invariant, "misuse", "", "has no lock_invariant") {
  till t;
  GHOST_CALL(t.add(1), adds_at_unlock(t, 1));
}

CASE(the_caller_commits_its_own_contract_there, "exhausted") {
  till t;
  const lock_invariant invariant{t.lock, owned_takings.bind(t)};
  const auto add_two = [&] {
    const on_commit passes_on{[](int before) { commit(before); }};
    return GHOST_CALL(t.add(2), adds_at_unlock(t, 2, owned_takings));
  };
  twice([&] { GHOST_CALL(add_two(), adds(t, 2, owned_takings)); });
}

CASE(hooks_leave_a_shared_ghost_variable_to_the_caller, "exhausted") {
  till t;
  const variable<int> model{"model", 0};
  static const predicate half_of{"half_of", [](variable<int> of) { return of.own(ra::half); }};
  const lock_invariant tied{t.lock, [&] { pure_equal(half_of(model), points_to(t.total)); }};
  const invariant shared{half_of.bind(model)};
  const auto effect = [&](int before, int) { pure_equal(half_of(model), before + 1); };
  const auto at_write = [&](int before, int after) { commit(before, [&] { model.set(after); }); };
  twice([&] {
    GHOST_CALL(t.add(1),
               contract<int>("add").atomic(half_of.bind(model), effect).on_write(t.total, at_write));
  });
}

CASE(hooks_commit_at_a_write_under_the_lock, "exhausted") {
  till t;
  const lock_invariant invariant{t.lock, owned_takings.bind(t)};
  twice([&] {
    GHOST_CALL(t.add(2),
               adds(t, 2, owned_takings).on_write(t.total, [](int before, int) { commit(before); }));
  });
}

}  // namespace locked

namespace ordinary {

using cases::both;
using cases::twice;
using namespace ghost;

const predicate count_of{"count_of", [](const std::atomic<int>& n) {
  const int count = points_to(n);
  pure(count % 2 == 0, "the count is even");
  return count;
}};

void count_by(int step) {
  std::atomic<int> n = 0;
  const invariant even{count_of.bind(n)};
  const auto effect = [&](int before, int) { pure_equal(count_of(n), before + 2); };
  twice([&] {
    GHOST_CALL(n.fetch_add(step),
               contract<int>("add").atomic(count_of.bind(n), effect).on_write(n, [](int before, int) {
      commit(before);
    }));
  });
}

struct limited {
  std::atomic<int> level = 0;
  int limit = 5;
};
const predicate within{"within",
                       [](const limited& l) { pure(points_to(l.level) <= l.limit, "within the limit"); }};

void lower_limit_to(int limit) {
  limited l;
  std::atomic<int> other = 0;
  const invariant both_of{"both", [&] { within(l), points_to(other); }};
  l.level = 3;
  l.limit = limit;
  other = 1;
}

void raise_twice(int second) {
  struct pair {
    long first, second;
  } values{0, 0};
  const on_write rises{values.second, [](long before, long after) { pure(after > before, "it rises"); }};
  view_shift([&] { points_to(values.second); });
  const pair next{0, 1};
  values = next;
  values.second = second;
}

CASE(hooks_check_contracts_on_an_atomic, "exhausted") { count_by(2); }
CASE(hooks_catch_a_wrong_effect_on_an_atomic, "false-assertion", "", "the count is even") { count_by(1); }
CASE(hooks_let_an_unclaimed_read_change, "exhausted") { lower_limit_to(4); }
CASE(hooks_keep_a_predicate_from_going_stale, "false-assertion", "", "within the limit") {
  lower_limit_to(2);
}
CASE(hooks_run_ghost_code_after_a_plain_write, "exhausted") { raise_twice(2); }
CASE(hooks_catch_a_wrong_plain_write, "false-assertion", "", "it rises") { raise_twice(1); }

CASE(hooks_give_a_step_its_ghost_code, "exhausted") {
  std::atomic<int> n = 0;
  const variable<int> copy{"copy", 0};
  const invariant tied{"tied", [&] { copy.own(ra::whole, points_to(n)); }};
  twice([&] { GHOST_STEP(n.fetch_add(1), [&](int before) { copy.set(before + 1); }); });
}

CASE(hooks_pass_plain_memory_through_an_atomic, "pass") {
  std::atomic<bool> locked = false;
  int n = 0;
  const invariant spin_lock{"spin_lock", [&] {
    if (!points_to(locked)) pure(points_to(n) % 2 == 0);
  }};
  twice([&] {
    while (locked.exchange(true)) spin();
    ++n, ++n;
    locked = false;
  });
}

CASE(hooks_need_the_explorer_to_open_an_invariant_at_a_plain_write, "exhausted") {
  int n = 0;
  const invariant positive{"positive", [&] { pure(points_to(n) >= 0); }};
  n = 1;
}

CASE(hooks_need_the_explorer_for_ghost_code_on_memory_that_nobody_holds, "exhausted") {
  int n = 0;
  const on_write rises{n, [](int before, int after) { pure(after > before); }};
  n = 1;
}

CASE(hooks_refuse_what_another_thread_holds, "no-permission", "", "writing .* needs the whole") {
  int n = 0;
  view_shift([&] { points_to(n); });
  std::thread([&] { n = 1; }).join();
}

CASE(hooks_refuse_to_free_what_an_invariant_holds, "no-permission", "", "destroying") {
  auto n = std::make_unique<std::atomic<int>>(0);
  const invariant even{count_of.bind(*n)};
  n.reset();
}

CASE(hooks_end_a_claim_with_its_function, "exhausted") {
  const auto freezes = [] {
    int n = 0;
    freeze(n);
  };
  freezes(), freezes();
  [] {
    std::array<int, 32> later{};
    later.fill(1);
  }();
}

CASE(hooks_refuse_a_load_in_a_predicate, "access-in-predicate") {
  std::atomic<int> n = 0;
  const invariant peeks{"peeks", [&] { pure(points_to(n) == n.load()); }};
}

CASE(explorer_orders_ghost_code_that_shares_a_log, "check-failed", "--strategy dpor") {
  std::atomic<int> a = 0, b = 0;
  std::vector<char> log;
  const on_write first{a, [&] { log.push_back('a'); }}, second{b, [&] { log.push_back('b'); }};
  both([&] { a = 1; }, [&] { b = 1; });
  check(log[0] == 'b');
}

CASE(explorer_orders_it_the_other_way_too, "check-failed", "--strategy dpor") {
  std::atomic<int> a = 0, b = 0;
  std::vector<char> log;
  const on_write first{a, [&] { log.push_back('a'); }}, second{b, [&] { log.push_back('b'); }};
  both([&] { a = 1; }, [&] { b = 1; });
  check(log[0] == 'a');
}

}  // namespace ordinary
