// Expressions: their values, and the refusal of those that have none.
#include <tests/ghost/pluscal/support.hpp>

using namespace pluscal_test;

TEST_CASE("expressions have the values that TLA+ gives them") {
  constexpr const char* cases[][2] = {
      {"1 + 2 * 3 - 4", "3"},
      {"10 - 3 - 2", "5"},
      {"-2 ^ 2", "-4"},
      {R"(<<7 \div 2, (-7) \div 2, -7 \div 2, 7 \div (-1), 7 % 3, (-7) % 3, 2 ^ 62>>)",
       "<<3, -4, -3, -7, 1, 2, 4611686018427387904>>"},
      {R"(<<1 < 2, 2 =< 1, 2 \geq 2, 1 > 1, 1 /= 1, ~1 = 2>>)", "<<TRUE, FALSE, TRUE, FALSE, FALSE, TRUE>>"},
      {R"(<<FALSE => 1, FALSE /\ 1, TRUE \/ 1, FALSE <=> FALSE, TRUE \equiv FALSE>>)",
       "<<TRUE, FALSE, TRUE, TRUE, FALSE>>"},
      {R"("a\"b" \o "\n")", R"("a\"b\n")"},
      {"{3, 1, 2, 1}", "{1, 2, 3}"},
      {"<<3..2, BOOLEAN>>", "<<{}, {FALSE, TRUE}>>"},
      {R"(<<{1, 2} \cup {2, 3}, {1, 2} \cap {2, 3}, {1, 2} \ {2, 3}>>)", "<<{1, 2, 3}, {2}, {1}>>"},
      {R"(LET S=={1} IN <<S\S>>=<<{}>>)", "TRUE"},
      {"SUBSET {1, 2}", "{{}, {1}, {2}, {1, 2}}"},
      {"UNION {{1}, {2, 3}, {}}", "{1, 2, 3}"},
      {R"({1, 2} \X {"a"} \X {TRUE})", R"({<<1, "a", TRUE>>, <<2, "a", TRUE>>})"},
      {R"(({1} \X {2}) \X {3})", "{<<<<1, 2>>, 3>>}"},
      {"<<Cardinality([1..3 -> 1..4]), [{} -> {1}], [{1} -> {}]>>", "<<64, {<<>>}, {}>>"},
      {"[b : {1, 2}, a : {0}]", "{[a |-> 0, b |-> 1], [a |-> 0, b |-> 2]}"},
      {"<<IsFiniteSet({1}), IsFiniteSet(Nat)>>", "<<TRUE, FALSE>>"},
      {R"({x \in 1..6 : x % 2 = 0})", "{2, 4, 6}"},
      {R"({x * y : x, y \in 1..2})", "{1, 2, 4}"},
      {R"({<<a, b>> \in {1, 2} \X {1, 2} : a < b})", "{<<1, 2>>}"},
      {R"({1 \in {1}})", "{TRUE}"},
      {R"(<<\A x \in {} : FALSE, \E x \in 1..3, y \in 1..3 : x * y = 6, \A <<a, b>> \in {<<1, 2>>} : a > b>>)",
       "<<TRUE, TRUE, FALSE>>"},
      {R"([i \in 1..3 |-> \E j \in 1..2 : \A k \in 1..j : k + j = 2 * i])", "<<TRUE, FALSE, FALSE>>"},
      {R"(CHOOSE x \in 1..9 : x * x > 10)", "4"},
      {R"([x \in 0..1 |-> x + 1])", "(0 :> 1 @@ 1 :> 2)"},
      {R"([x \in 1..2 |-> x] = <<1, 2>>)", "TRUE"},
      {R"([x \in {"a"} |-> 1] = [a |-> 1])", "TRUE"},
      {R"([x \in 1..2, y \in 1..3 |-> 10 * x + y][2, 3])", "23"},
      {R"([x \in 0..20 |-> -x][17])", "-17"},
      {"[[a |-> <<1, 2>>, b |-> 0] EXCEPT !.a[2] = @ + 5, !.b = 1, !.b = @ + 1]",
       "[a |-> <<1, 7>>, b |-> 2]"},
      {"[<<1>> EXCEPT ![2] = 0]", "<<1>>"},
      {"<<DOMAIN <<5, 6>>, DOMAIN [end |-> 1], [end |-> 1].end>>", R"(<<{1, 2}, {"end"}, 1>>)"},
      {"2 :> 5 @@ 1 :> 4 @@ 2 :> 6", "<<4, 5>>"},
      {R"(<<Len(<<1>>), Head(<<1, 2>>), Tail(<<1, 2>>), Append(<<>>, 1), <<1>> \o <<2>>>>)",
       "<<1, 1, <<2>>, <<1>>, <<1, 2>>>>"},
      {"<<SubSeq(<<1, 2, 3>>, 2, 3), SubSeq(<<1>>, 5, 4)>>", "<<<<2, 3>>, <<>>>>"},
      {"SelectSeq(<<1, 2, 3>>, LAMBDA x : x # 2)", "<<1, 3>>"},
      {"<<ToString({1}), Assert(TRUE, 0), defaultInitValue = 0>>", R"(<<"{1}", TRUE, FALSE>>)"},
      {"IF 1 > 2 THEN 1 ELSE 2 + 3", "5"},
      {"<<CASE FALSE -> 1 [] TRUE -> 2 [] OTHER -> 3, CASE FALSE -> 1 [] OTHER -> 3>>", "<<2, 3>>"},
      {"LET a == 2  f(x) == a * x  h == Head(<<>>) IN f(f(1))", "4"},
      {R"(LET f[n \in Nat] == IF n = 0 THEN 1 ELSE n * f[n - 1] IN f[5])", "120"},
      {R"(LET f[n \in 1..3] == IF n = 1 THEN 1 ELSE 2 * f[n - 1] IN f)", "<<1, 2, 4>>"},
      {"LET RECURSIVE s(_) s(q) == IF q = <<>> THEN 0 ELSE Head(q) + s(Tail(q)) IN s(<<1, 2, 3>>)", "6"},
      {R"({LET y == x + 1 IN y * y : x \in 1..3})", "{4, 9, 16}"},
      {"∀ x ∈ 1‥2 : x ≥ 1 ∧ ¬(x ≠ x)", "TRUE"}};
  for (const auto& [input, wanted] : cases) check_same(value_of(input), wanted, input);
}

