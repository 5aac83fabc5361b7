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
