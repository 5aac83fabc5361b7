// Where a step finds the atomic precondition α, however the caller holds it and however deep the call is.
#include <optional>

#include <doctest/doctest.h>

#include <tests/support/verdicts.hpp>

using namespace ghost;
using namespace ghost::test;
using enum violation_kind;

namespace {

const predicate all_of{"all_of", [](const atomic<int>& x) { return points_to(x); }};
const predicate all_of_too{"all_of_too", [](const atomic<int>& x) { return points_to(x); }};
const predicate half_of{"half_of", [](const atomic<int>& x) { return points_to(x, ra::half); }};

/// ⟨n. alpha(x) = n⟩ body ⟨alpha(x) = n+1⟩
contract<> adds_one(const predicate<int(const atomic<int>&)>& alpha, const atomic<int>& x) {
  return contract<>("adds_one").atomic(alpha.bind(x), [&](int n) { pure_equal(alpha(x), n + 1); });
}

void add_and_commit(atomic<int>& x) {
  GHOST_STEP(x.fetch_add(1), [] { commit(); });
}

}  // namespace

TEST_CASE("α may be made of locations that nothing has claimed yet") {
  auto call = [](bool scribble) {
    return [=] {
      atomic<int> x{0};
      auto body = [&] {
        if (scribble) x.store(7);
        add_and_commit(x);
      };
      GHOST_CALL(body(), adds_one(all_of, x));
    };
  };
  expect_pass(call(false));
  CHECK(mentions(expect_violation(bad_commit, call(true)), "does not commit"));
}

TEST_CASE("α need not hold until a step borrows it") {
  expect_pass([] {
    atomic<int> x{0};
    atomic<bool> ready{false};
    std::optional<invariant<>> client;
    parcel away{[&] { points_to(x); }};
    thread other([&] {
      away.unpack();
      client.emplace(all_of.bind(x));
      ready.store(true);
    });
    auto body = [&] {
      while (!ready.load()) spin();
      add_and_commit(x);
    };
    GHOST_CALL(body(), adds_one(all_of, x));
    other.join();
  });
}

TEST_CASE("a call under another contract reaches α only as the atomic call around it could") {
  auto with_helper = [](void (*before)(atomic<int>&), void (*after)(atomic<int>&)) {
    return [=] {
      atomic<int> x{0};
      const invariant client{all_of.bind(x)};
      auto body = [&] {
        GHOST_CALL(before(x), contract<>("before"));
        add_and_commit(x);
        GHOST_CALL(after(x), contract<>("after"));
      };
      GHOST_CALL(body(), adds_one(all_of, x));
    };
  };
  const auto nothing = [](atomic<int>&) {};
  const auto read = [](atomic<int>& x) { (void)x.load(); };
  const auto write = [](atomic<int>& x) { x.store(7); };
  expect_pass(with_helper(read, nothing));
  expect_pass(with_helper([](auto& x) { x.store(0); }, nothing));
  CHECK(mentions(expect_violation(bad_commit, with_helper(write, nothing)), "does not commit"));
  CHECK(mentions(expect_violation(bad_commit, with_helper(nothing, write)), "after adds_one committed"));
  CHECK(mentions(expect_violation(bad_commit, with_helper(nothing, read)), "after adds_one committed"));
  expect_violation(bad_commit,
                   with_helper([](auto& x) { GHOST_CALL(add_and_commit(x), adds_one(all_of, x)); }, nothing));
}

TEST_CASE("a nested atomic call may have another name for what its caller's α holds") {
  auto nested = [](bool forward) {
    return [=] {
      atomic<int> x{0};
      const invariant client{all_of.bind(x)};
      auto body = [&] {
        const on_commit shift{[&] {
          if (forward) commit();
        }};
        GHOST_CALL(add_and_commit(x), adds_one(all_of_too, x));
      };
      GHOST_CALL(body(), adds_one(all_of, x));
    };
  };
  expect_pass(nested(true));
  expect_violation(bad_commit, nested(false));
}

TEST_CASE("a library's invariant may keep its half under the predicate that is the caller's α") {
  expect_pass([] {
    atomic<int> x{0};
    const invariant library{half_of.bind(x)};
    view_shift(half_of.bind(x));
    auto body = [&] {
      add_and_commit(x);
      check(x.load() == 1);
    };
    GHOST_CALL(body(), adds_one(half_of, x));
  });
}

TEST_CASE("a report says that an invariant must hold α by name") {
  CHECK(mentions(expect_violation(missing_resource,
                                  [] {
    atomic<int> x{0};
    const invariant client{"client", [&] { points_to(x); }};
    GHOST_CALL(add_and_commit(x), adds_one(all_of, x));
  }),
                 "by calling that predicate"));
}
