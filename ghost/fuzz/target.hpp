// The line that makes a program a libFuzzer or AFL++ target.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include <ghost/explorer/scenario.hpp>

/// Write it once in a program, at global scope, in one of three forms:
/// `GHOST_FUZZ(body);` or `GHOST_FUZZ(body, {.memory = ghost::memory::cpp20});` registers the scenario
/// "fuzz"; `GHOST_FUZZ(a_scenario);` and `GHOST_FUZZ("its/name");` take one that is registered elsewhere. The
/// environment variable GHOST_FUZZ_SCENARIO names another of the program's scenarios to fuzz instead.
/// A `LLVMFuzzerCustomMutator` in another source file takes the place of ghost's.
#define GHOST_FUZZ(...)                                                                                      \
  extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {                        \
    return ::ghost::detail::fuzz_target::test(data, size);                                                   \
  }                                                                                                          \
  extern "C" __attribute__((weak)) std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, \
                                                                       std::size_t room, unsigned seed) {    \
    return ::ghost::detail::fuzz_target::mutate(data, size, room, seed);                                     \
  }                                                                                                          \
  static const ::ghost::detail::fuzz_target ghost_detail_fuzz_target(__VA_ARGS__)

namespace ghost::fuzz {

/// Tells the fuzzer that the execution reached a state of your own, such as a queue's length. Any number will
/// do, and an input that reaches a new one is kept. Does nothing outside a fuzzer.
void cover(std::uint64_t feature);

}  // namespace ghost::fuzz

namespace ghost::detail {

class fuzz_target {
 public:
  explicit fuzz_target(std::string name);
  explicit fuzz_target(const scenario& registered);
  explicit fuzz_target(std::function<void()> body, options how = {});

  /// Runs one input. If that fails it prints the report and aborts, so that the fuzzer saves the input.
  static int test(const std::uint8_t* data, std::size_t size);
  static std::size_t mutate(std::uint8_t* data, std::size_t size, std::size_t room, unsigned seed);
  /// The scenario that GHOST_FUZZ_SCENARIO or else GHOST_FUZZ names. Throws `std::invalid_argument`.
  static const scenario& chosen();

 private:
  void install() const;

  std::string name_;
  std::optional<scenario> own_;
  const scenario* registered_ = nullptr;  ///< it may be constructed later than this
};

}  // namespace ghost::detail
