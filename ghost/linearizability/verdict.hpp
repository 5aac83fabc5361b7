// Judging a history, and saying why no order explains it.
#pragma once

#include <optional>
#include <string>

#include <ghost/linearizability/call_log.hpp>

namespace ghost::detail {

class runtime;

/// Such as "push(1)".
std::string call_text(const recorded_call& call);
/// Such as "pop() → 1", once it has ended.
std::string outcome_text(const recorded_call& call);

/// Every call must have ended.
std::optional<violation> judge(const call_log& log, runtime& host);

}  // namespace ghost::detail
