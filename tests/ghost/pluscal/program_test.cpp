// Reading modules: encodings, what is ignored, constants, labels and limits.
#include <ghost/pluscal/source.hpp>
#include <tests/ghost/pluscal/support.hpp>

using namespace pluscal_test;

namespace {

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

/// Each byte becomes the character with its number.
std::string widened(std::string_view text, std::size_t width, bool big_endian) {
  std::string wide(text.size() * width, '\0');
  for (std::size_t i = 0; i < text.size(); ++i) wide[i * width + (big_endian ? width - 1 : 0)] = text[i];
  return wide;
}

}  // namespace

TEST_CASE("how a file was saved changes nothing") {
  const std::string plain = detail::read_file(data_file("BoundedBuffer"));
  const std::string latin = replaced(plain, "Capacity == 2", "Capacity == 2 \\* gr\xF6\xDF\xE9");
  const std::string variants[] = {"\xEF\xBB\xBF" + plain,
                                  replaced(plain, "\n", "\r\n"),
                                  replaced(plain, "\n", "\r"),
                                  replaced(plain, "             /\\", "(* é→😀 *)    /\\"),
                                  replaced(plain, "        ", "\t"),
                                  replaced(plain, "    ", "\t"),
                                  replaced(plain, " := ", "\xC2\xA0:= "),
                                  latin,
                                  replaced(plain, "CONSTANT N", std::string("CONSTANT N (*\0*)", 16)),
                                  "\xFF\xFE" + widened(latin, 2, false),
                                  "\xFE\xFF" + widened(latin, 2, true),
                                  widened(plain, 2, false),
                                  widened(plain, 2, true),
                                  std::string("\xFF\xFE\0\0", 4) + widened(plain, 4, false)};
  for (const std::string& text : variants)
    check_same(outcome(text, {{{"N", "2"}}, {"Bounded"}}), "57 states", text);
}

TEST_CASE("columns count characters, and lines survive CRLF") {
  CHECK(value_of("(*é→*) /\\ \\A x \\in {} : TRUE\n       /\\ FALSE") == "FALSE");
  check_mentions(outcome(replaced(module("{\n{\n(*é*)\tawait oops } }"), "\n", "\r\n")),
                 "M.tla:4:13: `oops`");
}

TEST_CASE("tabs have the width that aligns the bullets") {
  for (const char* tabs : {"\t", "\t\t", "\t\t\t\t"}) {
    CHECK(value_of("Wide", std::string("Wide == /\\ \\A x \\in {} : TRUE\n") + tabs + "/\\ FALSE") ==
          "FALSE");
  }
}

