// Lock invariants in plain C++. Each case runs in an ordinary build, in a native one, and under `exec`.
#include <condition_variable>
#include <cstring>
#include <deque>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <vector>

#include <ghost/ghost.hpp>
#include <tests/ghost/native/cases.hpp>

using cases::both;
using cases::twice;
using ghost::lock_invariant;
using ghost::pure;
using ghost::pure_equal;

namespace {

template <class Mutex = std::mutex>
struct shelf {
  Mutex lock;
  std::list<int> weights;
  int total = 0;
  unsigned checks = 0;
  lock_invariant invariant{lock, [this] {
    ++checks;
    int sum = 0;
    for (const int weight : weights) sum += weight;
    pure_equal(total, sum, "the total");
  }};

  void add(int weight, int error = 0) {
    const std::lock_guard guard(lock);
    weights.push_back(weight), total += weight + error;
  }
};

void pass_items(int error) {
  shelf s;
  std::condition_variable filled;
  std::thread adder;
  {
    std::unique_lock guard(s.lock);
    adder = std::thread([&] { s.add(1), filled.notify_one(); });
    s.total += error;
    while (s.weights.empty()) filled.wait(guard);
    s.total -= error;
    s.weights.clear(), s.total = 0;
  }
  adder.join();
}

struct bank {
  std::mutex lock;
  std::map<int, int> balances{{1, 1}, {2, 2}};
};
const ghost::predicate solvent{"solvent", [](const bank& b) {
  for (const auto& [who, amount] : ghost::points_to(b.balances)) pure(amount >= 0, "no debt");
}};

void set_balance(int amount) {
  bank b;
  const lock_invariant invariant{b.lock, solvent.bind(b)};
  const std::lock_guard guard(b.lock);
  b.balances[1] = amount;
}

/// Its constructor and its destructor use what the invariant reads, without the lock.
struct chain {
  struct link {
    int value;
    link* next;
  };
  chain() { first = new link{1, nullptr}, length = 1; }
  chain(const chain&) = delete;
  ~chain() { clear(); }
  void clear() {
    for (; first != nullptr; --length) delete std::exchange(first, first->next);
  }

  std::mutex lock;
  link* first = nullptr;
  int length = 0;
  lock_invariant invariant{lock, [this] {
    int count = 0;
    for (const link* at = first; at != nullptr; at = at->next) count += at->value;
    pure_equal(length, count, "the length");
  }};
};

struct range {
  long low, high, unused;
};
[[gnu::noinline]] range backwards() { return {2, 1, 0}; }

}  // namespace

CASE(a_true_invariant_passes, "exhausted") {
  shelf s;
  twice([&] { s.add(1), s.add(2); });
}

CASE(a_false_one_names_the_unlock, "false-assertion", "",
     "at unlock: the total.*lock_cases.cpp:40.*needed: 2.*found: 3") {
  shelf s;
  s.add(2, 1);
}

CASE(it_must_hold_at_first, "false-assertion", "", "at first") {
  std::mutex lock;
  const lock_invariant invariant{lock, [] { return false; }};
}

CASE(it_may_be_made_under_the_lock, "false-assertion", "", "at unlock.*is odd") {
  std::mutex lock;
  std::optional<lock_invariant> invariant;
  int n = 0;
  lock.lock();
  invariant.emplace(lock, [&] { pure(n % 2 == 1, "n is odd"); });
  n = 2;
  lock.unlock();
}

CASE(a_wait_gives_the_lock_back, "exhausted") { pass_items(0); }
CASE(a_wait_is_an_unlock, "false-assertion", "", "lock_cases.cpp:51.*: wait") { pass_items(1); }

CASE(a_failed_try_lock_gives_nothing, "exhausted") {
  shelf s;
  const std::lock_guard guard(s.lock);
  std::thread([&] { assert(!s.lock.try_lock()); }).join();
  s.weights.push_back(1), ++s.total;
}

CASE(only_the_outermost_unlock_is_checked, "exhausted") {
  shelf<std::recursive_mutex> s;
  const std::lock_guard guard(s.lock);
  s.add(1, 1);
  s.add(1, -1);
}

