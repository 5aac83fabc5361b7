// Mutations of version 1 inputs, for libFuzzer, that add whole decisions.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include <ghost/fuzz/input.hpp>

namespace ghost::detail {

/// A harness's own mutator, if it has one that is to see only the data of a version 2 input.
extern std::size_t (*own_data_mutator)(std::uint8_t* data, std::size_t size, std::size_t room, unsigned seed);

/// One of libFuzzer's own mutations if that is linked, and otherwise none.
std::size_t default_mutation(std::uint8_t* data, std::size_t size, std::size_t room);

/// A preemption takes a byte for the thread and a byte for the step, and either alone changes nothing, so
/// blind mutations seldom make one. This learns which threads meet which kinds of decision, and how many in a
/// row.
class input_mutator {
 public:
  void begin_execution();
  void note(const scheduling_point& at);
  void note(const choice_point& at);

  /// As `LLVMFuzzerCustomMutator`. Half of the time it leaves the work to libFuzzer, if that is linked.
  std::size_t mutate(std::uint8_t* data, std::size_t size, std::size_t room, unsigned seed) const;

 private:
  /// The kinds of decision are the lanes, and then these.
  static constexpr unsigned value_kind = lane_count, call_kind = lane_count + 1, kind_count = lane_count + 2;
  using census = std::array<std::array<std::uint32_t, kind_count>, thread_set::capacity>;
  struct source {
    unsigned thread, kind;
  };

  void note(unsigned thread, unsigned kind);

  census met_{};                 ///< since the thread, or its present operation, began
  census most_{};                ///< the greatest of those in any execution
  std::vector<source> sources_;  ///< where `most_` is not zero
};

}  // namespace ghost::detail
