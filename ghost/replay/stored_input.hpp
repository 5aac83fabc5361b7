// Fuzz inputs that an earlier release may have made.
#pragma once

#include <ghost/replay/guide.hpp>
#include <ghost/replay/target_input.hpp>

namespace ghost::detail {

/// The engine has just passed on `input`. Unless that has the present mark, this takes it as a guide to an
/// execution that fails, and may run the engine on others.
guided_search follow_input(const target_input& input, execution& engine,
                           const std::function<void()>& scenario);

/// The input of version 2 that stands for one of version 1. It runs the scenario, to learn whether that takes
/// data, which version 1 had among its decisions.
input_bytes convert_input(std::span<const std::uint8_t> first, const options& how,
                          const std::function<void()>& scenario);

}  // namespace ghost::detail
