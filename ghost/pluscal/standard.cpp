// The table of built-in operators. Those that are rare, or easier said in TLA+, are written in it.
#include <algorithm>

#include <ghost/pluscal/standard.hpp>

namespace ghost::pluscal::detail {
namespace {

constexpr builtin builtins[] = {
    {"=>", op::implies},
    {"<=>", op::equivalent},
    {"~", op::negation, 1},
    {"=", op::equal},
    {"#", op::unequal},
    {"<", op::less},
    {"<=", op::at_most},
    {">", op::greater},
    {">=", op::at_least},
    {"+", op::plus},
    {"-", op::minus},
    {"-.", op::negative, 1},
    {"*", op::times},
    {"\\div", op::quotient},
    {"%", op::remainder},
    {"^", op::power},
    {"..", op::interval},
    {"\\in", op::in},
    {"\\notin", op::not_in},
    {"\\subseteq", op::subset_of},
    {"\\cup", op::set_union},
    {"\\cap", op::intersection},
    {"\\", op::difference},
    {"UNION", op::big_union, 1},
    {"SUBSET", op::subsets, 1},
    {"DOMAIN", op::domain, 1},
    {"Cardinality", op::cardinality, 1},
    {"IsFiniteSet", op::is_finite, 1},
    {"Len", op::length, 1},
    {"Head", op::head, 1},
    {"Tail", op::tail, 1},
    {"Append", op::append},
    {"\\o", op::concatenate},
    {"SubSeq", op::sub_seq, 3},
    {"SelectSeq", op::select_seq},
    {"Seq", op::sequences, 1},
    {"Nat", op::naturals, 0},
    {"Int", op::integers, 0},
    {"STRING", op::strings, 0},
    {":>", op::maps_to},
    {"@@", op::merge},
    {"ToString", op::to_text, 1},
    {"Assert", op::asserted},
    {"ProcSet", op::processes, 0},
    {"/\\", op::conjunction},
    {"\\/", op::disjunction},
    {"TRUE", op::literal, 0},
    {"FALSE", op::literal, 0},
    {"BOOLEAN", op::literal, 0},
    {"defaultInitValue", op::literal, 0},
    {"vars", op::tuple, 0},
    {"_Sum", op::total, 1},
    // TLC
    {"Permutations", op::permutations, 1},
    {"SortSeq", op::sort_seq},
    {"Any", op::anything, 0},
    {"TLCGet", op::tlc_get, 1},
    {"Print", op::definition, 2, "LAMBDA shown, result : <<shown, result>>[2]"},
    {"PrintT", op::definition, 1, "LAMBDA shown : <<shown, TRUE>>[2]"},
    {"TLCEval", op::definition, 1, "LAMBDA v : v"},
    {"TLCSet", op::definition, 2, "LAMBDA register, v : TRUE", "has no effect"},
    {"JavaTime", op::definition, 0, "0", "is always 0"},
    {"RandomElement", op::definition, 1, R"(LAMBDA S : CHOOSE x \in S : TRUE)",
     "always gives the least element"},
    // Bags
    {"EmptyBag", op::definition, 0, "<<>>"},
    {"IsABag", op::definition, 1, R"(LAMBDA B : B \in [DOMAIN B -> Nat \ {0}])"},
    {"BagToSet", op::definition, 1, "LAMBDA B : DOMAIN B"},
    {"SetToBag", op::definition, 1, R"(LAMBDA S : [x \in S |-> 1])"},
    {"BagIn", op::definition, 2, R"(LAMBDA x, B : x \in DOMAIN B)"},
    {"CopiesIn", op::definition, 2, R"(LAMBDA x, B : IF BagIn(x, B) THEN B[x] ELSE 0)"},
    {"BagCardinality", op::definition, 1, "LAMBDA B : _Sum(B)"},
    {"\\oplus", op::definition, 2,
     R"(LAMBDA A, B : [x \in DOMAIN A \cup DOMAIN B |-> CopiesIn(x, A) + CopiesIn(x, B)])"},
    {"\\ominus", op::definition, 2,
     R"(LAMBDA A, B : [x \in {y \in DOMAIN A : A[y] > CopiesIn(y, B)} |-> A[x] - CopiesIn(x, B)])"},
    {"\\sqsubseteq", op::definition, 2, R"(LAMBDA A, B : \A x \in DOMAIN A : A[x] <= CopiesIn(x, B))"},
    {"BagUnion", op::definition, 1,
     R"(LAMBDA S : [x \in UNION {DOMAIN B : B \in S} |-> _Sum([B \in S |-> CopiesIn(x, B)])])"},
    {"BagOfAll", op::definition, 2, R"(LAMBDA F, B : [y \in {F(x) : x \in DOMAIN B} |->
       _Sum([x \in DOMAIN B |-> IF F(x) = y THEN B[x] ELSE 0])])"},
    {"SubBag", op::definition, 1, R"(LAMBDA B :
       LET Of(S) == IF S = {} THEN {<<>>} ELSE
                    LET x == CHOOSE y \in S : TRUE  rest == Of(S \ {x})
                    IN rest \cup {(x :> n) @@ b : n \in 1..B[x], b \in rest}
       IN Of(DOMAIN B))"}};

}  // namespace

const builtin* find_builtin(std::string_view name, bool internal) {
  const auto* found = std::ranges::find(builtins, name, &builtin::name);
  return found == std::end(builtins) || (name.starts_with('_') && !internal) ? nullptr : found;
}

}  // namespace ghost::pluscal::detail