TEST_CASE("membership does not build the set") {
  constexpr const char* cases[][3] = {// a member, a value that is not, the set
                                      {"0", "-1", "Nat"},
                                      {"-1", "TRUE", "Int"},
                                      {R"("a")", "1", "STRING"},
                                      {"5", "0", "1..1000000000000"},
                                      {"1", "0", R"(Nat \ {0})"},
                                      {"-1", "-2", R"(Nat \cup {-1})"},
                                      {"1", "-1", R"(Nat \cap Int)"},
                                      {"<<1, 2>>", "<<1, -2>>", "Seq(Nat)"},
                                      {"{1, 99}", "{0}", "SUBSET (1..100)"},
                                      {"<<7, 8>>", "<<7>>", "[1..2 -> Nat]"},
                                      {"[a |-> 1]", "[b |-> 1]", "[a : Nat]"},
                                      {R"(<<1, "x">>)", "<<1, 1>>", R"(Nat \X STRING)"},
                                      {"4", "3", R"({n \in Nat : n % 2 = 0})"},
                                      {"<<>>", "<<-1>>", "Queue(Nat)"}};
  for (const auto& [member, other, set] : cases) {
    const std::string input =
        std::string("<<") + member + " \\in " + set + ", " + other + " \\in " + set + ">>";
    check_same(value_of(input, "Queue(S) == Seq(S)"), "<<TRUE, FALSE>>", input);
  }
  CHECK(value_of(R"(<<{1} \subseteq Nat, {1} \subseteq {2}, Nat \cap {-1, 1}>>)") == "<<TRUE, FALSE, {1}>>");
}

