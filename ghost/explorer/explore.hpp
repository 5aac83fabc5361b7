// Running a scenario under many schedules, or under one again.
#pragma once

#include <functional>
#include <source_location>
#include <string_view>

#include <ghost/explorer/options.hpp>
#include <ghost/explorer/result.hpp>

namespace ghost {

/// Calls `scenario` once for each execution, and stops at the first violation. The scenario must do the same
/// thing whenever the explorer decides the same; it makes its own objects and joins its threads. If
/// GHOST_REPLAY holds a token with this exploration's name, that one execution is run instead. Throws
/// `std::invalid_argument` if the options make no sense.
result explore(const options& how, const std::function<void()>& scenario,
               std::source_location where = std::source_location::current());

/// Runs the one execution that a token describes, and keeps its trace. If the scenario no longer takes the
/// same steps the verdict is `gave_up`. Throws `std::invalid_argument` if the token is malformed.
/// `trace` is as `options::trace`.
result replay(std::string_view token, const std::function<void()>& scenario, bool trace = false);

}  // namespace ghost
