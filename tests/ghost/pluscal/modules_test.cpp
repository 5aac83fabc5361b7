// EXTENDS and INSTANCE, finding the algorithm, and what a model lacks.
#include <tests/ghost/pluscal/support.hpp>

using namespace pluscal_test;

namespace {

/// It has Top + 1 states at its label, and one that is done.
constexpr std::string_view counts_to_top = "{ variable x = 0; { a: while (x < Top) x := x + 1 } }";

/// The value of an expression in a module that has `imports`, or why it has none.
std::string imported_value(std::string_view expression, std::string_view imports, folder others) {
  others["M.tla"] = module("{ variable v = " + std::string(expression) + "; { skip } }", imports);
  try {
    return to_string(check(load_from(others, {.invariants = {"FALSE"}})).trace.at(0).variables.at(1).second);
  } catch (const error& refused) {
    return refused.what();
  }
}

}  // namespace

TEST_CASE("a module sees what it extends, beside it and then in each folder") {
  folder files{{"M.tla", module(counts_to_top, "EXTENDS Naturals, TLAPS, FiniteSetTheorems, Left, Right")},
               {"Left.tla", named_module("Left", "EXTENDS Base\nLOCAL Own == 1\nTop == Both + Own")},
               {"one/Right.tla", named_module("Right", "EXTENDS Base\nLOCAL Own == 50")},
               {"one/Base.tla", named_module("Base", "Both == 2")},
               {"two/Base.tla", named_module("Base", "Both == 20")}};
  CHECK(report_on(files, {.folders = {"one", "two/"}}) ==
        "exhausted: no violation in 5 distinct states, depth 5");
  check_mentions(report_on(files, {.folders = {"two", "one"}}), "in 23 distinct states");
  check_mentions(report_on(files, {.invariants = {"Own = 1"}, .folders = {"one"}}), "`Own` is not defined");
  files["Base.tla"] = named_module("Base", "Both == 7");
  check_mentions(report_on(files, {.folders = {"one"}}), "in 10 distinct states");
  files["Right.tla"] = named_module("Right", "Top == 0");
  check_mentions(report_on(files), "Right.tla:2:1: `Top` is also defined at Left.tla:4:1");
}

