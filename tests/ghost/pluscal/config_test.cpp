// TLC's configuration files: their syntax, overrides, constraints, symmetry, and what goes unchecked.
#include <algorithm>
#include <bit>
#include <random>
#include <set>

#include <tests/ghost/pluscal/support.hpp>

using namespace pluscal_test;

namespace {

/// The report on a module M with this `.cfg` file beside it.
std::string configured(std::string_view algorithm, std::string_view definitions, std::string_view config,
                       const parameters& given = {}) {
  return report_on({{"M.tla", module(algorithm, definitions)}, {"M.cfg", std::string(config)}}, given);
}

/// Has one state for each element of S, and never stops.
constexpr std::string_view draws = R"({ variable x \in S; { a: while (TRUE) skip } })";
constexpr std::string_view climbs = "{ variable x = 0; { a: while (TRUE) either x := x + 1 or x := x + 2 } }";

/// Counts by brute force the states of the algorithm in the test of symmetry, or their orbits.
std::size_t count_graphs(int nodes, int most_edges, int movable) {
  std::set<unsigned> seen;
  for (unsigned edges = 0; edges < 1U << (nodes * nodes); ++edges) {
    if (std::popcount(edges) > most_edges) continue;
    std::vector<int> to{0, 1, 2, 3};
    unsigned least = edges;
    do {
      unsigned image = 0;
      for (int e = 0; e < nodes * nodes; ++e)
        image |= (edges >> e & 1U) << (to[e / nodes] * nodes + to[e % nodes]);
      least = std::min(least, image);
    } while (std::next_permutation(to.begin(), to.begin() + movable));
    seen.insert(least);
  }
  return seen.size();
}

}  // namespace

TEST_CASE("a .cfg file has TLC's syntax") {
  const char* definitions = "CONSTANTS S, K, T\nYes == TRUE\nNo == FALSE\nThree == 1..3";
  constexpr const char* cases[][2] = {
      {"CONSTANT S = {a, b, a}", "in 2 distinct states, depth 1\nconfig: M.cfg\nmodel values: a, b"},
      {"CONSTANTS\r\n  K=-1 (* one (* two *) *)\r\n  S<-Three \\* INVARIANT No\r\n", "in 3 distinct states"},
      {"\xEF\xBB\xBF"
       R"(CONSTANT S = {{}, {"a"}, {1, -1}, {TRUE}} CONSTANT K = K)",
       "in 4 distinct states"},
      // A name in a value is a model value even if the module defines it.
      {"CONSTANT S = {Yes, No, Three}", "model values: No, Three, Yes"},
      {"CONSTANT defaultInitValue = defaultInitValue S = {1}\nINVARIANTS\nPROPERTIES",
       "in 1 distinct state,"},
      {"CONSTANT S = {1} INVARIANTS Yes\nNo", "the invariant No is false"},
      {"INVARIANT Yes CONSTANT S = {1} INVARIANT No", "the invariant No is false"},
      {"CONSTANT S = {1} No = TRUE INVARIANT No", "no violation"}};
  for (const auto& [config, wanted] : cases) check_mentions(configured(draws, definitions, config), wanted);

  constexpr const char* malformed[][2] = {
      {"\nINVARIENT Yes", "M.cfg:2:1: expected a keyword"},
      {"CONSTANT\n  K 3", "M.cfg:2:5: expected `=` or `<-` after `K`"},
      {"CONSTANT K =\nINVARIANT Yes", "M.cfg:2:1: expected a number"},
      {"CONSTANT S = {a, b", "M.cfg:1:19: expected `}`"},
      {"CONSTANT S = 1..3", "M.cfg:1:15: expected a number, a string, TRUE, FALSE, a model value or a set"},
      {"CONSTANT S <- Four", "M.cfg:1:15: `Four` is not defined"},
      {"CONSTANT Z <- Three", "M.cfg:1:10: the module has no constant `Z`"},
      {"CONSTANT K = 1\nK = 2", "M.cfg:2:1: the constant `K` is given twice"},
      {"CONSTANT x = 1", "M.cfg:1:10: `x` is neither a constant nor a definition"},
      {"CONSTANT S = {1}\nINVARIANT Maybe", "M.cfg:2:11: `Maybe` is not defined"},
      {"CONSTANT S = {1}\nPROPERTY Maybe", "M.cfg:2:10: `Maybe` is not defined"},
      {"CHECK_DEADLOCK false", "M.cfg:1:16: expected TRUE or FALSE"},
      {"SPECIFICATION", "M.cfg:1:14: expected a name"},
      {"INIT Init\nINIT Init", "M.cfg:2:1: INIT is given twice"},
      {"# INVARIANT No", "M.cfg:1:1: a comment in a .cfg file starts with `\\*`, not `#`"},
      {"CONSTANT K = 1 // one", "M.cfg:1:16: a comment in a .cfg file starts with"},
      {"\n(* open", "M.cfg:2:1: this comment is never closed"}};
  for (const auto& [config, wanted] : malformed)
    check_mentions(configured(draws, definitions, config), wanted);
}

