// Makes a failing input simpler.
#pragma once

#include <ghost/replay/target_input.hpp>

namespace ghost::detail {

/// The engine has just failed on `input`. It returns one that fails with the same kind of violation.
target_input shrink_input(execution& engine, const std::function<void()>& scenario, target_input input);

}  // namespace ghost::detail