TEST_CASE("INSTANCE substitutes for constants and variables") {
  const folder others{
      {"Add.tla",
       named_module("Add", "CONSTANT K\nLOCAL Hidden == K\nPlus(n) == n + Hidden\nTwice == 2 * K")},
      {"Map.tla", named_module("Map", "CONSTANT F(_)\nAll(S) == {F(x) : x \\in S}")},
      {"Outer.tla", named_module("Outer", "CONSTANT J\nIn == INSTANCE Add WITH K <- J + 1")},
      {"Shy.tla", named_module("Shy", "LOCAL INSTANCE Add WITH K <- 4\nShown == Twice")},
      {"Open.tla", named_module("Open", "INSTANCE Add WITH K <- 4")}};
  constexpr const char* cases[][3] = {
      {"Plus(1)", "INSTANCE Add WITH K <- 10", "11"},
      {"Plus(1)", "K == 5\nINSTANCE Add", "6"},
      {"<<A!Twice, B!Twice>>", "A == INSTANCE Add WITH K <- 1\nB == INSTANCE Add WITH K <- A!Twice",
       "<<2, 4>>"},
      {"<<A(1)!Plus(2), A(10)!Plus(2)>>", "A(k) == INSTANCE Add WITH K <- k * k", "<<3, 102>>"},
      {"O(2)!In!Plus(10)", "O(J) == INSTANCE Outer", "13"},
      {"I!All({1, 2})", "A == INSTANCE Add WITH K <- 3\nI == INSTANCE Map WITH F <- A!Plus", "{4, 5}"},
      {"All({1, 2})", "INSTANCE Map WITH F <- LAMBDA n : -n", "{-2, -1}"},
      {"S!Len(<<7>>)", "S == INSTANCE Sequences", "1"},
      {"Shown", "EXTENDS Shy", "8"},
      {"Twice", "EXTENDS Open", "8"}};
  for (const auto& [input, imports, wanted] : cases)
    check_same(imported_value(input, imports, others), wanted, imports);
  constexpr const char* refused[][3] = {
      {"Twice", "EXTENDS Shy", "`Twice` is not defined"},
      {"Twice", "A == INSTANCE Add WITH K <- 1", "`Twice` is not defined"},
      {"A!Hidden", "A == INSTANCE Add WITH K <- 1", "the module Add exports no definition `Hidden`"},
      {"D!P", "D == P:: TRUE", "naming a part of a definition with `!` is not supported"},
      {"A", "A == INSTANCE Add WITH K <- 1", "`A` is an INSTANCE"},
      {"Twice", "INSTANCE Add", "M.tla:3:10: this INSTANCE has nothing for `K`"},
      {"Twice", "INSTANCE Add WITH Q <- 1", "M.tla:3:19: the module Add has no constant or variable `Q`"},
      {"Twice", "INSTANCE Add WITH K <- 1, K <- 2", "`K` is substituted twice"}};
  for (const auto& [input, imports, wanted] : refused)
    check_mentions(imported_value(input, imports, others), wanted);

  const folder watched{{"M.tla", module(counts_to_top, "Top == 5\nW == INSTANCE Watch WITH y <- 2 * x")},
                       {"Watch.tla", named_module("Watch", "VARIABLE y\nBelow(n) == y < n")}};
  check_mentions(report_on(watched, {.invariants = {"W!Below(11)"}}), "no violation in 7 distinct states");
  check_mentions(report_on(watched, {.invariants = {"W!Below(6)"}}), "shortest trace, 4 states");
}

TEST_CASE("the algorithm may be in a module that the file extends or instantiates") {
  const auto with = [](std::string_view body) {
    const std::string algorithm = "CONSTANT Top\n(* --algorithm Count " + std::string(counts_to_top) + " *)";
    return report_on({{"M.tla", named_module("M", std::string(body) + "\nLow == Safe /\\ x < 4")},
                      {"M.cfg", "SPECIFICATION Spec INVARIANT Low CONSTANT K = 3"},
                      {"Count.tla", named_module("Count", algorithm + "\nSafe == x <= Top")}});
  };
  const std::string passes = "exhausted: no violation in 5 distinct states, depth 5\nconfig: M.cfg";
  CHECK(with("CONSTANT K\nVARIABLES x, pc\nINSTANCE Count WITH Top <- K, x <- x") == passes);
  check_mentions(with("CONSTANT K\nVARIABLES x, pc\nTop == K + 1\nINSTANCE Count"),
                 "the invariant Low is false");
  check_mentions(
      with("CONSTANT K\nVARIABLES y, pc\nINSTANCE Count WITH Top <- K, x <- y"),
      "M.tla:4:36: the algorithm cannot be checked through an INSTANCE that replaces its variable `x`");
  check_mentions(with("EXTENDS Count\nCONSTANT K"), "the constant `Top` has no value in M.cfg");
  check_mentions(with("C == INSTANCE Count"), "M.tla:1:6: the module has no comment `(* --algorithm");
}