TEST_CASE("the .cfg file beside a module gives way to options, and says so") {
  const auto with = [](const parameters& given) {
    return configured(draws, "CONSTANT S", "CONSTANT S = {1}", given);
  };
  check_mentions(with({}), "in 1 distinct state, depth 1\nconfig: M.cfg");
  check_mentions(with({{{"S", "1..2"}}}),
                 "in 2 distinct states, depth 1\ncaveat: M.cfg: this file was not used");
  check_mentions(with({.invariants = {"x = 2"}, .config = "M.cfg"}), "the invariant x = 2 is false");
  check_mentions(
      with({.constants = {{"S", "1..2"}}, .config = "M.cfg"}),
      "2 distinct states, depth 1\nconfig: M.cfg\ncaveat: M.cfg:1:10: this value of `S` was not used");
  check_mentions(with({.invariants = {"x = 1"}}), "`S` has no value");
  check_mentions(with({.invariants = {"x = 1"}}), "M.cfg: this file was not used");
  check_mentions(with({.config = "N.cfg"}), "N.cfg: cannot be read");
}

TEST_CASE("CHECK_DEADLOCK") {
  check_mentions(configured("{ { await FALSE } }", "", "CHECK_DEADLOCK FALSE"), "no violation");
  check_mentions(configured("{ { await FALSE } }", "", "CHECK_DEADLOCK TRUE"), "violation: deadlock");
}

TEST_CASE("any definition can be replaced") {
  const auto states = [](const std::string& set, std::string_view config) {
    const std::string definitions =
        "EXTENDS Lib\nCONSTANT F(_), _ ++ _\nFew == 0..2\nOne == {1}\nHalf(n) == n \\div 2\n"
        "Low(a, b) == a\nShort(T) == UNION {[1..n -> T] : n \\in 0..3}\nS == ";
    return report_on({{"M.tla", module(draws, definitions + set)},
                      {"Lib.tla", named_module("Lib", "Even == {n \\in Nat : n % 2 = 0}")},
                      {"M.cfg", "CONSTANT " + std::string(config)}});
  };
  constexpr const char* cases[][3] = {
      {"Nat", "Nat <- Few", "in 3 distinct"},
      {"Int \\X Nat", "Nat <- Few Int = {-1, 0}", "in 6 distinct"},
      {"Seq({1, 2})", "Seq <- Short", "in 15 distinct"},
      {"Few", "Few <- One", "in 1 distinct"},
      {"{F(n) : n \\in 0..9}", "F <- Half", "in 5 distinct"},
      {"{a ++ b : a \\in 1..2, b \\in 1..9}", "++ <- Low", "in 2 distinct"},
      {"{F(1), F(2), 7}", "F(1) = 7 F(2) = 8", "in 2 distinct"},
      {"Even \\cup {n \\in {99} : n \\in Nat}", "Nat <- [Lib] Few", "in 3 distinct"},
      {"Nat", "Nat <- [Lib] Few", "the infinite set `Nat`"},
      {"{F(1)}", "F <- Low", "M.cfg:1:15: `Low` takes 2 arguments, not 1"},
      {"Few", "Few <- Half", "`Half` needs arguments"},
      {"Few", "Few <- S", "the depth of recursion"}};
  for (const auto& [set, config, wanted] : cases) check_mentions(states(set, config), wanted);
}

TEST_CASE("a state outside a constraint is checked, but neither counted nor expanded") {
  const char* definitions =
      "Low == x <= 4\nNone == FALSE\nUnder(n) == x < n\nUnder6 == Under(6)\nUnder7 == Under(7)\n"
      "Up(v) == v' - v\nLong == Up(x) = 2\nNear == TLCGet(\"level\") <= 3";
  const auto with = [&](std::string_view config) { return configured(climbs, definitions, config); };
  // 0 to 4 are inside, 5 and 6 are met, and 7 is not.
  check_mentions(with("CONSTRAINT Low INVARIANT Under7"), "no violation in 5 distinct states, depth 3");
  check_mentions(with("CONSTRAINT Low"), "caveat: the constraint Low cut the search short");
  check_mentions(with("CONSTRAINT Low INVARIANT Under6"),
                 "x = 4\n  4. M at a (line 2): x = 6\nsearched 5 distinct states");
  check_mentions(with("CONSTRAINTS Under7 Low ACTION_CONSTRAINT Long"), "no violation in 3 distinct states");
  check_mentions(with("CONSTRAINT Near"), "no violation in 5 distinct states");
  check_mentions(with("CONSTRAINT None"), "no violation in 0 distinct states");
  check_mentions(with("CONSTRAINT None INVARIANT None"), "shortest trace, 1 state");
  check_mentions(with("CONSTRAINT Long"), "has a meaning only in an ACTION_CONSTRAINT");
  CHECK(configured(draws, "S == 1..2\nAll == TRUE", "CONSTRAINT All").find("caveat") == std::string::npos);
}

