// Clients and code that break the papers' specifications, each beside the version that keeps them.
#include <memory>

#include <doctest/doctest.h>

#include <clients/bag/bag.hpp>
#include <clients/box.hpp>
#include <clients/counter/derived.hpp>
#include <clients/counter/monotone.hpp>
#include <clients/lock/account.hpp>
#include <clients/offer/offer.hpp>
#include <clients/par/par.hpp>
#include <clients/ticket_lock/ticket_lock.hpp>
#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::clients;
using namespace ghost::clients::scenarios;
using namespace ghost::test;
using enum violation_kind;

namespace {

/// The predicates that were being claimed, without their arguments. The report must mention `subject`.
std::string refused(violation_kind kind, const program& body, const std::string& subject = {}) {
  const violation found = expect_violation(kind, body);
  if (!subject.empty()) CHECK(mentions(found, subject));
  std::string names;
  for (const std::string& step : found.path) {
    names += (names.empty() ? "" : " ▸ ") + step.substr(0, step.find_first_of("(["));
  }
  return names;
}

void in_parallel(const program& first, const program& second) {
  thread other(first);
  second();
  other.join();
}

const predicate has_cell{"has_cell", [](const cell<int>& c) { points_to(c); }};
const predicate positive{"positive", [](int v) { pure(v > 0); }};

}  // namespace

TEST_CASE("monotone counter: after two increments the client has ◯ 1, and not ◯ 2") {
  auto conclude = [](spec::count bound) {
    return [=] {
      counter c;
      const spec::monotone counted(c);
      in_parallel([&] { counted.incr(0); }, [&] { counted.incr(0); });
      counted.read(bound);
    };
  };
  expect_pass(conclude(1));
  CHECK(refused(missing_resource, conclude(2)) == "read ▸ at_least");
}

TEST_CASE("fractional counter: a half cannot pass for the whole, nor be used on two threads") {
  auto read_with = [](ra::frac p) {
    return [=] {
      counter c;
      const spec::fractional counted(c);
      const parcel away{counted.is_counter(0, ra::half)};
      counted.incr(0, ra::half);
      counted.read(1, p);
    };
  };
  expect_pass(read_with(ra::half));
  CHECK(refused(missing_resource, read_with(ra::whole)) == "read ▸ contributed");
  CHECK(refused(missing_resource, [] {
    counter c;
    const spec::fractional counted(c);
    in_parallel([&] { counted.incr(0, ra::half); }, [&] { counted.incr(0, ra::half); });
  }) == "incr ▸ contributed");
}

TEST_CASE("modular counter: a specification in which incr returns n + 1 is refused") {
  auto returns = [](spec::count expected) {
    return [=] {
      counter c;
      const spec::modular counted(c);
      auto body = [&] {
        const on_commit shift{[&](spec::count m) { counted.gamma.set(m + 1); }};
        return counted.incr();
      };
      GHOST_CALL(
          body(),
          contract<spec::count>("seq_incr").pre(spec::SeqCnt.bind(counted, 0)).post([&](spec::count w) {
        pure_equal(w, expected);
        spec::SeqCnt(counted, 1);
      }));
    };
  };
  expect_pass(returns(0));
  CHECK(refused(false_assertion, returns(1)) == "seq_incr");
}

TEST_CASE("modular counter: incr needs the client's view shift") {
  CHECK(refused(missing_resource, [] {
    counter c;
    spec::modular(c).incr();
  }) == "incr");
}

TEST_CASE("a wk_incr that races is refused") {
  // Each thread has ¼, so neither view shift has the whole of γ.
  CHECK(refused(missing_resource,
                [] {
    counter c;
    const spec::modular counted(c);
    parcel share{[&] { counted.gamma.own(ra::quarter, 0); }};
    auto wk_incr = [&] {
      const on_commit shift{[&](spec::count m) { counted.gamma.set(m + 1); }};
      counted.wk_incr(ra::quarter, 0);
    };
    in_parallel([&] { share.unpack(), wk_incr(); }, wk_incr);
  }, "γ")
            .empty());

  // Without the fractions, it is refused in the schedules that lose an increment.
  auto twice = [](counter::count (counter::*increment)()) {
    return [=] {
      counter c;
      const invariant shared{"shared", [&] { c.own(); }};
      in_parallel([&] { (c.*increment)(); }, [&] { (c.*increment)(); });
    };
  };
  expect_pass(twice(&counter::incr));
  CHECK(refused(false_assertion, twice(&counter::wk_incr)) == "shared");
}

