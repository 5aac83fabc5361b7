// The case studies with counting permissions and with prophecies, and faulty forms of each.
#include <doctest/doctest.h>

#include <clients/lock/account.hpp>
#include <clients/rdcss/rdcss.hpp>
#include <clients/ref_count/ref_count.hpp>
#include <clients/rw_lock/rw_lock.hpp>
#include <clients/snapshot/snapshot.hpp>
#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::clients;
using ghost::clients::scenarios::account;
using ghost::clients::scenarios::balanced_share;

TEST_CASE("the counted and the foreseen studies are exhausted, in audit mode too, and catch each mutant") {
  for (const std::string name : {"ref-count", "rw-lock", "snapshot", "rdcss"}) {
    const scenario& study = find_scenario(name);
    const mutation_result run = mutate({.runs = 300, .shrink = false},
                                       name == "rdcss" ? find_scenario("rdcss/large").body : study.body,
                                       {.kinds = {mutation::drop_store, mutation::split_rmw}});
    INFO(name, "\n", run.original);
    CHECK(run.original.verdict == verdict::sampled);
    CHECK(!run.mutants.empty());
    for (const mutant& m : run.mutants) {
      // With one writer of x, nothing can come between the halves of its CAS.
      if (name == "snapshot" && m.mutation == mutation::split_rmw) continue;
      CHECK_MESSAGE(m.caught(), m.where.file_name(), ":", m.where.line(), "\n", m.outcome);
    }
    for (const bool audit : {false, true})
      CHECK(explore({.strategy = strategy::dpor, .audit = audit}, study.body) == verdict::exhausted);
    CHECK(explore({.memory = memory::cpp20, .runs = 50}, study.body) == verdict::sampled);
  }
}

TEST_CASE("a handle is needed to read, and the last one to write") {
  const auto with_two_handles = [](void (*use)(account&, ref_count&)) {
    return [=] {
      account a;
      ref_count count{balanced_share.bind(a)};
      count.acquire();
      use(a, count);
    };
  };
  test::expect_pass(with_two_handles([](account& a, ref_count& count) {
    count.release();
    count.release();
    a.book(1);
  }),
                    1);
  test::expect_violation(violation_kind::no_permission, with_two_handles([](account& a, ref_count& count) {
    count.release();
    a.book(1);
  }));
  test::expect_violation(violation_kind::no_permission, with_two_handles([](account& a, ref_count& count) {
    const parcel away{[&] { count.handle()(), count.handle()(); }};
    a.credit.read();
  }));
  test::expect_violation(violation_kind::missing_resource, with_two_handles([](account&, ref_count& count) {
    for (int i = 0; i < 3; ++i) count.release();
  }));
}

TEST_CASE("readers may overlap for ever, but may not write, and a writer must wait for them") {
  test::expect_pass([] {
    account a;
    rw_lock lock{balanced_share.bind(a)};
    lock.lock_shared();
    for (int i = 0; i < 100; ++i) lock.lock_shared(), lock.unlock_shared();
    lock.unlock_shared();
  }, 1);
  test::expect_violation(violation_kind::no_permission, [] {
    account a;
    rw_lock lock{balanced_share.bind(a)};
    lock.lock_shared();
    a.book(1);
  });
  const violation barged = test::expect_violation(violation_kind::false_assertion, [] {
    account a;
    atomic<int> state{0};
    const spec::is_rw_lock rules(state, balanced_share.bind(a));
    GHOST_CALL(state.fetch_add(1), rules.lock_shared());
    GHOST_CALL(state.store(-1), rules.lock());
  });
  CHECK(test::mentions(barged, "the count"));
}

TEST_CASE("a snapshot that ignores versions is caught where it would take effect") {
  const auto reading_beside = [](unsigned version_step) {
    return [=] {
      atomic<stamped> x{stamped{}};
      atomic<int> y{0};
      const spec::is_snapshot rules(x, y);
      const invariant inv{rules.contents()};
      const jthread writer([&] {
        GHOST_CALL(x.store({1, version_step}), rules.write_x(1));
        GHOST_CALL(y.store(1), rules.write_y(1));
        GHOST_CALL(x.store({0, 2 * version_step}), rules.write_x(0));
      });
      const auto collect = [&] {
        for (;;) {
          const stamped first = x.load();
          if (const int second = y.load(); x.load() == first) return int_pair{first.value, second};
        }
      };
      spec::is_snapshot::reading call;
      GHOST_CALL(collect(), rules.read(call));
    };
  };
  CHECK(explore({.strategy = strategy::dpor}, reading_beside(1)) == verdict::exhausted);
  const result faulty = explore({.strategy = strategy::dpor}, reading_beside(0));
  REQUIRE_MESSAGE(faulty.violation, faulty);
  CHECK(faulty.violation->action.starts_with("load"));
  CHECK(test::mentions(*faulty.violation, "the result"));
  CHECK(replay(faulty.token, reading_beside(0)).violation->step == faulty.violation->step);
}

TEST_CASE("an RDCSS that completes without looking at the control word is caught") {
  const violation found = test::expect_violation(violation_kind::false_assertion, [] {
    atomic<int> control{0};
    atomic<data_word> data{data_word()};
    const spec::is_rdcss rules(control, data);
    const descriptor d{1, 0, 2};
    const auto swap = [&] {
      data.store(d);
      control.load();
      data.store(d.to);
      return d.from;
    };
    spec::is_rdcss::progress call;
    GHOST_CALL(swap(), rules.access(&d, call));
  });
  CHECK(test::mentions(found, "the data word"));
}
