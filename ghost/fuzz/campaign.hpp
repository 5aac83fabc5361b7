// One scenario under a fuzzer: runs its inputs, gives feedback, and mutates.
#pragma once

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/watchdog.hpp>
#include <ghost/fuzz/coverage.hpp>
#include <ghost/fuzz/target_mutator.hpp>

namespace ghost::detail {

class campaign {
 public:
  campaign(plan what, std::function<void()> scenario);

  /// Returns whether the input passed. `counters` has room for `feedback::counter_count`.
  bool test(std::span<const std::uint8_t> bytes, std::uint8_t* counters);
  /// As `LLVMFuzzerCustomMutator`.
  std::size_t mutate(std::uint8_t* bytes, std::size_t size, std::size_t room, unsigned seed);
  /// Of the last input, as it is.
  result report();
  /// Why the last input was cut off, if that was for its time.
  std::string time_out() const {
    return engine_.out_of_time ? engine_.overrun + engine_.stall : engine_.stall;
  }
  /// Of all inputs so far.
  const std::vector<std::string>& caveats() const { return engine_.caveats; }

 private:
  execution engine_;
  watchdog guard_{watchdog::limit_of(engine_.what().how)};
  std::function<void()> scenario_;
  /// What is left for following the inputs of an earlier release. It serves for a folder of crashes, and
  /// keeps a whole corpus, or a fuzzer that copies the old mark, from being slow.
  std::int64_t guided_attempts_ = 50'000;

  covering<target_reader> reader_;
  target_mutator mutator_;
  target_input input_;
};

}  // namespace ghost::detail