TEST_CASE_TEMPLATE("a lock is released only with its key and its predicate", Lock, spin_lock, ticket_lock) {
  auto with_lock = [](void (*use)(Lock&, account&)) {
    return [=] {
      account a;
      Lock lock{balanced.bind(a)};
      use(lock, a);
    };
  };
  const char* key = std::same_as<Lock, spin_lock> ? "key" : "locked";
  expect_pass(with_lock([](Lock& lock, account& a) {
    const std::lock_guard guard(lock);
    a.book(1);
  }));
  // The thread has P but not the key.
  CHECK(refused(missing_resource, with_lock([](Lock& lock, account& a) {
    lock.lock();
    parcel P{balanced.bind(a)};
    thread([&] { P.unpack(), lock.unlock(); }).join();
  }),
                key) == "release");
  // It has the key but not P.
  CHECK(refused(missing_resource, with_lock([](Lock& lock, account& a) {
    lock.lock();
    const parcel P{balanced.bind(a)};
    lock.unlock();
  })) == "release ▸ balanced");
  CHECK(refused(false_assertion, with_lock([](Lock& lock, account& a) {
    lock.lock();
    a.credit.write(1);
    lock.unlock();
  })) == "release ▸ balanced");
  // The lock is free.
  CHECK(refused(missing_resource, with_lock([](Lock& lock, account& /*a*/) { lock.unlock(); }), key) ==
        "release");
  // P is used without the lock: while it is free, and while another thread has it.
  expect_violation(no_permission, with_lock([](Lock& /*lock*/, account& a) { a.credit.read(); }));
  expect_violation(no_permission, with_lock([](Lock& lock, account& a) {
    const std::lock_guard guard(lock);
    thread([&] { a.book(1); }).join();
  }));
}

TEST_CASE("bag: Φ(v) must hold at insert, and the inserter keeps none of it") {
  auto insert = [](int number, bool then_touch) {
    return [=] {
      bag<box> b{full_box};
      box made = make_box(number);
      cell<int>& kept = *made;
      b.insert(std::move(made));
      if (then_touch) kept.write(2);
    };
  };
  expect_pass(insert(1, false));
  CHECK(refused(false_assertion, insert(0, false)) == "insert ▸ full_box");
  expect_violation(no_permission, insert(1, true));
}

TEST_CASE("offer: only the holder of the key revokes, and only once") {
  auto revoke_elsewhere = [](bool with_key) {
    return [=] {
      offer<int> o(1, positive);
      parcel key{[&] { o.specification().key.own(); }};
      thread([&] {
        if (with_key) key.unpack();
        check(o.revoke() == 1);
      }).join();
    };
  };
  expect_pass(revoke_elsewhere(true));
  CHECK(refused(missing_resource, revoke_elsewhere(false), "key") == "revoke");
  CHECK(refused(missing_resource, [] {
    offer<int> o(1, positive);
    o.revoke();
    o.revoke();
  }) == "revoke");
  CHECK(refused(false_assertion, [] { const offer<int> o(0, positive); }) == "stages ▸ sealed ▸ positive");
}

TEST_CASE_TEMPLATE("message passing: there is one sender and one receiver", Message, message<int>,
                   message<int, spec::four_states>) {
  auto pass = [](int value, int sends, int receives) {
    return [=] {
      Message m{positive};
      for (int i = 0; i != sends; ++i) m.send(value);
      for (int i = 0; i != receives; ++i) check(m.receive() == value);
    };
  };
  expect_pass(pass(37, 0, 0));
  expect_pass(pass(37, 1, 0));
  expect_pass(pass(37, 1, 1));
  CHECK(refused(false_assertion, pass(0, 1, 1)) == "send ▸ positive");
  CHECK(refused(missing_resource, pass(37, 2, 1)) == "send");
  CHECK(refused(missing_resource, pass(37, 1, 2)) == "receive");
}

TEST_CASE("par: the two sides cannot have the same memory, and must meet their postconditions") {
  auto compose = [](bool same, int result) {
    return [=] {
      cell<int> a{0};
      par([&] { return a.write(1), 1; }, [&] { return result; }, {has_cell.bind(a), has_cell.bind(a)},
          {same ? assertion<>(has_cell.bind(a)) : assertion<>(), assertion<int>(positive)});
    };
  };
  expect_pass(compose(false, 1));
  CHECK(refused(missing_resource, compose(true, 1)) == "par ▸ has_cell");
  CHECK(refused(false_assertion, compose(false, 0)) == "par ▸ positive");
}