TEST_CASE("constraints agree with a search of random graphs") {
  std::mt19937 random(20);
  for (int round = 0; round < 40; ++round) {
    constexpr unsigned nodes = 12;
    const auto below = [&](unsigned bound) { return static_cast<unsigned>(random() % bound); };
    const unsigned factor = below(nodes), shift = below(nodes), banned = 1 + below(nodes - 1),
                   gap = below(nodes), bad = below(nodes);
    std::set<unsigned> inside{0}, met{0};
    for (std::vector<unsigned> todo{0}; !todo.empty();) {
      const unsigned from = todo.back();
      todo.pop_back();
      for (const unsigned to : {(from + 3) % nodes, (from * factor + shift) % nodes}) {
        met.insert(to);
        if (to != banned && to + from != gap && inside.insert(to).second) todo.push_back(to);
      }
    }
    std::string config = "CONSTRAINT In ACTION_CONSTRAINT Step INVARIANT Good CONSTANTS";
    for (const auto& [name, number] :
         {std::pair{" F=", factor}, {" S=", shift}, {" B=", banned}, {" G=", gap}, {" X=", bad}})
      config.append(name).append(std::to_string(number));
    const std::string text =
        module(R"({ variable x = 0; { a: while (TRUE) with (y \in {x + 3, x * F + S}) x := y % 12 } })",
               "CONSTANTS F, S, B, G, X\nIn == x # B\nStep == x' + x # G\nGood == x # X");
    const result checked = check(load_from({{"M.tla", text}, {"M.cfg", config}}));
    INFO(config);
    CHECK(checked.ok() == !met.contains(bad));
    if (checked.ok()) CHECK(checked.distinct_states == inside.size());
  }
}

TEST_CASE("under SYMMETRY the count is of orbits") {
  // Each process adds edges from itself, so every directed graph is reached.
  const char* algorithm = R"({ process (P \in A \cup B) variable out = {}; {
      a: while (TRUE) with (q \in A \cup B) out := out \cup {q} } })";
  const char* definitions = R"(CONSTANTS A, B, Most
    Edges == UNION {{<<p, q>> : q \in out[p]} : p \in A \cup B}
    Sparse == Cardinality(Edges) <= Most
    Acyclic == \A <<p, q>> \in Edges : p = q \/ <<q, p>> \notin Edges
    Perms == Permutations(A)
    Numbers == Permutations(1..2))";
  const auto checked = [&](const std::string& config) {
    return check(load_from(
        {{"M.tla", module(algorithm, definitions)}, {"M.cfg", "CONSTRAINT Sparse CONSTANT " + config}}));
  };
  CHECK(checked("A = {a, b, c} B = {} Most = 9").distinct_states == 512);
  // The number of relations on three unlabelled points.
  CHECK(count_graphs(3, 9, 3) == 104);
  CHECK(checked("A = {a, b, c} B = {} Most = 9 SYMMETRY Perms").distinct_states == 104);
  CHECK(checked("A = {a, b} B = {c} Most = 9 SYMMETRY Perms").distinct_states == count_graphs(3, 9, 2));
  CHECK(checked("A = {a, b, c, d} B = {} Most = 3 SYMMETRY Perms").distinct_states == count_graphs(4, 3, 4));

  const result broken = checked("A = {a, b, c} B = {} Most = 9 SYMMETRY Perms INVARIANT Acyclic");
  REQUIRE(broken.trace.size() == 3);
  CHECK(broken.trace[1].process == "P[a]");
  CHECK(broken.trace[2].process == "P[b]");
  check_mentions(configured(algorithm, definitions, "CONSTANT A = {a} B = {} SYMMETRY Numbers"),
                 "M.cfg:1:34: SYMMETRY takes a set of permutations of model values");

  // Two sets generate the product of their groups. A pair of subsets is then known by its two sizes.
  check_mentions(configured(draws, R"(CONSTANTS A, B
      S == [left : SUBSET A, right : SUBSET B]
      Perms == Permutations(A) \cup Permutations(B))",
                            "CONSTANTS A = {a, b, c} B = {d, e} SYMMETRY Perms"),
                 "no violation in 12 distinct states");
  check_mentions(
      configured("{ process (P = A) { a: skip } process (Q = B) { b: skip } }",
                 "CONSTANTS A, B\nPerms == Permutations({A, B})", "CONSTANTS A = A B = B SYMMETRY Perms"),
      "the algorithm is not symmetric");
}

