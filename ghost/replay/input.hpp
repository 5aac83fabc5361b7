// The bytes that spell out each decision of an execution, in both directions. docs/fuzz-inputs.md defines the
// format.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <source_location>
#include <span>
#include <vector>

#include <ghost/explorer/decisions.hpp>
#include <ghost/explorer/plan.hpp>

namespace ghost::detail {

using input_bytes = std::vector<std::uint8_t>;

/// How many threads an input can tell apart. It is part of the format, and no limit of the explorer's.
inline constexpr unsigned threads_in_input = 1U << 16U;

/// The threads whose pending `choose` picks an operation: 0 for none, and otherwise one more than its index.
extern constinit thread_local std::bitset<thread_set::capacity> choosing_operation;

/// The plan under which an input has its meaning. Throws `std::invalid_argument`.
plan plan_for_inputs(options how, std::source_location where);

/// Whether the byte begins an operation, or moves to another thread.
bool ends_operation(std::uint8_t byte);
/// Whether a thread that has begun no operation reads it as a digit of a value.
bool is_digit(std::uint8_t byte);
/// Whether the byte belongs to one of the lanes below.
bool is_departure(std::uint8_t byte);

/// The kinds of decision in which an input lists only the departures from the ordinary option.
enum input_lane : std::uint8_t { schedule_lane, memory_lane, reuse_lane, lane_count };

inline input_lane lane_of(choice_kind kind) { return kind == choice_kind::reuse ? reuse_lane : memory_lane; }
inline bool picks_operation(const choice_point& at) {
  return at.kind == choice_kind::value && choosing_operation[at.thread];
}

/// Decides as the bytes say. Any bytes will do. It allocates nothing while an execution runs.
class input_reader : public decisions {
 public:
  /// Call it before each execution.
  void start(std::span<const std::uint8_t> input);
  unsigned next_thread(const scheduling_point& at) override;
  unsigned choose(const choice_point& at) override;

 private:
  struct lane_cursor {
    std::size_t at = 0;
    std::uint64_t wait = 0;  ///< decisions to go until the departure, itself included; 0 if it is unread
    std::uint64_t option = 0;
  };
  /// One thread's bytes, of which it reads those before `end`.
  struct strand {
    input_bytes bytes;
    std::size_t end = 0, value_at = 0, call_at = 0;
    std::array<lane_cursor, lane_count> lanes;

    void confine(std::size_t from, std::size_t to);
    unsigned number(unsigned count, std::uint64_t low_digit = 0, std::uint64_t scale = 1);
    unsigned call(unsigned count);
    unsigned departure(input_lane lane, unsigned count);
  };

  std::vector<strand> strands_;
};

/// Writes one thread's decisions, in order.
struct strand_writer {
  input_bytes bytes;
  std::array<std::uint64_t, lane_count> passed{};  ///< ordinary decisions since the last departure
  bool calling = false;

  void number(unsigned count, std::uint64_t value, std::uint64_t scale = 1);
  void call(unsigned count, unsigned index);
  void pass(input_lane lane);
  void departure(input_lane lane, unsigned option);
};

/// The bytes of each thread, whose numbers wrap round at `modulus`, and back.
std::vector<strand_writer> split_by_thread(std::span<const std::uint8_t> input, unsigned modulus);
input_bytes join_threads(const std::vector<strand_writer>& strands);

/// Passes on another source's decisions, and writes the input that makes the same ones.
class input_writer final : public decisions {
 public:
  explicit input_writer(decisions& source);
  unsigned next_thread(const scheduling_point& at) override;
  unsigned choose(const choice_point& at) override;
  input_bytes input() const { return join_threads(strands_); }

 private:
  strand_writer& strand_of(unsigned thread);

  decisions& source_;
  std::vector<strand_writer> strands_;
};

}  // namespace ghost::detail
