// The examples of docs/logic.md.
#include <doctest/doctest.h>

#include <ra/nat.hpp>
#include <tests/support/verdicts.hpp>

namespace {

namespace ra = ghost::ra;

struct account {
  ghost::atomic<bool> locked{false};
  ghost::cell<int> balance{0};
};

// ∃n. balance ↦ n ∗ n ≥ 0
const ghost::predicate solvent{"solvent",
                               [](const account& a) { ghost::pure(ghost::points_to(a.balance) >= 0); }};

// locked ↦ true  ∨  locked ↦ false ∗ solvent
const ghost::predicate account_inv{"account_inv", [](const account& a) {
  if (!ghost::points_to(a.locked)) solvent(a);
}};

void deposit(account& a, int amount) {
  while (a.locked.exchange(true)) ghost::spin();  // `solvent` now stays with this thread
  a.balance.write(a.balance.read() + amount);
  a.locked.store(false);  // and here it is claimed back
}

const ghost::predicate holds_count{"holds_count",
                                   [](const ghost::atomic<int>& n) { return ghost::points_to(n); }};

// ⟨n. count ↦ n⟩ increment ⟨r. count ↦ n+1 ∗ r = n⟩
ghost::contract<int> increment_spec(const ghost::atomic<int>& count) {
  return ghost::contract<int>("increment").atomic(holds_count.bind(count), [&](int n, int r) {
    ghost::pure_equal(holds_count(count), n + 1);
    ghost::pure_equal(r, n);
  });
}

int add_one(ghost::atomic<int>& count) {
  return GHOST_STEP(count.fetch_add(1), [](int old) { ghost::commit(old); });
}
int increment(ghost::atomic<int>& count) { return GHOST_CALL(add_one(count), increment_spec(count)); }

struct turnstile {
  ghost::atomic<int> count{0};
  ghost::scoped<ghost::variable<int>> model{"model", 0};
  // ∃n. count ↦ n ∗ model ↦½ n
  ghost::invariant<> inv{"turnstile_inv", [this] { model.own(ra::half, ghost::points_to(count)); }};
};

void pass(turnstile& t) {
  GHOST_STEP(t.count.fetch_add(1), [&](int old) { t.model.set(old + 1); });
}

const ghost::predicate passed{"passed", [](const turnstile& t) { return t.model.own(ra::half); }};

// ⟨n. model ↦½ n⟩ enter ⟨r. model ↦½ n+1 ∗ r = n⟩
ghost::contract<int> enter_spec(const turnstile& t) {
  return ghost::contract<int>("enter").atomic(passed.bind(t), [&](int n, int r) {
    ghost::pure_equal(passed(t), n + 1);
    ghost::pure_equal(r, n);
  });
}

int enter(turnstile& t) {
  return GHOST_STEP(t.count.fetch_add(1), [&](int old) {
    ghost::commit(old, [&](int n) { t.model.set(n + 1); });  // α is borrowed while this lambda runs
  });
}

struct desk {
  ghost::atomic<bool> asked{false};
  ghost::atomic<int> answer{-1};
  // asked ↦ false  ∨  asked ↦ true ∗ the right to commit the call
  ghost::invariant<ghost::pending_commit> inv{"desk_inv", [this](const ghost::pending_commit& call) {
    if (ghost::points_to(asked)) call.own();
  }, {}};
};

int ask_to_enter(desk& d) {
  GHOST_STEP(d.asked.store(true), [&] { d.inv.set_witness(ghost::pending_commit::current()); });
  while (d.answer.load() < 0) ghost::spin();
  return d.answer.load();
}

void serve(desk& d, turnstile& t) {
  while (!d.asked.load()) ghost::spin();
  GHOST(ghost::pending_commit call;)
  GHOST_STEP(d.asked.store(false), [&] { call = d.inv.witness(); });  // the right stays with this thread
  const int before = GHOST_STEP(t.count.fetch_add(1), [&](int old) {
    call.commit(old, [&](int n) { t.model.set(n + 1); });  // the other thread's call takes effect
  });
  d.answer.store(before);
}

}  // namespace

