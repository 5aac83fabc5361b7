// A program as a resource: what `advance` needs, what it refuses, and what it says then.
#include <ghost/pluscal/instance.hpp>
#include <tests/ghost/pluscal/support.hpp>
#include <tests/support/outcomes.hpp>
#include <tests/support/verdicts.hpp>

namespace pluscal = ghost::pluscal;
using ghost::test::expect_pass;
using pluscal_test::check_mentions;
using enum ghost::violation_kind;

namespace {

pluscal::program gate(const char* invariant = "TRUE") {
  return pluscal::program::parse(pluscal_test::module(R"({ variables open = FALSE, n = 0;
  process (P \in 1..2) variable seen = 0; {
    pick: with (k \in 1..2) { n := n + k; seen := n };
    flip: either open := TRUE or { await n > 5; open := FALSE };
    pass: await n >= 2;
    last: assert seen < 3; open := TRUE; print 1 \div (2 - seen) } })"),
                                 "M.tla", {.invariants = {invariant}});
}

/// Runs `code` as ghost code with every fragment, and checks the report of its violation.
void refused(ghost::violation_kind kind, std::initializer_list<const char*> words,
             void (*code)(const pluscal::instance&), const pluscal::program& algorithm = gate()) {
  const std::string report = to_string(ghost::test::expect_violation(kind, [&] {
    const pluscal::instance run(algorithm);
    ghost::view_shift([&] { code(run); });
  }));
  for (const char* part : words) check_mentions(report, part);
}

/// Takes process 1 as far as `pass`.
void pick_and_flip(const pluscal::instance& run, int n) {
  run.advance(1, "pick", {{"n", n}});
  run.advance(1, "flip");
}

}  // namespace

TEST_CASE("the manual's counter") {
  const char* text = R"(---- MODULE Counter ----
    (* --algorithm Counter {
      variable count = 0;
      process (P \in 1..2) {
        add:  count := count + 1;
        undo: if (count > 2) { fix: count := 2 }
      }
    } *)
    ====)";
  const auto counter = pluscal::program::parse(text, "Counter.tla", {.invariants = {"count <= 2"}});

  const ghost::result r = ghost::explore({.strategy = ghost::strategy::dpor}, [&] {
    ghost::atomic<int> count{0};
    const pluscal::instance run(counter);
    const ghost::invariant tie{"tie", [&] { run.global_is("count", ghost::points_to(count)); }};
    const auto add = [&](int self) { GHOST_STEP(count.fetch_add(1), [&] { run.advance(self, "add"); }); };

    ghost::parcel second{[&] { run.pc_is(2, "add"); }};
    ghost::thread other([&] {
      second.unpack();
      add(2);
    });
    add(1);
    other.join();
  });
  CHECK(r.ok());
  CHECK(r.unreached == std::vector<std::string>{"label fix of Counter", "label undo of Counter"});
}

TEST_CASE("C++ is held to the constants and invariants of a .cfg file, and told of its caveats") {
  const auto run_with = [](const std::string& top) {
    const auto counter = pluscal_test::load_from(
        {{"M.tla", pluscal_test::module("{ variable n = 0; { add: n := n + 2 } }",
                                        "CONSTANT Top\nLow == n <= Top\nZero == n = 0")},
         {"M.cfg", "INVARIANT Low CONSTRAINT Zero PROPERTY Termination CONSTANT Top = " + top}});
    return to_string(ghost::explore({.strategy = ghost::strategy::dpor}, [&] {
      const pluscal::instance run(counter);
      ghost::view_shift([&] { run.advance(0, "add"); });
    }));
  };
  check_mentions(run_with("1"), "false-assertion");
  const std::string passed = run_with("2");
  CHECK(passed.starts_with("exhausted"));
  check_mentions(passed, "PROPERTY Termination was not checked");
  check_mentions(passed, "M.cfg: its constraints bound a search of the algorithm, and not the C++ code");
}

TEST_CASE("fragments follow the configuration") {
  const pluscal::program algorithm = gate();
  CHECK(ghost::explore({.runs = 1}, [&] { const pluscal::instance idle(algorithm); }).unreached.size() == 4);
  const auto body = [&] {
    const pluscal::instance run(algorithm);
    ghost::view_shift([&] {
      run.holds();
      run.advance(2, "pick", {{"seen", 1}, {"pc[2]", "flip"}});
      pick_and_flip(run, 2);
      CHECK(run.global("n") == 2);
      CHECK(run.local(2, "seen") == 1);
      CHECK(run.pc(1, ghost::ra::half) == "pass");
      run.local_is(1, "seen", 2);
      run.global_is("open", true);
    });
  };
  expect_pass(body, 1);
  CHECK(ghost::explore({.runs = 1}, body).unreached ==
        std::vector<std::string>{"label last of M", "label pass of M"});
}

TEST_CASE("a step needs the whole of its pc and of what it changes, and nothing else") {
  const pluscal::program algorithm = gate();
  const auto without = [&](void (*withheld)(const pluscal::instance&)) {
    return ghost::explore({.runs = 1}, [&] {
      const pluscal::instance run(algorithm);
      const ghost::parcel elsewhere{[&] { withheld(run); }};
      ghost::view_shift([&] { run.advance(1, "pick", {{"n", 1}}); });
    });
  };
  using run = const pluscal::instance&;
  support::expect(without([](run r) { r.global("open"), r.pc(2), r.local(2, "seen"); }), "sampled");
  support::expect(without([](run r) { r.global("n", ghost::ra::half); }), "missing-resource",
                  "step pick of P[1] (M.tla:4)");
  support::expect(without([](run r) { r.local(1, "seen"); }), "missing-resource", "seen[1]");
  support::expect(without([](run r) { r.pc(1, ghost::ra::half); }), "missing-resource", "pc[1]");
  support::expect(without([](run r) { r.pc(2), r.pc(2, ghost::ra::half); }), "missing-resource", "pc[2]");
}