TEST_CASE("a module that cannot be read is named with the line that asks for it") {
  const auto with = [](std::string_view imports) {
    return report_on({{"M.tla", module("{ { skip } }", imports)},
                      {"A.tla", named_module("A", "EXTENDS B")},
                      {"B.tla", named_module("B", "\nI == INSTANCE A")},
                      {"C.tla", named_module("D", "")}});
  };
  CHECK(with("EXTENDS A") == "B.tla:3:15: the modules form a cycle: A -> B -> A");
  CHECK(with("EXTENDS M") == "M.tla:3:9: the modules form a cycle: M -> M");
  CHECK(with("EXTENDS TLC, Gone") ==
        "M.tla:3:14: the module `Gone` was not found as Gone.tla; name its folder with -I");
  check_mentions(with("G == INSTANCE Gone"), "M.tla:3:15: the module `Gone` was not found");
  check_mentions(with("EXTENDS C"), "C.tla:1:6: this module is called `D`, but M.tla:3:9 expects `C`");
  check_mentions(with("EXTENDS"), "expected the name of a module");
  check_mentions(with("EXTENDS SequencesExt"),
                 "depth 2\ncaveat: M.tla:3:9: the module `SequencesExt` was not");
  CHECK(imported_value("Last(<<1>>)", "EXTENDS SequencesExt", {}) ==
        "M.tla:2:33: `Last` is not defined\nM.tla:3:9: the module `SequencesExt` was not found as "
        "SequencesExt.tla; name its folder with -I");
  check_mentions(with(named_module("In", "") + "I == INSTANCE In"),
                 "caveat: M.tla:6:15: the module `In` is inside");
}

TEST_CASE("proofs and translations hide no definition and add none") {
  const char* definitions = R"(
a ** b == a * b
LEMMA ASSUME NEW CONSTANT Top, FALSE PROVE TRUE BY DEF **
Half == 2
(**** BEGIN TRANSLATION ****)
Top == 100
(**** END TRANSLATION ****)
THEOREM TRUE
<1> DEFINE Half == 9
<1>1. ASSUME FALSE PROVE TRUE OBVIOUS
<1> QED BY <1>1
Top == Half ** 2)";
  CHECK(report_on({{"M.tla", module(counts_to_top, definitions)}}) ==
        "exhausted: no violation in 6 distinct states, depth 6");
}

TEST_CASE("a comment that only mentions --algorithm is not the algorithm") {
  const std::string real = "(* --algorithm Real { variable x \\in 1..3; { skip } } *)";
  for (const std::string prose :
       {"(* See the --algorithm below. *)", "(*\n--algorithm comes first, then proofs *)",
        "(* Write \"--fair algorithm\" for fairness *)", "\\* --algorithm Old { { skip } }"}) {
    for (const std::string& body : {prose + "\n" += real, real + "\n" += prose}) {
      check_same(report_on({{"M.tla", named_module("M", body)}}),
                 "exhausted: no violation in 6 distinct states, depth 2", body);
    }
  }
  check_mentions(outcome(named_module("M", "(* No --algorithm here. *)")),
                 "is not followed by a name and a body");
  check_mentions(report_on({{"M.tla", named_module("M", real + "\n" + real)}}),
                 "caveat: M.tla:3:4: this algorithm was not checked");
}

TEST_CASE("all missing constants are named at once, each with a hint that fits its use") {
  const folder files{{"M.tla", module(R"({ variable x = NULL, y = Start;
      process (P \in Procs) { a: if (Buggy) x := Len(Log) + Cost[self]; b: await Ok(x) /\ y \in 1..N } })",
                                      "CONSTANTS Procs, N, Buggy, Log, Cost, Ok(_), Start, Unused\n"
                                      "NULL == CHOOSE v : v \\notin Procs")}};
  const std::string report = report_on(files);
  for (const char* hint :
       {"`Procs` has no value; give it a set, as in -D 'Procs={p1, p2}'", "-D N=3", "-D Buggy=TRUE",
        "-D 'Log=<<1, 2>>'", "`Cost` has no value; give it a function", "-D 'Ok=LAMBDA x1 : ...'",
        "-D Start=Start", "make it a model value, as in -D NULL=NULL"}) {
    check_mentions(report, hint);
  }
  CHECK(report.find("Unused") == std::string::npos);
  folder configured = files;
  configured["M.cfg"] = "CONSTANT N = 1";
  for (const char* hint : {"CONSTANT NULL = NULL", "CONSTANT Procs = {p1, p2}", "CONSTANT Ok <- MCOk"})
    check_mentions(report_on(configured), hint);
}
