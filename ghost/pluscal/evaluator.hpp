// Evaluates bound expressions in a configuration.
#pragma once

#include <optional>

#include <ghost/logic/function_ref.hpp>
#include <ghost/pluscal/error.hpp>
#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/model.hpp>

namespace ghost::pluscal::detail {

/// A bound name, on the C++ stack. TLA+ substitutes arguments and LET definitions, so they are evaluated on
/// demand.
struct binding {
  const binding* outer = nullptr;
  mutable value known;
  mutable const expr* pending = nullptr;  ///< until `known` is set
  const binding* scope = nullptr;         ///< of `pending`
  mutable const expr* origin = nullptr;   ///< what was pending, which a prime evaluates again
};

struct change {
  std::size_t slot;
  value to;
};

/// A set that is infinite, or passes a limit on size. Its elements can perhaps still be tested or enumerated.
class too_large : public error {
 public:
  using error::error;
};

[[noreturn]] void fail_size(const position& at, std::string_view what, std::uint64_t bound);

/// Returns false to stop an enumeration, which then returns false too.
using element_visitor = ghost::detail::function_ref<bool(const value&)>;

/// A set of tuples, records or functions: all choices from one set for each key.
struct choice_set {
  value keys;
  std::vector<value> ranges;
};

// These visit in the order of values.
bool each_choice(const choice_set& of, element_visitor visit);
bool each_subset(const value& of, element_visitor visit);

inline const binding& enclosing(const binding* scope, std::size_t index) {
  for (; index > 0; --index) scope = scope->outer;
  return *scope;
}

/// Keeps the values of constant expressions, so one thread uses it at a time. Failures throw `error`.
class evaluator {
 public:
  explicit evaluator(const model& of) : model_(of), constants_(of.constants), large_(of.constants) {}

  /// Slots past the end of `state` have no value yet. `process` may be `absent`.
  void begin(std::span<const value> state, std::size_t process, std::int64_t work);
  /// After `begin`: gives primed expressions their meaning.
  void lead_to(std::span<const value> next) { next_ = next; }

  value eval(const expr& e, const binding* scope);
  bool test(const expr& e, const binding* scope);
  value set(const expr& e, const binding* scope);
  /// The set, which may be in `scratch`; or null if it is so large that it is better to `stream` it.
  const value* built(const expr& e, const binding* scope, value& scratch) {
    if (e.cache == absent || !constants_[e.cache] || values::kind_of(*constants_[e.cache]) != kind::set)
      return try_to_build(e, scope, scratch);
    return &*constants_[e.cache];
  }
  /// Visits each element once, without building the set. Only a union may leave the order of values.
  bool stream(const expr& of, const binding* scope, element_visitor visit);
  /// Whichever of the two suits.
  bool enumerate(const expr& e, const binding* scope, element_visitor visit);
  /// Does not build the set where its form allows, so that it may be infinite or huge.
  bool member(const value& element, const expr& of, const binding* scope);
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
  std::uint64_t level = 0;  ///< of the state in a search, from 1, for TLCGet

 private:
  struct closure {
    const expr* body;
    const binding* scope;
  };

  /// Copies nothing if the value is stored somewhere; otherwise `scratch` holds it.
  const value& peek(const expr& e, const binding* scope, value& scratch) {
    // Most expressions are one of these three, which are not worth a call.
    if (e.kind == op::literal) return e.literal;
    if (e.kind == op::local) {
      if (const binding& found = enclosing(scope, e.index); found.pending == nullptr) return found.known;
    } else if (e.cache != absent && constants_[e.cache]) {
      return *constants_[e.cache];
    }
    return peek_further(e, scope, scratch);
  }
  const value& peek_further(const expr& e, const binding* scope, value& scratch);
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
  value sort_seq(const expr& e, const binding* scope);
  value primed(const expr& e, const binding* scope);

  // In large_sets.cpp.
  const value* try_to_build(const expr& e, const binding* scope, value& scratch);
  bool stream_union(const expr& e, const binding* scope, element_visitor visit);
  /// Streams a set that is made from its arguments' values alone.
  bool generate(const expr& e, const binding* scope, element_visitor visit);
  bool offer(const expr& e, const value& element, element_visitor visit);

  // In comprehensions.cpp.
  /// Calls `visit` for each combination of `e`'s bounds from the `first` on, until it returns false.
  template <class Visit>
  bool each(const expr& e, std::size_t first, const binding* scope, const Visit& visit);
  bool quantify(const expr& e, const binding* scope);
  value comprehension(const expr& e, const binding* scope);
  value choose(const expr& e, const binding* scope);
  /// Whether the argument of this UNION lists its sets, as `{A, B}` and `{F(x) : x \in S}` do.
  bool has_parts(const expr& e, const binding* scope);
  bool each_part(const expr& e, const binding* scope,
                 ghost::detail::function_ref<bool(const expr&, const binding*)> visit);
  bool has_domain(const value& function, const expr& of, const binding* scope);
  bool all_members(const value& collection, const expr& of, const binding* scope);
  void check_pattern(const expr& bound, const value& element) const;

  // In operators.cpp and sets.cpp.
  value strict(const expr& e, const binding* scope);
  value arithmetic(const expr& e, const binding* scope);
  value on_functions(const expr& e, std::vector<value>& args);
  value on_sets(const expr& e, std::vector<value>& args);
  choice_set choice_of(const expr& e, std::vector<value>& args);
  void check_size(const expr& e, std::size_t elements, std::size_t parts_each) const;

  /// Refuses a value that passes a limit.
  value admit(const expr& e, value made);
  [[noreturn]] void out_of_work(const position& at) const;

  const model& model_;
  std::vector<std::optional<value>> constants_;
  std::vector<bool> large_;  ///< the constants that are not worth trying to build again
  std::span<const value> state_, next_;
  std::size_t process_ = absent;
  std::int64_t work_ = 0;
  std::int64_t drawn_ = 0;            ///< the size of the elements streamed since `begin`
  std::size_t room_ = limit::weight;  ///< how large a set may be built now
  std::size_t unions_ = 0;            ///< how many have been streamed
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