TEST_CASE("a step that the program does not allow is refused with both lines") {
  using run = const pluscal::instance&;
  refused(invalid_update,
          {"instance_test.cpp:", "M does not allow step pass of P[1] (M.tla:6)", "`await n >= 2` (M.tla:6)",
           "n = 1"},
          [](run r) { pick_and_flip(r, 1), r.advance(1, "pass"); });
  refused(invalid_update, {"takes step flip of M, but P[1] is at pick", "flip (M.tla:5)", "pick (M.tla:4)"},
          [](run r) { r.advance(1, "flip"); });
  refused(invalid_update, {"n = 3", "no outcome"}, [](run r) { r.advance(1, "pick", {{"n", 3}}); });
  refused(invalid_update, {"one branch waits for `await n > 5`"},
          [](run r) { r.advance(1, "pick", {{"n", 1}}), r.advance(1, "flip", {{"open", false}}); });
  refused(invalid_update, {"P[1] is Done"}, [](run r) {
    pick_and_flip(r, 1), r.advance(2, "pick", {{"n", 2}});
    r.advance(1, "pass"), r.advance(1, "last"), r.advance(1, "last");
  });
  refused(missing_resource, {"n := ", "M has taken no step"}, [](run r) { r.global_is("n", 1); });
}

TEST_CASE("safety is checked in each configuration reached") {
  using run = const pluscal::instance&;
  refused(false_assertion, {"the invariant ~open of M is false after step flip of P[1]"},
          [](run r) { pick_and_flip(r, 1); }, gate("~open"));
  refused(false_assertion, {"is false at the start"}, [](run) {}, gate("open"));
  refused(false_assertion, {"`assert seen < 3` (M.tla:7)"}, [](run r) {
    r.advance(2, "pick", {{"n", 2}}), pick_and_flip(r, 3), r.advance(1, "pass"), r.advance(1, "last");
  });
  refused(exception, {"M.tla:7:50: division by zero"},
          [](run r) { pick_and_flip(r, 2), r.advance(1, "pass"), r.advance(1, "last"); });
}

TEST_CASE("misuse names its cause") {
  using run = const pluscal::instance&;
  refused(misuse, {"several outcomes", "n may be 1 or 2"}, [](run r) { r.advance(1, "pick"); });
  refused(misuse, {"M has no process 3", "{1, 2}"}, [](run r) { r.advance(3, "pick"); });
  refused(misuse, {"P[1] has no label `pik`"}, [](run r) { r.advance(1, "pik"); });
  refused(misuse, {"M has no variable `k`"}, [](run r) { r.advance(1, "pick", {{"k", 1}}); });
  refused(misuse, {"M has no global `seen`"}, [](run r) { r.global("seen"); });
  refused(misuse, {"P[1] has no local `n`"}, [](run r) { r.local(1, "n"); });
  const pluscal::program algorithm = gate();
  support::fails_everywhere("misuse", "outside ghost code",
                            [&] { pluscal::instance(algorithm).advance(1, "pick"); });
  support::fails_everywhere("misuse", "inside a predicate", [&] {
    const pluscal::instance once(algorithm);
    const ghost::invariant moves{"moves", [&] { once.advance(1, "pick"); }};
  });
}

TEST_CASE("an instance starts in one initial configuration") {
  const auto algorithm = pluscal::program::parse(
      pluscal_test::module(R"({ variables a \in 1..999, b \in a..999; { go: a := b } })"), "M.tla");
  const auto start = [&](const pluscal::choice& picked) {
    return ghost::explore({.runs = 1}, [&] {
      const pluscal::instance run(algorithm, picked);
      ghost::view_shift([&] { run.advance(0, "go"), run.global_is("a", 999), run.pc_is(0, "Done"); });
    });
  };
  support::expect(start({{"a", 999}}), "sampled");
  support::expect(start({{"a", 5}, {"b", 999}}), "sampled");
  support::expect(start({{"a", 5}}), "misuse", "b may be 5 or 6");
  support::expect(start({{"a", 5}, {"b", 4}}), "invalid-update",
                  "no initial configuration of M has a = 5, b = 4");
}

TEST_CASE("the search tries the one order of steps that breaks an invariant") {
  const auto algorithm =
      pluscal::program::parse(pluscal_test::module(R"({ process (P \in 1..2) { a: skip; b: skip } })"),
                              "M.tla", {.invariants = {R"(pc # <<"a", "Done">>)"}});
  // The threads share no location and no fragment.
  support::expect(ghost::explore(support::dpor,
                                 [&] {
    const pluscal::instance run(algorithm);
    ghost::parcel second{[&] { run.pc(2); }};
    const auto both = [&](int self) {
      for (const char* label : {"a", "b"}) ghost::view_shift([&] { run.advance(self, label); });
    };
    const ghost::jthread other([&] { second.unpack(), both(2); });
    both(1);
  }),
                  "false-assertion", "after step b of P[2]");
}
