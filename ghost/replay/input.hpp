// The bytes that spell out each decision of an execution, in both directions.
//
// Each byte says by itself what it is for. Thread bytes deal the others out to threads, starting with thread
// 0, and threads are numbered in the order in which they start. A thread reads each class of its own bytes
// separately, in order. So changing any byte but a thread byte changes what one thread is told about one kind
// of decision.
//
//   00-3f  value     a digit in base 64, lowest first; `choose(n)` reads as many as `n - 1` has, modulo `n`
//   40-5f  call      begins operation `byte - 40`, modulo their number; past 32, values are higher digits
//   60-9f  schedule  a departure, where several threads could run after this thread's turn; S is 15
//   a0-bf  memory    a departure, among choices of a store and spurious failures; S is 7
//   c0-cf  reuse     a departure, among allocations that could get a freed address; S is 3
//   d0-f7  thread    what follows is for thread `byte` modulo 4
//   f8-ff  thread    for the thread 1 to 8 later, modulo 65,536; in versions 1 and 2, modulo 128
//
// When the bytes run out, a digit is zero, a thread makes no more calls, and each other decision is the
// ordinary one: the same thread goes on, or else the lowest; a load reads the last store; nothing fails
// spuriously; an address is fresh.
//
// A departure with code `4s + k`, counted from the first byte of its class, leaves `s` decisions ordinary,
// and at the next takes alternative `k`, modulo their number. Threads are alternatives in rising order, and
// stores from the latest back. `s` is below S. The last four codes of a class extend the next departure
// instead: they add S, 4S and 16S to its `s`, and 4 to its `k`.
//
// An operation reads only the bytes from its call byte to the thread's next one, so its arguments and
// preemptions move with it. Until a thread begins an operation it reads all its bytes, and takes a call byte
// for the digit `byte - 40`.
//
// For tests/fuzz/example.cpp, `40 02 41 64 d1 41 02` is: deposit 3; withdraw, with a switch before its second
// step; on thread 1, withdraw 3.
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
