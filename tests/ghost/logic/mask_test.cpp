// Which invariants a call may open, and how a helper gets at another call's α.
#include <optional>

#include <doctest/doctest.h>

#include <tests/support/verdicts.hpp>

namespace mask_test {

using namespace ghost;
using namespace ghost::test;
using enum violation_kind;
using counter = atomic<int>;

const predicate value{"value", [](const counter& c) { return points_to(c); }};
const predicate wrapped{"wrapped", [](const counter& c) { return value(c); }};
const predicate model{"model", [](variable<int> g) { return g.own(ra::half); }};

contract<int> adds(const counter& c, int amount = 1, const predicate<int(const counter&)>& alpha = value) {
  return contract<int>("adds").atomic(alpha.bind(c), [&, amount](int n, int r) {
    pure_equal(alpha(c), n + amount);
    pure_equal(r, n);
  });
}
int add_one(counter& c) {
  return GHOST_STEP(c.fetch_add(1), [](int old) { commit(old); });
}

TEST_CASE("a body cannot get at an invariant outside its mask by destroying it") {
  const auto renewing = [](bool listed) {
    return [=] {
      counter a{0}, b{0};
      const invariant of_a{value.bind(a)};
      std::optional<invariant<>> of_b{std::in_place, value.bind(b)};
      const auto body = [&] { of_b.reset(), b.store(1), of_b.emplace(value.bind(b)); };
      GHOST_CALL(body(), contract<>("renew").opens(listed ? *of_b : of_a));
    };
  };
  expect_pass(renewing(true));
  CHECK(mentions(expect_violation(no_permission, renewing(false)), "renew destroys value"));
}

TEST_CASE("a call reaches nothing but α in the invariant that lends it") {
  const auto touching = [](bool shared, void (*before)(counter&), void (*after)(counter&)) {
    return [=] {
      counter a{0}, b{0};
      const invariant client{"client", [&] {
        value(a);
        if (shared) value(b);
      }};
      const invariant other{"other", [&] { (void)(shared || value(b)); }};
      const auto body = [&] {
        before(b);
        const int old = add_one(a);
        return after(b), old;
      };
      GHOST_CALL(body(), adds(a));
    };
  };
  const auto nothing = [](counter&) {};
  const auto write = [](counter& b) { b.store(666); };
  expect_pass(touching(false, write, write));
  CHECK(mentions(expect_violation(no_permission, touching(true, write, nothing)), "client lends adds"));
  expect_violation(no_permission, touching(true, nothing, write));
  expect_violation(no_permission, touching(true, [](counter& b) { (void)b.load(); }, nothing));
  expect_violation(no_permission,
                   touching(true, [](counter& b) { GHOST_CALL(b.store(1), contract<>("inner")); }, nothing));
}

TEST_CASE("opening the lender only borrows α, which must not change before the commit") {
  const auto opening = [](int early, bool again) {
    return [=] {
      counter a{0};
      const variable<int> g{"g", 0};
      const invariant library{"library", [&] { g.own(ra::half, points_to(a)); }};
      const invariant client{model.bind(g)};
      const auto body = [&] {
        GHOST_STEP(a.fetch_add(early), [&](int old) { open(client), g.set(old + early); });
        GHOST_STEP(a.fetch_add(1), [&](int old) { commit(ra::none{}, [&] { g.set(old + 1); }); });
        if (again) view_shift([&] { open(client); });
      };
      GHOST_CALL(body(),
                 contract<>("inc").atomic(model.bind(g), [&](int n) { pure_equal(model(g), n + 1); }));
    };
  };
  expect_pass(opening(0, false));
  CHECK(mentions(expect_violation(bad_commit, opening(1, false)), "does not commit"));
  CHECK(mentions(expect_violation(bad_commit, opening(0, true)), "after it committed"));
}

TEST_CASE("a thread that the body starts is held to no mask") {
  expect_pass([] {
    counter a{0};
    const invariant client{value.bind(a)};
    GHOST_CALL((jthread([&] { a.fetch_add(1); }).join(), add_one(a)), adds(a));
  });
}

TEST_CASE(".opens lists the invariants that a body may open") {
  enum listed { by_object, by_label, in_two_clauses, only_other, none };
  const auto call = [](listed how, void (*body)(counter&, const invariant<>&)) {
    return [=] {
      counter a{0};
      const invariant inv{"inv", value.bind(a)}, other{"other", [] {}};
      const auto terms = [&] {
        contract<> bare("f");
        if (how == by_object) return std::move(bare).opens(other, inv);
        if (how == by_label) return std::move(bare).opens("inv");
        if (how == in_two_clauses) return std::move(bare).opens(inv).opens(other);
        return how == only_other ? std::move(bare).opens(other) : std::move(bare).opens();
      };
      GHOST_CALL(body(a, inv), terms());
    };
  };
  for (const auto body : {+[](counter& a, const invariant<>&) {
    a.store(1);
  }, +[](counter& a, const invariant<>&) { (void)a.load(); }, +[](counter&, const invariant<>& inv) {
    view_shift([&] { open(inv); });
  }, +[](counter& a, const invariant<>& inv) { GHOST_CALL(a.store(1), contract<>("g").opens(inv)); }}) {
    for (const listed how : {by_object, by_label, in_two_clauses}) expect_pass(call(how, body), 1);
    for (const listed how : {only_other, none})
      CHECK(mentions(expect_violation(no_permission, call(how, body)), "does not list inv"));
  }
  expect_pass(call(none, [](counter&, const invariant<>&) {
    counter local{0};
    const invariant own{value.bind(local)};
    local.store(1);
  }));
  expect_pass([] {
    counter a{0};
    const invariant client{value.bind(a)};
    GHOST_CALL(add_one(a), adds(a).opens());
  });
}

/// A caller publishes its call and waits, and a server performs it.
struct delegation {
  enum { idle, asked, taken, done };
  counter count{0}, state{idle};
  int answer = 0;
  /// The witness is the call, for as long as the box has it.
  using offer = std::optional<pending_commit>;
  invariant<offer> box{"box", [this](const offer& call) {
    points_to(state);
    if (call) call->own();
  }, std::nullopt};

