// Evaluates bound expressions in a configuration.
#pragma once

#include <optional>

#include <ghost/pluscal/model.hpp>

namespace ghost::pluscal::detail {

/// A bound name, on the C++ stack. TLA+ substitutes arguments and LET definitions, so they are evaluated on
/// demand.
struct binding {
  const binding* outer = nullptr;
  mutable value known;
  mutable const expr* pending = nullptr;  ///< until `known` is set
  const binding* scope = nullptr;         ///< of `pending`
};

struct change {
  std::size_t slot;
  value to;
};

/// Keeps the values of constant expressions, so one thread uses it at a time. Failures throw `error`.
class evaluator {
 public:
  explicit evaluator(const model& of) : model_(of), constants_(of.constants) {}

  /// Slots past the end of `state` have no value yet. `process` may be `absent`.
  void begin(std::span<const value> state, std::size_t process, std::int64_t work);

  value eval(const expr& e, const binding* scope);
  bool test(const expr& e, const binding* scope);
  value set(const expr& e, const binding* scope);
  void spend(const position& at, std::size_t work) {
    work_ -= static_cast<std::int64_t>(work);
    if (work_ < 0) out_of_work(at);
  }
  /// The slot of the stepping process's copy, if the variable has copies.
  std::size_t own_slot(const variable& of) const {
    return of.first_slot + (of.has_copies() ? model_.processes[process_].rank : 0);
  }

  std::vector<change> changes;  ///< the step's assignments so far
  std::size_t depth = 0;

 private:
  struct closure {
    const expr* body;
    const binding* scope;
  };

  /// Copies nothing if the value is stored somewhere; otherwise `scratch` holds it.
  const value& peek(const expr& e, const binding* scope, value& scratch);
  const value& slot_value(const expr& e, std::size_t slot) const;
  const value& apply(const expr& e, const binding* scope, value& scratch);
  value compute(const expr& e, const binding* scope);
  bool decide(const expr& e, const binding* scope);
  bool equal(const expr& e, const binding* scope);
  std::int64_t integer(const expr& e, const binding* scope);
  value all_copies(const expr& e);
  const expr& chosen_case(const expr& e, const binding* scope);
  /// Follows names to the expression that they stand for.
  closure resolve(const expr& e, const binding* scope);
  closure callee(const expr& e, const binding* scope, std::size_t arity);
  /// The body of a call, with its arguments bound in `frame`.
  closure enter(const expr& call, const binding* scope, std::vector<binding>& frame);
  value apply_recursive(const expr& use, closure function, const value& key);
  value except(const value& old, const expr& clause, std::size_t key, const binding* scope);
  value select_seq(const expr& e, const binding* scope);

  // In comprehensions.cpp.
  /// Calls `visit` for each combination of `e`'s bounds from the `first` on, until it returns false.
  template <class Visit>
  bool each(const expr& e, std::size_t first, const binding* scope, const Visit& visit);
  bool quantify(const expr& e, const binding* scope);
  value comprehension(const expr& e, const binding* scope);
  /// Does not build the set where its form allows, so that it may be infinite or huge.
  bool member(const value& element, const expr& of, const binding* scope);
  bool all_members(const value& collection, const expr& of, const binding* scope);
  void check_pattern(const expr& bound, const value& element) const;

  // In operators.cpp and sets.cpp.
  value strict(const expr& e, const binding* scope);
  value arithmetic(const expr& e, const binding* scope);
  value on_functions(const expr& e, std::vector<value>& args);
  value on_sets(const expr& e, std::vector<value>& args);
  /// Every way to pick one element of each set, in order.
  std::vector<std::vector<value>> combinations(const expr& e, const std::vector<value>& sets);

  /// Refuses a value that passes a limit.
  value admit(const expr& e, value made);
  [[noreturn]] void out_of_work(const position& at) const;

  const model& model_;
  std::vector<std::optional<value>> constants_;
  std::span<const value> state_;
  std::size_t process_ = absent;
  std::int64_t work_ = 0;
};

[[noreturn]] void fail_kind(const expr& e, const value& found, kind wanted);

/// `found`, which is the value of `e`. A sequence passes for a function.
inline const value& expect(const expr& e, const value& found, kind wanted) {
  if (values::kind_of(found) != wanted && (wanted != kind::function || !values::is_function(found))) {
    fail_kind(e, found, wanted);
  }
  return found;  // NOLINT(bugprone-return-const-ref-from-parameter): callers use it within the expression
}

}  // namespace ghost::pluscal::detail