TEST_CASE("the operators of Bags and TLC") {
  constexpr const char* cases[][2] = {
      {R"(<<EmptyBag, SetToBag({"a"}), BagToSet(B)>>)", R"(<<<<>>, [a |-> 1], {"a", "b"}>>)"},
      {R"(<<IsABag(B), IsABag([a |-> 0]), BagIn("a", B), BagIn("c", B)>>)", "<<TRUE, FALSE, TRUE, FALSE>>"},
      {R"(<<CopiesIn("a", B), CopiesIn("c", B), BagCardinality(B), BagCardinality(EmptyBag)>>)",
       "<<2, 0, 3, 0>>"},
      {"B (+) [b |-> 1, c |-> 4]", "[a |-> 2, b |-> 2, c |-> 4]"},
      {"B (-) [a |-> 1, b |-> 5, c |-> 1]", "[a |-> 1]"},
      {R"(<<[a |-> 2] \sqsubseteq B, [b |-> 2] \sqsubseteq B>>)", "<<TRUE, FALSE>>"},
      {"BagUnion({B, [a |-> 2], [c |-> 1]})", "[a |-> 4, b |-> 1, c |-> 1]"},
      {R"(BagOfAll(LAMBDA x : "z", B))", "[z |-> 3]"},
      {"<<SubBag([a |-> 2]), Cardinality(SubBag(B))>>", "<<{<<>>, [a |-> 1], [a |-> 2]}, 6>>"},
      {"<<Permutations({1, 2}), Permutations({}), Cardinality(Permutations(1..5))>>",
       "<<{<<1, 2>>, <<2, 1>>}, {<<>>}, 120>>"},
      {"<<SortSeq(<<2, 3, 1, 2>>, <), SortSeq(<<2, 3, 1>>, LAMBDA a, b : a >= b)>>",
       "<<<<1, 2, 2, 3>>, <<3, 2, 1>>>>"},
      {R"(<<Print("shown", 1), PrintT(2), TLCEval(3), 4 \in Any>>)", "<<1, TRUE, 3, TRUE>>"}};
  for (const auto& [input, wanted] : cases)
    check_same(value_of(input, "B == [a |-> 2, b |-> 1]"), wanted, input);
  check_mentions(value_of("PrintT(Head(<<>>))"), "`Head` of the empty sequence");
}

TEST_CASE("a set too large to build is enumerated") {
  constexpr const char* cases[][2] = {
      {R"(\E f \in [1..20 -> 1..5] : f[20] = 2)", "TRUE"},
      {R"(\A s \in SUBSET (1..60) : Cardinality(s) < 2)", "FALSE"},
      {R"(CHOOSE n \in 1..1000000000000 : n * n > 50)", "8"},
      {R"(CHOOSE n \in (5..1000000000) \cap (1..1000000000) : n % 4 = 0)", "8"},
      {R"(\E r \in [a : 1..2000, b : 1..2000] \ {[a |-> 1, b |-> 1]} : r.a + r.b = 3)", "TRUE"},
      {R"([i \in 1..30 |-> 2] \in UNION {[1..n -> 1..5] : n \in 0..30})", "TRUE"},
      {R"([i \in 1..31 |-> 2] \in UNION {[1..n -> 1..5] : n \in 0..30})", "FALSE"},
      // The parts overlap, and each element must come once.
      {R"(Cardinality(UNION {1..200001, 200000..200005, {0, 1}}))", "200006"}};
  for (const auto& [input, wanted] : cases) check_same(value_of(input), wanted, input);
  CHECK(outcome(module(R"({ variable f \in [1..30 -> 1..5]; { skip } })")) ==
        "passed the limit of 100,000 states");
}

TEST_CASE("bullets group by their column") {
  CHECK(value_of("/\\ FALSE\n/\\ \\/ FALSE\n   \\/ TRUE") == "FALSE");
  CHECK(value_of("\\/ /\\ FALSE\n   /\\ FALSE\n\\/ TRUE") == "TRUE");
  CHECK(value_of("/\\ \\A x \\in {} : TRUE\n/\\ FALSE") == "FALSE");
  CHECK(value_of("/\\ \\A x \\in {} : TRUE\n   /\\ FALSE") == "TRUE");
  CHECK(value_of("/\\ FALSE\n/\\ FALSE\n=> FALSE") == "TRUE");
  CHECK(value_of("IF /\\ TRUE\n   /\\ FALSE\nTHEN 1 ELSE 2") == "2");
}

TEST_CASE("the module's operators") {
  const char* definitions = R"(
    RECURSIVE Even(_), Odd(_)
    Even(n) == n = 0 \/ Odd(n - 1)
    Odd(n) == n # 0 /\ Even(n - 1)
    a ++ b == <<a, b>>
    Twice(F(_), x) == F(F(x))
    LOCAL Inc(x) == x + 1
    Unless(c, x) == c \/ x
    Len(x) == "mine"
    ack[m \in Nat, n \in Nat] == IF m = 0 THEN n + 1 ELSE ack[m - 1, IF n = 0 THEN 1 ELSE ack[m, n - 1]])";
  CHECK(value_of("<<Even(7), 1 ++ 2, Twice(Inc, 0), Unless(TRUE, Head(<<>>)), Len(0), ack[2, 2]>>",
                 definitions) == R"(<<FALSE, <<1, 2>>, 2, TRUE, "mine", 7>>)");
  CHECK(value_of("Inc(1, 2)", definitions) == "M.tla:3:1: `Inc` takes 1 argument, not 2");
  CHECK(value_of("Inc", definitions) == "M.tla:3:1: `Inc` needs arguments");
  check_mentions(value_of("Twice(1, 0)", definitions), "expected an operator of 1 argument");
}