CASE(the_outermost_unlock_is_checked, "false-assertion") {
  shelf<std::recursive_mutex> s;
  const std::lock_guard guard(s.lock);
  s.add(1, 1);
}

CASE(a_shared_lock_may_read, "exhausted") {
  shelf<std::shared_mutex> s;
  twice([&] {
    s.add(1);
    const std::shared_lock guard(s.lock);
    assert(s.total > 0);
  });
}

CASE(a_shared_lock_may_not_write, "no-permission", "", "a shared lock may only read") {
  shelf<std::shared_mutex> s;
  const std::shared_lock guard(s.lock);
  s.total = 0;
}

CASE(a_shared_mutex_is_checked, "false-assertion") { shelf<std::shared_mutex>().add(1, 1); }

CASE(a_write_needs_the_lock, "no-permission", "", "writing s.total needs mutex s.lock") {
  shelf s;
  s.total = 0;
}

CASE(so_does_one_through_a_container, "no-permission") {
  shelf s;
  s.add(1), s.add(2);
  std::swap(s.weights.front(), s.weights.back());
}

CASE(so_does_one_by_a_library, "no-permission") {
  shelf s;
  void* (*const volatile clear)(void*, int, std::size_t) = std::memset;
  clear(&s.total, 0, sizeof s.total);
}

CASE(so_does_a_free, "no-permission", "", "freeing") {
  std::mutex lock;
  const int* number = new int(1);
  const lock_invariant invariant{lock, [&] { pure(*number == 1); }};
  delete number;
}

CASE(a_read_needs_it_after_a_write, "no-permission", "",
     "reading s.total.*written under the lock at .*lock_cases.cpp:39") {
  shelf s;
  s.add(1);
  assert(s.total == 1);
}

CASE(what_no_holder_has_written_may_be_read, "exhausted") {
  std::mutex lock;
  struct {
    short key = 1, count = 0;
  } item;
  const lock_invariant invariant{lock, [&] { pure(item.key + item.count > 0); }};
  both([&] { (void)std::lock_guard(lock), ++item.count; }, [&] { assert(item.key == 1); });
}

CASE(what_leaves_the_footprint_is_free_again, "exhausted") {
  shelf s;
  std::list<int> taken;
  s.add(1);
  {
    const std::lock_guard guard(s.lock);
    taken.splice(taken.end(), s.weights), s.total = 0;
  }
  std::thread([&] { ++taken.front(), taken.clear(); }).join();
}

CASE(a_popped_claim_lapses, "exhausted") {
  std::mutex lock;
  std::vector<int> items;
  const lock_invariant invariant{lock, [&] {
    for (const int& item : ghost::points_to(items)) pure(ghost::points_to(item) > 0);
  }};
  twice([&] {
    (void)std::lock_guard(lock), items.push_back(1);
    (void)std::lock_guard(lock), items.pop_back();
  });
}

CASE(a_claim_refuses_any_read, "no-permission") {
  std::mutex lock;
  int n = 0;
  const lock_invariant invariant{lock, [&] { ghost::points_to(n); }};
  assert(n == 0);
}

