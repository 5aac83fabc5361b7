// Makes a failing input simpler.
#pragma once

#include <ghost/fuzz/target_input.hpp>

namespace ghost::detail {

/// The engine has just failed on `input`. Each returns one that fails with the same kind of violation.
input_bytes shrink_input(execution& engine, const std::function<void()>& scenario, input_bytes input);
target_input shrink_input(execution& engine, const std::function<void()>& scenario, target_input input);

}  // namespace ghost::detail