  int ask() {
    GHOST_STEP(state.store(asked), [&] { box.set_witness(pending_commit::current()); });
    while (state.load() != done) spin();
    return answer;
  }
  pending_commit take() {
    open(box);
    const pending_commit call = *box.witness();
    box.set_witness(std::nullopt);
    return call;
  }
  void serve(int amount, bool takes_first, bool commits = true) {
    while (state.load() != asked) spin();
    pending_commit call;
    if (takes_first) GHOST_STEP(state.store(taken), [&] { call = take(); });
    const auto help = [&](int old) {
      if (commits) (takes_first ? call : take()).commit(old);
    };
    answer = amount == 0 ? GHOST_STEP(count.load(), help) : GHOST_STEP(count.fetch_add(amount), help);
    state.store(done);
  }
};

TEST_CASE("a helper commits an α that is memory, and the caller's side runs in the caller's frame") {
  enum shape { plain, forwarded, renamed, combining };
  const auto delegating = [](shape how, bool takes_first, int asked, int added) {
    return [=] {
      delegation d;
      const variable<int> seen{"seen", 0};
      const auto& outer = how == renamed ? wrapped : value;
      const invariant client{"client", [&] { seen.own(ra::whole, outer(d.count)); }};
      const auto note = [&](int amount) { return [&, amount](int n) { seen.set(n + amount); }; };
      const jthread server([&] {
        if (how != combining) return d.serve(added, takes_first);
        const on_commit hook{note(1)};
        GHOST_CALL((d.serve(added, takes_first), add_one(d.count)), adds(d.count));
      });
      const auto forward = [&] {
        const on_commit hook{[](int, int r) { commit(r); }};
        return GHOST_CALL(d.ask(), adds(d.count, asked));
      };
      const on_commit hook{note(asked)};
      GHOST_CALL(how == forwarded || how == renamed ? forward() : d.ask(), adds(d.count, asked, outer));
    };
  };
  for (const shape how : {plain, forwarded, renamed, combining}) {
    for (const bool takes_first : {true, false}) {
      CAPTURE(how);
      CAPTURE(takes_first);
      expect_pass(delegating(how, takes_first, 1, 1), 4);
      expect_pass(delegating(how, takes_first, 0, 0), 4);
      expect_violation(false_assertion, delegating(how, takes_first, 1, 2));
    }
  }
}

TEST_CASE("a helper that holds the pending commit can borrow α from the caller itself") {
  const auto delegating = [](int amount, bool takes_first, bool commits) {
    return [=] {
      delegation d;
      const jthread server([&] { d.serve(amount, takes_first, commits); });
      GHOST_CALL(d.ask(), adds(d.count, amount));
    };
  };
  expect_pass(delegating(1, true, true));
  expect_pass(delegating(0, true, true));
  expect_violation(bad_commit, delegating(1, true, false));
  expect_violation(no_permission, delegating(1, false, true));
}

}  // namespace mask_test
