// TLC's configuration files.
#pragma once

#include <ghost/pluscal/modules.hpp>

namespace ghost::pluscal::detail {

/// A value for a constant, or a replacement for a definition.
struct setting {
  enum class form { option, assignment, replacement };  ///< `-D N=e`, `N = v` and `N <- Other`
  form kind = form::option;
  const expr* name = nullptr;
  const expr* body = nullptr;
  std::string_view module_name;  ///< the M of `Nat <- [M] Small`
};

/// Each formula is a parsed name.
struct config_syntax {
  std::vector<setting> settings;
  std::vector<const expr*> invariants, constraints, action_constraints, properties;
  const expr *specification = nullptr, *init = nullptr, *next = nullptr, *symmetry = nullptr;
  std::vector<std::pair<std::string_view, const expr*>> unsupported;  ///< each with its keyword
  bool checks_deadlock = true;
  std::string passed_over;  ///< a file beside the module that was not read
};

/// Adds to the model the texts, the nodes and the model values of the file.
config_syntax parse_config(model& into, std::string_view bytes, std::string_view file);

/// Adds a caveat for each property, and for a specification that is not the algorithm's.
void note_unchecked(model& into, module_set& modules, const config_syntax& config);

class binder;
/// Sets `final_states` and `has_other_steps` from the next-state action that the file names.
void read_stuttering(model& into, module_set& modules, binder& names, const config_syntax& config);

/// A name as written, such as `I!Op`.
std::string qualified(const expr& name);

}  // namespace ghost::pluscal::detail
