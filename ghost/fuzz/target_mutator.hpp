// Mutations of inputs, for libFuzzer. Each changes either the data or the schedule.
#pragma once

#include <deque>

#include <ghost/fuzz/comparisons.hpp>

namespace ghost::detail {

/// A harness's own mutator, if it has one that is to see only the data of an input.
extern std::size_t (*own_data_mutator)(std::uint8_t* data, std::size_t size, std::size_t room, unsigned seed);

class target_mutator {
 public:
  /// Call it after each execution.
  void note(const target_reader& reader, bool took_data);
  /// As `LLVMFuzzerCustomMutator`.
  std::size_t mutate(std::uint8_t* bytes, std::size_t size, std::size_t room, unsigned seed);

  census conflicts;
  comparison_log comparisons;

 private:
  target_input pick_parent(std::span<const std::uint8_t> offered);
  void new_schedule(target_input& input);
  void vary_schedule(target_input& input);
  void vary_data(input_bytes& data, std::size_t room);
  void vary_values(target_input& input, std::size_t room);

  random_numbers random_;
  std::uint64_t executions_ = 0;
  bool takes_data_ = false;
  /// As `target_reader::ranges`, but over all executions.
  std::vector<std::vector<std::uint16_t>> ranges_;

  address_map<bool> corpus_;         ///< digests of the inputs that the fuzzer has kept
  std::deque<target_input> newest_;  ///< some of those, the latest first
  target_input parent_;
  input_bytes child_;
};

}  // namespace ghost::detail
