// Running a fuzzer's input without the fuzzer.
#pragma once

#include <cstdint>
#include <functional>
#include <source_location>
#include <span>
#include <vector>

#include <ghost/explorer/result.hpp>

namespace ghost::fuzz {

/// The version of the inputs that GHOST_FUZZ_TARGET writes. It reads the one before too.
inline constexpr unsigned target_format_version = 3;

/// What `reproduce` found.
struct reproduction {
  result outcome;                   ///< `sampled` if it passed
  std::vector<std::uint8_t> input;  ///< the bytes that give that execution
};

/// Runs the execution that an `input` of GHOST_FUZZ_TARGET describes; any bytes describe one. If it fails and
/// `how.shrink` is set, the result is for the simplest input found that fails with the same kind of
/// violation. `how` must be what the fuzzer had; its strategy plays no part. Throws `std::invalid_argument`
/// if the options make no sense. An input without the present mark is only a guide: if it passes, schedules
/// near it are tried.
reproduction reproduce_target(const options& how, std::span<const std::uint8_t> input,
                              const std::function<void()>& scenario,
                              std::source_location where = std::source_location::current());

}  // namespace ghost::fuzz
