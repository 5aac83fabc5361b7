// ASSUME.
#pragma once

#include <ghost/pluscal/binder.hpp>

namespace ghost::pluscal::detail {

/// Fails if an assumption of the file, or of a module that it extends, is false. Adds a caveat for each that
/// cannot be evaluated, and for a false one that TLC would not look at: an AXIOM, or one in an instance.
void check_assumptions(model& into, module_set& modules, const binder& names);

}  // namespace ghost::pluscal::detail
