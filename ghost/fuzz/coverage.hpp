// The feedback that edge coverage cannot give: how threads interleaved, and what shape ghost state took.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include <ghost/explorer/decisions.hpp>

namespace ghost::detail {

/// Marks these features of an execution:
/// - a step at one site follows another thread's conflicting step at another, on the same location;
/// - a site reads a stale store, fails spuriously or gets a freed address;
/// - a named predicate is claimed in some shape, or the harness calls `fuzz::cover`.
/// A site is a line and column, so the same input gives the same counts in every process.
class feedback {
 public:
  static constexpr std::size_t counter_count = std::size_t{1} << 14U;

  /// The counters saturate, and the caller clears them.
  void begin_execution(std::uint8_t* counters);
  void count(std::uint64_t feature);
  void note_step(unsigned thread, operation op, site where, std::uint64_t n);
  void note_choice(const choice_point& at, unsigned option);

 private:
  enum class feature_kind : std::uint8_t { after_write, after_read, deviation };
  struct visit {
    std::uint32_t site = 0;  ///< zero for no visit
    unsigned thread = 0;
  };
  struct visits {
    visit write, read;
  };

  void mark(feature_kind kind, std::uint32_t first, std::uint32_t second);

  std::uint8_t* counters_ = nullptr;
  std::vector<visits> locations_;
  per_thread<std::uint32_t> last_sites_;
};

/// A reader of inputs that gives feedback.
template <std::derived_from<decisions> Reader>
class covering : public Reader {
 public:
  /// Call it before each execution.
  void count_in(std::uint8_t* counters) {
    this->wants_coverage = true;
    feedback_.begin_execution(counters);
  }
  unsigned choose(const choice_point& at) override {
    const unsigned option = Reader::choose(at);
    feedback_.note_choice(at, option);
    return option;
  }
  void cover(std::uint64_t feature) override { feedback_.count(feature); }
  void cover_step(unsigned thread, operation op, site where, std::uint64_t n) override {
    feedback_.note_step(thread, op, where, n);
  }

 protected:
  feedback feedback_;
};

}  // namespace ghost::detail