TEST_CASE("the account") {
  auto pay = [](int amount) {
    return [=] {
      account a;
      const ghost::invariant inv{account_inv.bind(a)};
      ghost::thread other([&] { deposit(a, 5); });
      deposit(a, amount);
      other.join();
    };
  };
  ghost::test::expect_pass(pay(1));
  ghost::test::expect_violation(ghost::violation_kind::false_assertion, pay(-5));
}

TEST_CASE("a ghost variable follows the count, and only the holder of its other half may move it") {
  ghost::test::expect_pass([] {
    turnstile t;
    pass(t);
    ghost::view_shift([&] { t.model.own(ra::half, 1); });
  });
  ghost::test::expect_violation(ghost::violation_kind::missing_resource, [] {
    turnstile t;
    t.count.fetch_add(1);
  });
  ghost::test::expect_violation(ghost::violation_kind::missing_resource, [] {
    turnstile t;
    ghost::thread([&] { pass(t); }).join();
  });
}

TEST_CASE("the ready-made kinds are constructed") {
  ghost::test::expect_pass([] {
    const ghost::token key{"key"};
    const ghost::variable<int> level{"level", 3};
    const ghost::map<int, char> grades{"grades"};  // empty
    const ghost::monotone_counter seen{"seen"};    // zero
    ghost::view_shift([&] {
      key.own();
      level.set(4);
      grades.insert(7, 'A');
      seen.grow_to(2);
      ghost::pure_equal(grades.own(7, ra::whole), 'A');
    });
  });
}

TEST_CASE("a ghost α") {
  ghost::test::expect_pass([] {
    turnstile t;
    const ghost::invariant client{passed.bind(t)};
    ghost::thread other([&] { GHOST_CALL(enter(t), enter_spec(t)); });
    GHOST_CALL(enter(t), enter_spec(t));
    other.join();
  });
}

TEST_CASE("helping") {
  ghost::test::expect_pass([] {
    turnstile t;
    desk d;
    ghost::thread clerk([&] { serve(d, t); });
    GHOST_CALL(ask_to_enter(d), enter_spec(t));
    clerk.join();
  });
  ghost::test::expect_violation(ghost::violation_kind::bad_commit, [] {
    turnstile t;
    desk d;
    ghost::thread clerk([&] { d.answer.store(0); });
    GHOST_CALL(ask_to_enter(d), enter_spec(t));
    clerk.join();
  });
}

TEST_CASE("raw ghost state") {
  ghost::test::expect_pass([] {
    const ghost::name total = ghost::alloc(ra::authority(ra::nat(0)), "total");
    ghost::view_shift([&] {
      const ra::nat n = ghost::own(total, ghost::some::authority{});  // ∃n. ● n
      ghost::update(total, ra::authority(n), ra::authority(n * ra::nat(1)) * ra::fragment(ra::nat(1)));
      ghost::own(total, ra::fragment(ra::nat(1)));  // asserts that this thread has ◯ 1
    });
    ghost::retire(total);
  });
}

TEST_CASE("a parcel") {
  ghost::test::expect_pass([] {
    account a;
    ghost::parcel ticket{solvent.bind(a)};
    ghost::thread worker([&] {
      ticket.unpack();
      a.balance.write(1);
    });
    worker.join();  // all that the worker held comes back
    ghost::check(a.balance.read() == 1);
  });
}

TEST_CASE("a client's ghost code at the commit") {
  ghost::test::expect_pass([] {
    ghost::atomic<int> count{0};
    const ghost::scoped<ghost::monotone_counter> seen{"seen"};
    const ghost::invariant inv{
        "counted", [&] { ghost::pure_equal<std::uint64_t>(seen.own_authority(), holds_count(count)); }};
    const ghost::on_commit shift{[&](int n) { seen.grow_to(n + 1); }};
    increment(count);
  });
}
