// The operators of TLA+ and of its standard modules.
#pragma once

#include <ghost/pluscal/expr.hpp>

namespace ghost::pluscal::detail {

struct builtin {
  std::string_view name;
  op kind;
  std::size_t arity = 2;
  std::string_view definition;  ///< in TLA+, if `kind` is `op::definition`
  std::string_view caveat;      ///< how it differs from TLC's
};

/// Null if there is none. Those that only `definition`s may use need `internal`.
const builtin* find_builtin(std::string_view name, bool internal = false);

}  // namespace ghost::pluscal::detail
