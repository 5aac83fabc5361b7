// One scenario under a fuzzer: runs its inputs, gives feedback, and mutates.
#pragma once

#include <ghost/explorer/execution.hpp>
#include <ghost/fuzz/coverage.hpp>
#include <ghost/fuzz/target_mutator.hpp>

namespace ghost::detail {

class campaign {
 public:
  campaign(plan what, std::function<void()> scenario, unsigned format);

  /// Returns whether the input passed. `counters` has room for `feedback::counter_count`.
  bool test(std::span<const std::uint8_t> bytes, std::uint8_t* counters);
  /// As `LLVMFuzzerCustomMutator`.
  std::size_t mutate(std::uint8_t* bytes, std::size_t size, std::size_t room, unsigned seed);
  /// Of the last input, as it is.
  result report();

 private:
  execution engine_;
  std::function<void()> scenario_;
  unsigned format_;

  covering_reader first_reader_;
  covering<target_reader> reader_;
  target_mutator mutator_;
  target_input input_;
};

}  // namespace ghost::detail