CASE(one_thread_may_lock_for_long, "pass") {
  std::mutex lock;
  int n = 0;
  const lock_invariant invariant{lock, [&] { ghost::points_to(n); }};
  for (int i = 0; i < 60'000; ++i) (void)std::lock_guard(lock), ++n;
}

CASE(two_mutexes_may_share_a_word, "exhausted") {
  std::mutex first, second;
  struct alignas(8) {
    short a = 0, b = 0, limit = 9;
  } both_of;
  const lock_invariant one{first, [&] { pure(both_of.a < both_of.limit); }};
  const lock_invariant other{second, [&] { pure(both_of.b < both_of.limit); }};
  both([&] { (void)std::lock_guard(first), ++both_of.a; },
       [&] { (void)std::lock_guard(second), ++both_of.b; });
  (void)std::scoped_lock(first, second), --both_of.limit;
}

CASE(what_two_mutexes_read_needs_both, "no-permission", "", "needs mutex second") {
  std::mutex first, second;
  int limit = 9;
  const lock_invariant one{first, [&] { pure(limit > 0); }}, other{second, [&] { pure(limit > 1); }};
  (void)std::lock_guard(first), --limit;
}

CASE(a_named_predicate_passes, "exhausted") { set_balance(2); }
CASE(a_named_predicate_does_not_go_stale, "false-assertion", "", "no debt.*in: solvent") { set_balance(-1); }

CASE(a_write_with_no_hook_is_checked, "false-assertion") {
  std::mutex lock;
  range span{1, 2, 0};
  const lock_invariant invariant{lock, [&] { pure(span.low <= span.high); }};
  const std::lock_guard guard(lock);
  span = backwards();
}

CASE(an_atomic_is_checked_but_not_owned, "false-assertion", "", "at unlock.*needed: 0.*found: 1") {
  std::mutex lock;
  std::atomic<int> count = 0;
  const lock_invariant invariant{lock, [&] { pure_equal(count.load(), 0); }};
  ++count;
  const std::lock_guard guard(lock);
}

CASE(the_predicates_own_memory_is_not_owned, "exhausted") {
  shelf s;
  s.add(1);
  s.checks = 0;
  std::mutex lock;
  const lock_invariant invariant{lock, [] { pure(std::vector<int>(4, 1).back() == 1); }};
  assert(std::vector<int>(4, 2).back() == 2);
}

CASE(hooks_spare_a_section_that_wrote_nothing, "exhausted") {
  shelf s;
  s.add(1);
  const unsigned before = s.checks;
  int elsewhere = 0;
  (void)std::lock_guard(s.lock), elsewhere += s.total;
  assert(s.checks == before);
  s.add(elsewhere);
  assert(s.checks == before + 1);
}

CASE(constructors_and_destructors_need_no_lock, "exhausted") {
  const auto links = std::make_unique<chain>();
  const std::lock_guard guard(links->lock);
}

CASE(other_members_do, "no-permission") { chain().clear(); }

CASE(so_does_a_thread_that_a_constructor_starts, "no-permission") {
  struct pool {
    pool() {
      std::thread([this] { idle = 1; }).join();
    }
    std::mutex lock;
    int idle = 0;
    lock_invariant invariant{lock, [this] { pure(idle >= 0); }};
  } const workers;
}

CASE(nothing_is_owned_after_the_invariant, "exhausted") {
  std::mutex lock;
  int n = 0;
  for (int i = 0; i < 2; ++i) {
    const lock_invariant invariant{lock, [&] { pure(n >= 0); }};
    (void)std::lock_guard(lock), ++n;
  }
  n = -1;
  const std::lock_guard guard(lock);
}

CASE(a_predicate_may_claim_ghost_state_later, "missing-resource") {
  std::mutex lock;
  bool has_key = false;
  const ghost::token key{"key"};
  const ghost::invariant elsewhere{"elsewhere", [&] { key.own(); }};
  const lock_invariant invariant{lock, [&] {
    if (has_key) key.own();
  }};
  const std::lock_guard guard(lock);
  has_key = true;
}

CASE(explorer_finds_a_write_that_could_meet_the_footprint, "data-race") {
  std::mutex lock;
  int item = 0;
  const int* linked = nullptr;
  const lock_invariant invariant{lock, [&] { pure(linked == nullptr || *linked >= 0); }};
  std::thread other([&] { (void)std::lock_guard(lock), linked = &item; });
  item = 1;
  other.join();
}

CASE(explorer_tolerates_a_read_whose_race_is, "pass", "--races ignore") {
  shelf s;
  both([&] { s.add(1); }, [&] { assert(s.total <= 1); });
}

namespace {

void use_spare_members() {
  struct : shelf<> {
    int spare = 0, unguarded = 0;
  } s;
  s.spare = 1;
  twice([&] {
    const int outside = s.unguarded;
    const std::lock_guard guard(s.lock);
    s.spare += s.total + s.unguarded + outside;
  });
  assert(s.spare == 1);
}

}  // namespace

CASE(explorer_proposes_what_to_specify, "exhausted", "--uncovered",
     "uncovered: s.lock guards s.spare, and no invariant reads it") {
  use_spare_members();
}
CASE(explorer_proposes_nothing_else, "exhausted", "--uncovered",
     "!guards (s.total|s.unguarded|s.lock|guard|outside)") {
  use_spare_members();
}
