// The search, against TLC's answers and against counts that can be worked out.
#include <ghost/pluscal/stepper.hpp>
#include <tests/ghost/pluscal/support.hpp>

using namespace pluscal_test;

namespace {

result check_file(const char* name, const char* n, std::vector<std::string> invariants,
                  const check_options& options = {}) {
  return check(program::load(data_file(name), {{{"N", n}}, std::move(invariants)}), options);
}

}  // namespace

// The counts and lengths are those of TLC (tlaplus/tlaplus cc6b616) with one worker and no symmetry
// reduction.
TEST_CASE("state counts agree with TLC") {
  constexpr struct {
    const char *file, *n, *invariant;
    std::uint64_t states;
  } answers[] = {{"SpinLock", "3", "Exclusion", 4},
                 {"FastMutex", "2", "Exclusion", 1415},
                 {"FastMutex", "3", "Exclusion", 75933},
                 {"BoundedBuffer", "2", "Bounded", 57},
                 {"BoundedBuffer", "4", "Bounded", 4429}};
  for (const auto& answer : answers) {
    const result checked = check_file(answer.file, answer.n, {answer.invariant});
    CHECK(checked.ok());
    CHECK(checked.distinct_states == answer.states);
  }
}

// The suite `slow` runs it.
TEST_CASE("the largest count agrees with TLC" * doctest::skip()) {
  const result checked = check_file("FastMutex", "4", {"Exclusion"});
  CHECK(checked.ok());
  CHECK(checked.distinct_states == 3'674'817);
}

TEST_CASE("the manual's example") {
  const std::string path = data_file("BoundedBuffer");
  namespace pluscal = ghost::pluscal;
  const auto buffer = pluscal::program::load(path, {.constants = {{"N", "2"}}, .invariants = {"Bounded"}});
  const pluscal::result checked = pluscal::check(buffer, {.max_states = 1000});
  CHECK(checked.ok());
}

TEST_CASE("a false invariant comes with a trace as short as TLC's") {
  const result checked = check_file("FastMutexNoWait", "2", {"Exclusion"});
  CHECK(checked.verdict == ghost::verdict::violation);
  CHECK(checked.found == finding::invariant);
  REQUIRE(checked.trace.size() == 18);
  CHECK(checked.trace.back().variables[0].second == "cs");
  CHECK(checked.trace.back().variables[1].second == "cs");
}

TEST_CASE("a deadlock says what each process waits for") {
  const result checked = check_file("TwoLocks", "3", {});
  CHECK(checked.found == finding::deadlock);
  CHECK(checked.trace.size() == 4);
  REQUIRE(checked.notes.size() == 3);
  check_mentions(checked.notes[2], "P[2] at second waits for `await ~held[(self + 1) % N]`");
  check_mentions(checked.notes[2], "TwoLocks.tla:9:13");
  CHECK(check_file("TwoLocks", "3", {}, {.allow_deadlock = true}).ok());
}

TEST_CASE("a failed assertion is reported with its trace") {
  const result checked = check_text(module(R"({ variable x = 0;
  process (P \in 1..2) variable t; {
    read:  t := x;
    write: assert x = t; x := t + 1 } })"));
  CHECK(checked.found == finding::assertion);
  CHECK(to_string(checked) == R"(violation: P[2] at write fails `assert x = t` (M.tla:5:12)
shortest trace, 4 states:
  1. initially: pc[1] = "read", pc[2] = "read", x = 0, t[1] = defaultInitValue, t[2] = defaultInitValue
  2. P[1] at read (line 4): pc[1] = "write", t[1] = 0
  3. P[2] at read (line 4): pc[2] = "write", t[2] = 0
  4. P[1] at write (line 5): pc[1] = "Done", x = 1
searched 11 distinct states, depth 5)");
}

TEST_CASE("an expression without a value is an error with a trace") {
  CHECK_THROWS_WITH_AS(check_text(module("{ variable q = <<1>>; { a: while (TRUE) q := Tail(q) } }")),
                       R"(M.tla:2:63: `Tail` of the empty sequence
shortest trace, 2 states:
  1. initially: pc = "a", q = <<1>>
  2. M at a (line 2): q = <<>>)",
                       error);
}

TEST_CASE("a very long trace keeps its end") {
  const std::string text = module(R"({ variable x = 0; process (Counter = 0) { a: while (TRUE) x := x + 1 }
    process (Idle = 1) variables )" +
                                  [] {
    std::string names;
    for (int i = 0; i < 997; ++i) names += "v" + std::to_string(i) + ",";
    return names;
  }() + "{ b: await FALSE } }");
  const result checked = check_text(text, {.invariants = {"x < 1200"}});
  REQUIRE(checked.trace.size() == 1000);
  CHECK(checked.trace.front().number == 202);
  CHECK(checked.trace.back().number == 1201);
}

TEST_CASE("reaching a limit is not a pass") {
  CHECK(check_file("FastMutex", "2", {}, {.max_states = 1415}).ok());
  const result stopped = check_file("FastMutex", "2", {}, {.max_states = 1414});
  CHECK(stopped.verdict == ghost::verdict::gave_up);
  check_mentions(to_string(stopped), "gave_up: passed the limit of 1,414 states");
  const std::string growing = module("{ variable q = <<>>; { while (TRUE) q := Append(q, 0) } }");
  CHECK(check_text(growing, {}, {.max_megabytes = 1}).message == "reached the limit of 1 MB");
  const std::string wide = module(R"({ variables a \in 1..999, b \in 1..999, c \in 1..999; { skip } })");
  CHECK(check_text(wide, {}, {.max_states = 10}).message == "passed the limit of 10 states");
  const std::string slow = module(R"({ { await \A a, b, c \in 1..999 : TRUE } })");
  check_mentions(outcome(slow), "the number of operations in one step or formula passes");
}

