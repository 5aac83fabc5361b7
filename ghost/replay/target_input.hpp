// A fuzzer's input: data, and then perhaps a schedule. Numbers are little-endian. A file is one of:
//
//   data, holds, their number (1 byte), a schedule seed (4), a value seed (4), "GH3h"
//   data, decisions as input.hpp defines them, their length (4), "GH3x"; shrinking writes this form
//   anything else, which is all data; it has no holds, and both seeds are a hash of the data
//
// Version 2 has the same layout, with the marks "GH2h" and "GH2x". Version 1 is decisions alone.
//
// A hold keeps a thread waiting before a step while other threads can run. An input has at most 16. With
// none, half of the schedule seeds pick some for themselves. The eight bytes of a hold are:
//
//   2  the site: the kinds of the step and of the one before, so that an edit does not move it
//   2  a hash of which location the step uses, or 0 for any
//   2  which of a thread's visits is held, or 0 for each
//   1  the thread, or from 128 any thread
//   1  if odd, this hold meets the next: once a thread waits at each, they go in that order
//
// If the body does not take the data, the data gives the results of `choose`. It is a record for each thread
// in turn: a length byte and that many bytes. After a length of 255 the same thread has another record.
// `choose(n)` reads as many of its thread's bytes as `n - 1` has, and takes the number modulo `n`. When they
// run out, or if the body takes the data, the value seed supplies more. A table reads one byte for each call,
// or two if it has more than 32 operations. A number below 16 ends the thread's calls, and any other picks an
// operation, modulo their number.
#pragma once

#include <array>
#include <optional>

#include <ghost/replay/input.hpp>
#include <ghost/search/census.hpp>

namespace ghost::detail {

class execution;

struct target_input {
  /// What the schedule takes with no holds, and for each.
  static constexpr std::size_t base_size = 13, hold_size = 8;

  input_bytes data;
  std::vector<hold> holds;
  std::uint32_t schedule_seed = 0;  ///< its lowest byte is the kind of schedule, and 0 the uniform one
  std::uint32_t value_seed = 0;     ///< of the values that the data does not give
  /// Shrinking replaces the holds and the seeds with this, which spells out each decision.
  std::optional<input_bytes> exact;

  static constexpr unsigned present_version = 3;
  /// That of its mark, or zero if it has none. Only the present version promises an execution.
  unsigned version = present_version;

  /// Any bytes will do.
  static target_input parse(std::span<const std::uint8_t> bytes);
  input_bytes bytes(unsigned marked_as = present_version) const;
  /// What a thread reads at that position, once its own bytes have run out.
  std::uint8_t spare_byte(unsigned thread, std::size_t position) const;
};

/// If a scenario does not take the data, that holds each thread's bytes for `choose`.
std::vector<input_bytes> split_values(std::span<const std::uint8_t> data);
input_bytes join_values(const std::vector<input_bytes>& by_thread);

/// Runs the execution of `decided`, and returns the input that spells it out, with `data` if that was taken.
target_input spell_out(execution& engine, const std::function<void()>& scenario, script decided,
                       const input_bytes& data);

/// Decides as an input says.
class target_reader : public decisions {
 public:
  /// Gets ready for an execution. The input must last until the engine is given another.
  void start(execution& engine, const target_input& input);
  /// The same, and then runs it.
  void run(execution& engine, const std::function<void()>& scenario, const target_input& input);
  unsigned next_thread(const scheduling_point& at) override;
  unsigned choose(const choice_point& at) override;
  void finish(const scheduling_point& at) override { learn(at.previous); }

  /// If it is set, it is told of each turn.
  census* learner = nullptr;
  /// About the last run: for each thread, and each byte that it read, how many values that could have.
  std::vector<std::vector<std::uint16_t>> ranges;

 private:
  void arrive(unsigned thread, const next_step& next);
  void learn(unsigned thread);
  unsigned value(unsigned thread, unsigned count);

  const execution* engine_ = nullptr;
  const target_input* input_ = nullptr;
  std::vector<input_bytes> values_;
  input_reader exact_;
  holder holder_;
  per_thread<next_step> steps_;
  per_thread<stand> stands_;
  thread_set known_;
  address_map<object_id> outer_objects_;  ///< numbered as they are met
  address_map<bool> considered_;
};

}  // namespace ghost::detail
