// What changed hands in a step, for the viewer.
#pragma once

#include <utility>
#include <vector>

#include <ghost/report/states.hpp>
#include <ghost/rules/checker.hpp>

namespace ghost::detail {

using named_roots = std::vector<std::pair<holder_key, const node*>>;

/// Fills in `view.moves` with the difference between these holders and those of the last call.
void find_moves(checker& logic, const named_roots& roots, ledger_view& view);

/// A portion of a location or of a ghost slot, as a line of the viewer.
ledger_view::term term_of(const checker& logic, const slot& of, const portion& part);

}  // namespace ghost::detail
