// An ordinary libFuzzer harness as a scenario. The native front end defines it, and the package ghost-fuzz
// uses it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

namespace ghost::detail {

/// The scenario calls `test` with the input's data, and leaves its result in `answer`. Threads that outlive
/// the call run on for a while, and are then abandoned.
std::function<void()> harness_scenario(int (*test)(const std::uint8_t*, std::size_t), int& answer);

}  // namespace ghost::detail