TEST_CASE("a state in which the model's own action may stutter is no deadlock") {
  const auto under = [](const char* config) {
    return configured("{ variable n = 0; { a: while (TRUE) { await n < 2; n := n + 1 } } }", R"(
Ending == Init /\ [][Next \/ (n = 2 /\ UNCHANGED vars)]_vars
Early == Init /\ [][Next \/ (n = 1 /\ UNCHANGED <<n, pc>>)]_vars
Rest == /\ n = 2
        /\ UNCHANGED vars
Step == \/ Next
        \/ Rest
Boxed == Init /\ [][Step]_vars
Fair == Boxed /\ WF_vars(Next)
Again == Init /\ [][Next \/ (n' = 0 /\ UNCHANGED pc)]_vars)",
                      config);
  };
  for (const char* config : {"SPECIFICATION Ending", "SPECIFICATION Fair", "INIT Init NEXT Step"})
    check_mentions(under(config), "no violation in 3 distinct states");
  for (const char* config : {"", "SPECIFICATION Spec", "SPECIFICATION Early"})
    check_mentions(under(config), "deadlock: no process can take a step");
  check_mentions(under("SPECIFICATION Again"), "ghost cannot tell whether the model's own");
}

TEST_CASE("whatever was not checked is a caveat") {
  const char* definitions = R"(CONSTANT K
S == {1}
Live == <>(x = 1)
Alias == Spec
Fair == /\ Init /\ [][Next]_vars
        /\ \A p \in S : WF_vars(Next)
Begin == Init
Inductive == x \in 1..9 /\ [][Next]_vars
Wider == Init /\ [][Next \/ x' = 2]_vars
Narrower == Spec /\ x = 2)";
  const auto caveats = [&](const char* config, const std::string& more = "") {
    const folder files{{"M.tla", module(draws, definitions + more)}, {"M.cfg", config}};
    std::string all;
    for (const std::string& one : check(load_from(files)).caveats) all += one;
    return all;
  };
  for (const char* own :
       {"", "SPECIFICATION Spec", "SPECIFICATION Alias", "SPECIFICATION Fair", "INIT Begin NEXT Next"})
    check_same(caveats(own), "", own);
  constexpr const char* cases[][2] = {
      {"PROPERTIES Live Termination", "M.cfg:1:12: PROPERTY Live was not checked"},
      {"PROPERTIES Live Termination", "M.cfg:1:17: PROPERTY Termination was not checked"},
      {"SPECIFICATION Inductive", "SPECIFICATION Inductive was not checked"},
      {"SPECIFICATION Wider", "SPECIFICATION Wider was not checked"},
      {"SPECIFICATION Narrower", "SPECIFICATION Narrower was not checked"},
      {"INIT Live NEXT Next", "INIT Live was not checked"},
      {"INIT Init NEXT Begin", "NEXT Begin was not checked"},
      {"CONSTANT Init <- Live", "`Init` was not replaced"},
      {"VIEW S", "VIEW S was not applied"},
      {"POSTCONDITION Live", "POSTCONDITION Live was not evaluated"},
      {"CONSTANT Typo = 1", "the module has no constant `Typo`"},
      {"CONSTANT K = False", "`False` is a model value, which equals neither TRUE nor FALSE"}};
  for (const auto& [config, wanted] : cases) check_mentions(caveats(config), wanted);
  CHECK(caveats("CONSTANT K = 1", "\nASSUME K > 0").empty());
  check_mentions(caveats("", "\nASSUME K > 0"), "M.tla:13:8: this assumption (ASSUME) was not checked");
  check_mentions(caveats("", "\nASSUME \\A n \\in Nat : n >= 0"), "the infinite set `Nat`");
  check_mentions(report_on({{"M.tla", module(draws, "S == {RandomElement(1..9)}")}}),
                 "always gives the least");
  check_mentions(
      report_on({{"M.tla", module("{ { assert Buggy # TRUE } }", "CONSTANT Buggy")}}, {{{"Buggy", "true"}}}),
      "model values: true\ncaveat: -D Buggy: `true` is a model value");
}

TEST_CASE("the assumptions of other modules count") {
  const auto with = [](std::string_view imports) {
    return report_on({{"M.tla", module("{ { await Ok } }", imports)},
                      {"Lib.tla", named_module("Lib", "CONSTANT K\nASSUME K > 1\nOk == TRUE")},
                      {"M.cfg", "CONSTANT K = 1"}});
  };
  CHECK(with("EXTENDS Lib") == "Lib.tla:3:8: this assumption is false for the given constants");
  check_mentions(with("CONSTANT K\nINSTANCE Lib"),
                 "caveat: Lib.tla:3:8: for the INSTANCE at M.tla:4:10, this assumption is false");
  CHECK(with("CONSTANT K\nINSTANCE Lib WITH K <- K + 1").find("caveat") == std::string::npos);
}
