// Expressions, both as parsed and with their names bound.
#pragma once

#include <deque>

#include <ghost/pluscal/source.hpp>
#include <ghost/pluscal/values.hpp>

namespace ghost::pluscal::detail {

/// The comments give each node's `args`.
enum class op : std::uint8_t {
  literal,
  name,  ///< arguments. Only as parsed; operators are names too. In `I!Op`, `names` has the `I`.
  // What the binder makes of a name.
  local,       ///< the `index`-th enclosing binding
  self,        ///< the stepping process
  processes,   ///< ProcSet
  variable,    ///< variable `index` with the assignments of this step so far; all copies, if it has several
  own_copy,    ///< the stepping process's copy of it
  unprimed,    ///< as `variable`, but from before the step: a definition never sees the step's assignments
  definition,  ///< definition `index`
  call,        ///< operator, arguments
  // Forms that bind names or leave arguments unevaluated.
  bound,   ///< set. Binds `names[0]`, or if `index` is set, the components of a tuple.
  lambda,  ///< body. Binds `names`.
  let,     ///< definition, body. Binds `names[0]` in both.
  except,  ///< function, clauses
  clause,  ///< keys, new value. Binds `@` in the last.
  cases,   ///< condition, result, ..., and the result otherwise if the count is odd. IF is one too.
  apply,
  select_seq,
  sort_seq,
  prime,  ///< what is evaluated in the next state
  tlc_get,
  // clang-format off
  // Bounds, then a body. A `recursive_function`, `f[x \in S] == e`, is applied without being built.
  choose, filter, image, function, recursive_function, forall, exists,
  // With the two quantifiers, the formulas.
  conjunction, disjunction, implies, negation, equivalent, equal, unequal, in, not_in, subset_of,
  less, at_most, greater, at_least,
  // Functions of their arguments' values. Those of `record` and `records` are field, value, field, value...
  plus, minus, negative, times, quotient, remainder, power,
  tuple, record, domain, maps_to, merge, length, head, tail, append, concatenate, sub_seq, to_text, total, asserted,
  set, interval, set_union, intersection, difference, big_union, subsets, product, records, functions,
  permutations, cardinality, is_finite,
  // Infinite sets, which can only be asked for a member.
  naturals, integers, strings, sequences, anything,
  // clang-format on
};

constexpr bool is_formula(op kind) { return kind >= op::forall && kind <= op::at_least; }

struct expr {
  op kind = op::literal;
  position at;
  std::string_view text;  ///< of a name or an operator
  value literal;
  std::vector<const expr*> args;
  std::vector<std::string_view> names;
  std::size_t index = 0;
  std::size_t cache = absent;  ///< where an evaluator keeps the value, if it is a constant
};

/// Owns nodes, so that they can be shared and no tree is destroyed by recursion.
class expr_pool {
 public:
  expr& make(op kind, const position& at, std::vector<const expr*> args = {});
  expr& literal(const position& at, value v);

 private:
  std::deque<expr> nodes_;
};

}  // namespace ghost::pluscal::detail