TEST_CASE("the translation, proofs and unused definitions are not read") {
  const char* text = R"(Notes before the module: "unbalanced (*
------------------------- MODULE Real -------------------------
EXTENDS Integers, TLAPS, Unknown
CONSTANTS N, Unused, Send(_, _)
ASSUME Positive == N \in Nat \ {0}
ASSUME \A s : s = Unused
\* The --algorithm follows.
(***************************************************************
Prose (* nested *) first.
--fair algorithm Real {
  variables x = 0;  (* a comment *)
  fair+ process (P \in 1..N) { a:+ x := x + 1; b:- skip; }
}
It's "prose again.
***************************************************************)
\* BEGIN TRANSLATION (chksum(pcal) = "1" /\ chksum(tla) = "2")
VARIABLES x, pc
Small == FALSE
Spec == Init /\ [][Next]_vars
\* END TRANSLATION
----
Live == <>(x = N) /\ 1.5 ?! LET a == 1 IN a
I == INSTANCE Other WITH y <- x
THEOREM Safe == Spec => []Small
<1>1. ASSUME NEW p \in Nat, p < 0 PROVE FALSE
  <2> DEFINE Small == FALSE
  <2> QED BY DEF Small
<1>2. QED BY <1>1, PTL
Small == x <= N
LEMMA ASSUME FALSE PROVE TRUE OBVIOUS
===============================================================
Small == FALSE (* )";
  CHECK(outcome(text, {{{"N", "2"}}, {"Small"}}) == "9 states");
  check_mentions(outcome(text, {{{"N", "0"}}}), "M.tla:5:8: this assumption is false");
  check_mentions(outcome(text, {{{"N", "2"}}, {"Live"}}), "M.tla:22:9: the temporal operator `<>`");
  check_mentions(outcome(text, {{{"N", "2"}}, {"Spec"}}), "the temporal formula `Spec`");
  check_mentions(outcome(text, {{{"N", "2"}}, {"Smal"}}), "--invariant Smal:1:1: `Smal` is not defined");
  check_mentions(outcome(text, {{{"N", "2"}}, {"x"}}), "expected a boolean, found 0");
  CHECK(outcome("---- MODULE M ----\n====\n--algorithm M begin skip end algorithm") == "2 states");
}

TEST_CASE("a constant is any constant expression") {
  const std::string text = module(R"({ variable x \in S \cup {Nil}; { skip } })",
                                  "CONSTANT S, K\nNil == CHOOSE n : n \\notin S\nNow == x");
  CHECK(outcome(text, {{{"S", "1..(K * 2)"}, {"K", "Len(<<1, 2>>)"}, {"Nil", "Nil"}}}) == "10 states");
  CHECK(outcome(text, {{{"S", "{a, b, a}"}, {"Nil", "0"}}}) == "6 states");
  check_mentions(outcome(text, {{{"Nil", "0"}}}), "M.tla:2:35: the constant `S` has no value");
  check_mentions(outcome(text, {{{"T", "1"}}}), "-D T: the module has no constant `T`");
  check_mentions(outcome(text, {{{"K", "1 +"}}}), "-D K:1:4: expected an expression");
  check_mentions(outcome(text, {{{"K", "1"}, {"K", "2"}}}), "given twice");
  check_mentions(outcome(text, {{{"K", "Now"}}}), "cannot depend on a variable");
  check_mentions(outcome(text, {{{"S", "K"}, {"K", "S"}, {"Nil", "0"}}}), "the depth of recursion");
}

TEST_CASE("a faulty algorithm is refused at its place") {
  constexpr const char* cases[][2] = {
      {"procedure f() { a: return } { b: skip }", "3:1: `procedure`: procedures are not supported"},
      {"{ a: call f() }", "3:6: `call`: procedures"},
      {"process (P = 1) { skip }", "3:19: a label is missing: the first statement"},
      {"{ a: skip; while (TRUE) skip }", "3:12: a label is missing: `while`"},
      {"{ a: x := 1; x := 2 }", "3:14: a label is missing: a second assignment to `x`"},
      {"{ a: either x := 1 or skip; with (i = 1) x := i }", "3:29: a label is missing: a second assignment"},
      {"{ a: goto a; skip }", "3:14: a label is missing: a statement after `goto`"},
      {"{ a: if (x = 1) { b: skip }; skip }", "3:30: a label is missing: a statement after an `if`"},
      {"{ a: with (i = 1) { b: skip } }", "3:21: a label cannot stand inside `with`"},
      {"macro m() { b: skip } { a: m() }", "3:13: a label cannot stand inside a macro"},
      {"macro m() { m() } { a: m() }", "calls itself"},
      {"macro m(p) { skip } { a: m() }", "has 1 parameters, not 0"},
      {"{ a: m() }", "3:6: there is no macro `m`"},
      {"{ a: skip; a: skip }", "3:12: the label `a` is used twice"},
      {"{ Done: skip }", "cannot be used as a label"},
      {"{ a: goto b }", "3:6: `M` has no label `b`"},
      {"{ a: x := 1 || x := 2 }", "assigned twice in one statement"},
      {"{ a: with (i = 1) i := 2 }", "only a variable can be assigned"},
      {"{ a: pc := 2 }", "`pc` cannot be assigned"},
      {"{ a: x = 1 }", "3:8: expected `:=`, found `=`"},
      {"{ a: skip b: skip }", "3:11: expected `;`, found `b`"},
      {"variable x; { skip }", "3:10: the variable `x` is declared twice"},
      {R"(variable y \in {}; { skip })", "3:10: there is no initial state"},
      {"define { D == 1 \nD == 2 } { await E = 1 }", "`E` is not defined"},
      {"define {\nD == 1\nD == 2 } { await D = 1 }", "5:1: `D` is defined twice"},
      {"process (P = 1) { a: skip } process (Q \\in 1..2) { b: skip }", "two processes have the id 1"},
      {"process (P = 1) variable y; { a: skip } process (Q = 2) { b: y := 1 }", "local to another process"}};
  for (const auto& [input, wanted] : cases) {
    check_mentions(outcome(module(std::string("{ variable x = 0;\n") + input + " }")), wanted);
  }
  check_mentions(outcome(module("begin if TRUE then skip end while end algorithm")),
                 "expected `end if`, found `while`");
  check_mentions(outcome(""), "M.tla:1:1: there is no line `---- MODULE");
  check_mentions(outcome("---- MODULE M ----\n===="), "has no comment `(* --algorithm");
  check_mentions(outcome("---- MODULE M ----\n (* \n===="), "M.tla:2:2: this comment is never closed");
  check_mentions(outcome("---- MODULE M ----\n"), "does not end with a line of ====");
  check_mentions(outcome(module("{ { skip } }", "\\* BEGIN TRANSLATION")),
                 "3:1: BEGIN TRANSLATION has no END");
  CHECK_THROWS_WITH_AS(program::load("no/such.tla"), "no/such.tla: cannot be read: No such file or directory",
                       error);
}

TEST_CASE("what is too deep or too large is refused") {
  const std::size_t deep = 3000;
  for (const char* opener : {"(", "{", "<<", "~", "- ", "[a |-> ", "IF ", "LET a == ", "f["}) {
    check_mentions(value_of(repeated(opener, deep)), "the nesting passes the limit of 200");
  }
  check_mentions(outcome(module("{ " + repeated("{ ", deep))), "the nesting passes");
  check_mentions(outcome(module("begin if TRUE then skip " + repeated("elsif TRUE then skip ", deep))),
                 "the nesting passes");
  check_mentions(value_of(repeated("1 + ", deep) + "1"), "the depth of this expression passes");
  check_mentions(value_of("F(1)", "F(n) == F(n + 1)"), "the depth of recursion passes");
  check_mentions(outcome(module("{ { " + repeated("either skip or skip; ", deep) + "} }")),
                 "choices in one step passes");
  check_mentions(outcome(std::string((4 << 20) + 1, ' ')), "the size in bytes passes the limit of 4,194,304");
  for (const char* set : {"1..1000001", "-9223372036854775807..9223372036854775807", "SUBSET (1..64)",
                          "[1..99 -> 1..99]", R"((1..2000) \X (1..2000))", "[a : 1..2000, b : 1..2000]"}) {
    check_mentions(value_of(set), "the number of elements of this set passes the limit of 1,000,000");
  }
  const auto growing = [](const char* step) {
    return outcome(module(std::string("{ variable x = 0; { while (TRUE) x := ") + step + " } }"));
  };
  check_mentions(growing("<<x>>"), "the nesting of this value passes");
  check_mentions(growing("<<x, x>>"), "the size of this value passes");
  check_mentions(outcome(module("{ process (P \\in 1..20000) { a: skip } }")),
                 "the number of processes passes");

  std::string macros = "{ macro m0() { skip }";
  for (int i = 1; i <= 40; ++i) {
    const std::string inner = "m" + std::to_string(i - 1) + "();";
    macros.append(" macro m")
        .append(std::to_string(i))
        .append("() { ")
        .append(inner)
        .append(inner)
        .append(" }");
  }
  check_mentions(outcome(module(macros + " { m40() } }")), "the number of statements passes");
}
