// Resolves the names in parsed expressions, parsing each definition when it is first used.
#pragma once

#include <ghost/pluscal/config.hpp>
#include <ghost/pluscal/standard.hpp>

namespace ghost::pluscal::detail {

/// A macro being expanded.
struct macro_frame {
  const macro_syntax* macro;
  const std::vector<const expr*>* args;
  const macro_frame* caller;
  std::size_t locals;  ///< how many were in scope at the call

  /// The argument for this parameter, or null.
  const expr* argument(std::string_view parameter) const;
};

/// A name that the model needs a value for: a constant, or a definition by an unbounded CHOOSE.
struct unset_name {
  std::string_view name;
  position used_at;
  const outline::entry* entry = nullptr;
};

class binder {
 public:
  struct local {
    std::vector<std::string_view> names;
    bool tuple = false;
  };
  /// What names mean at one place in the text.
  struct scope {
    enum { algorithm, definition, option, standard } within = definition;
    const module* in = nullptr;
    /// How `in` is seen. The first locals are the parameters of the instances that lead to it.
    const instantiation* seen = nullptr;
    std::string_view defining;   ///< the constant that an option sets
    std::size_t group = absent;  ///< the process whose locals and `self` are visible
    const macro_frame* macro = nullptr;
    std::vector<local> locals;
  };

  binder(model& into, module_set& modules) : model_(into), modules_(modules) {}

  /// Gives a constant its value, or replaces a definition. An option may follow a `.cfg` file's setting.
  void apply(const setting& given);
  /// Binds the options now, so that a bad one is refused even if nothing uses it.
  void check_options();
  bool is_replaced(std::string_view builtin_name) const {
    return settings_.contains({nullptr, nullptr, builtin_name});
  }
  void declare_variable(std::size_t index);

  const expr* bind(const expr& parsed);

  scope here;
  /// Binding goes on past these, so that all can be named at once. Nothing may be evaluated unless it is
  /// empty.
  std::vector<unset_name> unset;

 private:
  struct defined {
    std::size_t index = 0;
    std::size_t arity = 0;
    bool acyclic = false;
    bool reads_state = false;
  };
  /// What the expression being bound depends on.
  struct dependence {
    std::size_t outermost_local = absent;
    bool reads_state = false;
    bool recursive = false;  ///< it uses a definition that is still being bound
  };

  /// What a setting replaces: an entry, or else a built-in operator in one module or, with none, in all.
  using target = std::tuple<const outline::entry*, const module*, std::string_view>;

  expr& bind_form(const expr& parsed);
  /// A macro's argument was written in the scope of `frame`'s call.
  const expr* bind_argument(const expr& parsed, const macro_frame& frame);
  /// The variable that this name means here, or `absent`.
  std::size_t find_variable(std::string_view name) const;
  const expr* bind_name(const expr& parsed);
  const expr* bind_local(const expr& parsed, std::size_t floor);
  expr& local_at(std::size_t index, const expr& parsed);
  const expr* bind_variable(const expr& parsed);
  /// `passed` is how many parameters of instances the callee gets from this scope, before its arguments.
  const expr* call(const expr* callee, const expr& parsed, std::size_t passed = 0);
  [[noreturn]] void fail_undefined(const expr& use) const;

  // In definitions.cpp.
  const expr* bind_symbol(const expr& parsed, const symbol& found);
  const expr* bind_builtin(const expr& parsed, const builtin& found);
  const expr* use(const defined& callee, const expr& parsed, std::size_t passed, std::size_t parameters);
  const defined& define(const symbol& found, const expr& used);
  const defined& define(const setting& given, std::size_t arity, const instantiation* seen);
  /// Binds `body` in `inside`, whose locals become the first parameters. `made` is usable meanwhile.
  const defined& define(defined& made, const expr& body, scope inside);
  /// A LAMBDA of `arity` parameters that applies a parsed name, or gives another expression's value.
  const expr& as_operator(const expr& parsed, std::size_t arity);
  const expr& substitute(const symbol& found, std::string_view name);
  const expr& parse_definition(const symbol& found, const expr& used);
  const expr& parse_builtin(const builtin& found, const position& at);
  /// Empty if the setting names nothing that can be replaced.
  std::optional<target> target_of(const setting& given);

  model& model_;
  module_set& modules_;
  std::map<target, setting> settings_;
  std::map<std::pair<const void*, const instantiation*>, defined> defined_;
  std::multimap<std::string_view, std::size_t> variables_;
  dependence uses_;
  std::size_t depth_ = 0;
};

void check_arity(const expr& use, std::size_t arity);

/// Appends the code of process `group`, and fills in its labels. With `add_labels` it places missing labels
/// as the PlusCal translator would; otherwise they are errors.
void compile_process(model& into, binder& names, const algorithm_syntax& algorithm, std::size_t group,
                     bool add_labels);

}  // namespace ghost::pluscal::detail
