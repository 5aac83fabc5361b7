// The line that makes a program a libFuzzer or AFL++ target.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include <ghost/explorer/scenario.hpp>
#include <ghost/fuzz/data.hpp>

/// Write it once in a program, at global scope, in one of three forms:
/// `GHOST_FUZZ_TARGET(body);` or `GHOST_FUZZ_TARGET(body, {.memory = ghost::memory::cpp20});` registers the
/// scenario "fuzz"; `GHOST_FUZZ_TARGET(a_scenario);` and `GHOST_FUZZ_TARGET("its/name");` take one that is
/// registered elsewhere. A body takes nothing, or a `std::span<const std::uint8_t>`. The environment variable
/// GHOST_FUZZ_SCENARIO names another of the program's scenarios to fuzz instead. A `LLVMFuzzerCustomMutator`
/// in another source file takes the place of ghost's.
#define GHOST_FUZZ_TARGET(...) \
  GHOST_DETAIL_FUZZER_ENTRIES  \
  static const ::ghost::detail::fuzz_target ghost_detail_fuzz_target(__VA_ARGS__)

// libFuzzer clears this section before each input, and reads it afterwards along with its edge counters. It
// looks only in the program, and ghost may be in a shared library.
#define GHOST_DETAIL_FUZZER_COUNTERS                                 \
  [[gnu::used, gnu::section("__libfuzzer_extra_counters")]] alignas( \
      64) static std::uint8_t ghost_detail_fuzzer_counters[::ghost::detail::fuzz_target::counter_count]

#define GHOST_DETAIL_FUZZER_ENTRIES                                                                          \
  GHOST_DETAIL_FUZZER_COUNTERS;                                                                              \
  extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {                        \
    return ::ghost::detail::fuzz_target::test(data, size, ghost_detail_fuzzer_counters);                     \
  }                                                                                                          \
  extern "C" __attribute__((weak)) std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, \
                                                                       std::size_t room, unsigned seed) {    \
    return ::ghost::detail::fuzz_target::mutate(data, size, room, seed);                                     \
  }

namespace ghost::fuzz {

/// Tells the fuzzer that the execution reached a state of your own, such as a queue's length. Any number will
/// do, and an input that reaches a new one is kept. Does nothing outside a fuzzer.
void cover(std::uint64_t feature);

}  // namespace ghost::fuzz

namespace ghost::detail {

class fuzz_target {
 public:
  static constexpr std::size_t counter_count = std::size_t{1} << 14U;

  explicit fuzz_target(std::string name);
  explicit fuzz_target(const scenario& registered);
  explicit fuzz_target(std::function<void()> body, options how = {});
  template <std::invocable<std::span<const std::uint8_t>> Body>
    requires(!std::invocable<Body>)
  explicit fuzz_target(Body body, options how = {})
      : fuzz_target(fuzz::with_data(std::move(body)), std::move(how)) {}

  /// Runs one input. If that fails it prints the report and aborts, so that the fuzzer saves the input.
  static int test(const std::uint8_t* data, std::size_t size, std::uint8_t* counters);
  static std::size_t mutate(std::uint8_t* data, std::size_t size, std::size_t room, unsigned seed);
  /// The scenario that GHOST_FUZZ_SCENARIO or else the macro names. Throws `std::invalid_argument`.
  static const scenario& chosen();
  /// If it is set, it is called when an input has passed a limit on time, before that is reported.
  static void (*on_time_out)();

 private:
  void install() const;

  std::string name_;
  std::optional<scenario> own_;
  const scenario* registered_ = nullptr;  ///< it may be constructed later than this
};

}  // namespace ghost::detail
