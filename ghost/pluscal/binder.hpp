// Resolves the names in parsed expressions, parsing each definition when it is first used.
#pragma once

#include <ghost/pluscal/model.hpp>
#include <ghost/pluscal/syntax.hpp>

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

class binder {
 public:
  struct local {
    std::vector<std::string_view> names;
    bool tuple = false;
  };
  /// What names mean at one place in the text.
  struct scope {
    enum { algorithm, definition, option } within = definition;
    std::string_view defining;   ///< the constant that an option sets
    std::size_t group = absent;  ///< the process whose locals and `self` are visible
    const macro_frame* macro = nullptr;
    std::vector<local> locals;
  };

  binder(model& into, const outline& module) : model_(into), module_(module) {}

  /// Gives a constant its value, or replaces a definition.
  void set_constant(std::string_view name, const expr* parsed) { options_[name] = parsed; }
  /// Binds it now, so that a bad option is refused even if nothing uses it.
  void check_constant(std::string_view name, const position& at);
  void declare_variable(std::size_t index);

  const expr* bind(const expr& parsed);

  scope here;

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

  expr& bind_form(const expr& parsed);
  /// A macro's argument was written in the scope of `frame`'s call.
  const expr* bind_argument(const expr& parsed, const macro_frame& frame);
  /// The variable that this name means here, or `absent`.
  std::size_t find_variable(std::string_view name) const;
  const expr* bind_name(const expr& parsed);
  const expr* bind_local(const expr& parsed, std::size_t floor);
  const expr* bind_variable(const expr& parsed);
  const expr* bind_definition(const expr& parsed);
  const expr* bind_builtin(const expr& parsed);
  const expr* call(const expr* callee, const expr& parsed);
  const defined* define(std::string_view name, const position& used_at);

  model& model_;
  const outline& module_;
  std::map<std::string_view, const expr*> options_;
  std::map<std::string_view, defined> defined_;
  std::multimap<std::string_view, std::size_t> variables_;
  dependence uses_;
  std::size_t depth_ = 0;
};

/// Appends the code of process `group`, and fills in its labels. With `add_labels` it places missing labels
/// as the PlusCal translator would; otherwise they are errors.
void compile_process(model& into, binder& names, const algorithm_syntax& algorithm, std::size_t group,
                     bool add_labels);

}  // namespace ghost::pluscal::detail
