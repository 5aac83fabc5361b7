// Scenarios that take ordinary bytes.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

namespace ghost::fuzz {

/// A scenario that passes `body` the data of the fuzzer's input. Under `explore` the
/// bytes are decisions like those of `choose`, so a sampler makes up a few dozen. Running two such scenarios
/// in one execution is a `misuse`. Throws `std::invalid_argument` if `body` is empty.
std::function<void()> with_data(std::function<void(std::span<const std::uint8_t>)> body);

}  // namespace ghost::fuzz

namespace ghost::detail {

struct script;

/// Makes the script of an execution that was given `data` decide those bytes itself, so that a token has
/// them.
void decide_data(script& decided, std::span<const std::uint8_t> data);

}  // namespace ghost::detail