TEST_CASE("statements mean what their translation means") {
  constexpr const char* cases[][2] = {
      {"{ a: x := 1; y := x + 1; b: assert y = 2 }", "3 states"},
      {"{ a: x := y + 1 || y := x + 2; assert <<x, y>> = <<1, 2>> }", "2 states"},
      {"{ a: f[1] := f[2] || f[2] := f[1] + @; assert f = <<6, 11>> }", "2 states"},
      {"define { Old == x  Id(v) == v } { a: x := 1; assert Old = 0 /\\ Id(x) = 1 }", "2 states"},
      {"{ a: x := 1; await x = 0 }", "deadlock: no process can take a step"},
      {"{ a: with (i \\in {}) skip }", "deadlock: no process can take a step"},
      {"{ a: either x := 1 or { when FALSE } or y := 1; or x := 1 }", "3 states"},
      {"{ a: with (i \\in 1..3; j = i + 1, k \\in i..j) x := k; with (i = 7) y := i; assert y = 7 }",
       "5 states"},
      {"{ a: with (i = 1) { with (j = 2) x := j; y := i }; assert <<x, y>> = <<2, 1>> }", "2 states"},
      {"{ a: while (x < 3) x := x + 1; y := 1; print y }", "5 states"},
      {"{ a: if (x = 1) y := 1; else if (x = 0) { y := 2 } else y := 3; assert y = 2 }", "2 states"},
      {"{ a: if (x = 0) goto Done; b: assert FALSE }", "2 states"},
      {"{ a: { x := 1; b: y := 1 } c: assert pc = \"c\" }", "4 states"},
      {"macro set(v, e) { v := e } macro two(w) { set(w[1], 1 + 1) } { a: two(f); set(x, f[1]); assert x = 2 "
       "}",
       "2 states"},
      {"macro m(e) { with (i = 5) x := e * i } { a: with (i = 1) m(i + 1); assert x = 10 }", "2 states"},
      // Without any label they are placed: here at the start, the second assignment, and the loop.
      {"{ x := 1; x := 2; while (y < 1) y := 1; assert pc = \"Lbl_3\" }", "5 states"},
      {"variables u \\in 1..3, v \\in 1..u; { a: skip }", "12 states"},
      {"process (P \\in 1..2) variable c \\in {0, self}; { a: assert c \\in {0, self} }", "16 states"},
      {"process (P \\in {}) { a: assert FALSE }", "1 states"},
      {"process (A = \"a\") variable c = self; { a: assert c = \"a\" /\\ ProcSet = {\"a\", \"b\"} } "
       "process (B = \"b\") variable c = 1; { a: c := c + 1 }",
       "4 states"}};
  for (const auto& [input, wanted] : cases) {
    check_same(outcome(module(std::string("{ variables x = 0, y = 0, f = <<5, 6>>; ") + input + " }")),
               wanted, input);
  }
}

TEST_CASE("both syntaxes give the same states") {
  const std::string c = module(R"({ variable x = 0; process (P \in 1..2) variable i = 0; {
    a: while (i < 2) { with (d \in 1..2) { x := x + d };
    b:   if (x = 1) { i := 2 } else if (x = 2) { goto a } else { either i := i + 1 or i := 2 } } } })");
  const std::string p = module(R"(variable x = 0; process P \in 1..2 variable i = 0 begin
    a: while i < 2 do with d \in 1..2 do x := x + d end with;
    b:   if x = 1 then i := 2 elsif x = 2 then goto a; else either i := i + 1 or i := 2 end either end if
       end while end process end algorithm)");
  const parameters given{.invariants = {R"(i \in [1..2 -> 0..2] /\ DOMAIN pc = ProcSet)"}};
  check_mentions(outcome(c, given), " states");
  CHECK(outcome(c, given) == outcome(p, given));
}

TEST_CASE("the label option places missing labels") {
  const char* algorithm = "{ variable x = 0; process (P = 1) { x := 1; x := 2 } }";
  CHECK(outcome(module(algorithm, "(* PlusCal options (-label) *)")) == "3 states");
}

TEST_CASE("one step gives its assignments, or the guard that failed") {
  const program lock = program::load(data_file("SpinLock"), {{{"N", "2"}}});
  const detail::model& model = detail::programs::of(lock);
  detail::stepper steps(model);
  detail::configuration state, next;
  steps.initial({}, [&](const detail::configuration& first) { return (state = next = first).empty(); });
  std::string assigned;
  const detail::stepper::visitor take = [&](std::span<const detail::change> changes) {
    for (const auto& [slot, to] : changes) {
      assigned += model.slot_name(slot) + "=" + to_string(to) + " ";
      next[slot] = to;
    }
  };
  CHECK(steps.step(state, 0, take).successors == 1);
  CHECK(assigned == R"(b=TRUE pc[1]="cs" )");
  const detail::step_outcome blocked = steps.step(next, 1, take);
  CHECK(blocked.successors == 0);
  REQUIRE(blocked.guard != nullptr);
  CHECK(blocked.guard->at.line == 8);
  CHECK(detail::one_line(blocked.guard->written) == "await ~b");
}
