// Running the clauses of a contract.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

/// Runs a clause that may return a witness, and keeps that. One that is not `read` is honoured.
void run_opening(frame& call, const clause& term, const void* r, bool read);

}  // namespace ghost::detail
