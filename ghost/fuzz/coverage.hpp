// The feedback that edge coverage cannot give: how threads interleaved, and what shape ghost state took.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include <ghost/fuzz/input.hpp>
#include <ghost/fuzz/mutator.hpp>

namespace ghost::detail {

/// Follows an input, and counts these features of the execution:
/// - a step at one site follows another thread's conflicting step at another, on the same location;
/// - a thread is preempted after a site;
/// - a site reads a stale store, fails spuriously or gets a freed address;
/// - a named predicate is claimed in some shape, or the harness calls `fuzz::cover`.
/// A site is a line and column, so the same input gives the same counts in every process.
class covering_reader final : public input_reader {
 public:
  static constexpr std::size_t counter_count = std::size_t{1} << 14U;

  /// Call it before each execution. The counters saturate, and the caller clears them.
  void count_in(std::uint8_t* counters);

  unsigned next_thread(const scheduling_point& at) override;
  unsigned choose(const choice_point& at) override;
  void cover(std::uint64_t feature) override;
  void cover_step(unsigned thread, operation op, site where, std::uint64_t n) override;

  input_mutator mutator;  ///< is told of every decision

 private:
  enum class feature_kind : std::uint8_t { after_write, after_read, preemption, deviation };
  struct visit {
    std::uint32_t site = 0;  ///< zero for no visit
    unsigned thread = 0;
  };
  struct visits {
    visit write, read;
  };

  void cover(feature_kind kind, std::uint32_t first, std::uint32_t second);

  std::uint8_t* counters_ = nullptr;
  std::vector<visits> locations_;
  std::array<std::uint32_t, thread_set::capacity> last_sites_{};
};

}  // namespace ghost::detail