TEST_CASE("an expression without a value is refused at its place") {
  constexpr const char* cases[][2] = {{"1 + TRUE", "3:5: expected an integer, found TRUE"},
                                      {"1 = TRUE", "3:3: cannot compare 1 with TRUE"},
                                      {"IF 1 THEN 2 ELSE 3", "3:4: expected a boolean, found 1"},
                                      {R"(1 \div 0)", "3:3: division by zero"},
                                      {"1 % 0", "3:3: `%` needs a positive divisor"},
                                      {"2 ^ 63", "3:3: the result does not fit"},
                                      {"2 ^ (-1)", "3:3: 2 ^ -1 has no value"},
                                      {"9223372036854775807 + 1", "the result does not fit"},
                                      {"9223372036854775808", "3:1: this number does not fit"},
                                      {"<<1>>[2]", "3:1: 2 is not in the domain of <<1>>"},
                                      {"[a |-> 1].b", R"("b" is not in the domain of [a |-> 1])"},
                                      {"[a |-> 1, a |-> 2]", "names a field twice"},
                                      {"Head(<<>>)", "3:1: `Head` of the empty sequence"},
                                      {"SubSeq(<<1>>, 1, 2)", "1..2 is not in the domain"},
                                      {R"(CHOOSE x \in {1} : FALSE)", "3:1: no element satisfies"},
                                      {"CASE FALSE -> 1", "3:1: no arm"},
                                      {R"(\A <<a, b>> \in {1} : TRUE)", "expected a tuple of 2, found 1"},
                                      {R"(Assert(FALSE, "why"))", R"(`Assert` failed: "why")"},
                                      {"Foo", "3:1: `Foo` is not defined"},
                                      {"v", "3:1: the variable `v` has no value yet"},
                                      {"self", "only inside a process"},
                                      {"@", "only inside EXCEPT"},
                                      {R"(TRUE /\ TRUE \/ TRUE)", R"(3:14: `/\` and `\/` need parentheses)"},
                                      {"1 < 2 < 3", "need parentheses"},
                                      {"(1", "3:3: expected `)`, found `;`"},
                                      {"\"open", "3:1: this string is never closed"},
                                      // Outside the supported language.
                                      {R"(\E n \in Nat : n > 0)", "3:10: the infinite set `Nat`"},
                                      {"Cardinality(Seq({1}))", "3:13: the infinite set `Seq`"},
                                      {"CHOOSE x : TRUE", "3:8: an unbounded quantifier or CHOOSE"},
                                      {"1.5", "3:1: real numbers"},
                                      {"1 / 2", "3:3: `/`: real numbers"},
                                      {"[]TRUE", "3:1: the temporal operator `[]`"},
                                      {"TRUE ~> TRUE", "3:6: the temporal operator `~>`"},
                                      {"WF_v(TRUE)", "the temporal operator `WF_v`"},
                                      {"v' = 1", "3:2: the action operator `'`"},
                                      {"[TRUE]_v", "the action formula"},
                                      {"I!Op", "3:1: `I` is not the name of an INSTANCE"}};
  for (const auto& [input, wanted] : cases) check_mentions(value_of(input), wanted);
}

TEST_CASE("values made in C++") {
  const value record = value::function({{"b", value::set({2, 1, 2})}, {"a", true}});
  CHECK(to_string(record) == "[a |-> TRUE, b |-> {1, 2}]");
  CHECK(record["b"] == value::set({1, 2}));
  CHECK(value::function({{2, "y"}, {1, "x"}}) == value::sequence({"x", "y"}));
  CHECK(value(1) != value(true));
  CHECK(value() != value(0));
  CHECK_THROWS_AS(record["c"], error);
  CHECK_THROWS_AS(value(1)[1], error);
  CHECK_THROWS_AS(value::function({{1, 1}, {1, 2}}), error);
}
