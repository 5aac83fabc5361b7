// The parts of an exploration, for whatever drives the explorer: `explore`, `mutate`, the command line, a
// fuzzer.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <source_location>
#include <string>
#include <string_view>
#include <vector>

#include <ghost/explorer/result.hpp>
#include <ghost/explorer/script.hpp>
#include <ghost/runtime/mutation.hpp>

namespace ghost::detail {

class execution;

/// A short loop that was seen to give up by itself. A thread goes round it this often before it rests.
struct finite_loop {
  std::uint32_t file = 0, line = 0;
  unsigned iterations = 0;
};

/// What only the native front end reads.
struct native_plan {
  bool leaks = false;  ///< look for blocks that nothing reaches at exit
  bool ignore_races = false;
  /// When the program starts, in seconds since 1970. Tokens that have no date were made with the start of
  /// 2030.
  std::int64_t date = 1'893'456'000;
  bool isolate = false;  ///< each execution is a new process, which starts at the entry of `main`
  /// Hashes of the instructions that race tolerably, or with a first claim, in order. They are scheduling
  /// points.
  std::vector<std::uint32_t> racy;
  std::uint8_t exit_status = 0;  ///< any other is a violation

  bool operator==(const native_plan&) const = default;
};

/// With a script, this fixes an execution.
struct plan {
  options how;
  /// Whether an access to a cell is a scheduling point. Race detection does not need that, but the logic
  /// does.
  bool schedule_cells = false;
  std::optional<fault> injected;
  std::vector<finite_loop> finite_loops;
  native_plan native{};
  /// The user did not ask for cpp20, so a specification is judged only until the first stale read.
  bool lenient_logic = false;
};

/// Checks the options and fills in the name. Throws `std::invalid_argument`.
plan make_plan(const options& how, std::source_location where);

/// For a driver that keeps much for each step, or tries unfair schedules: lowers the default limit on steps.
void keep_executions_short(options& how);
/// The limit for the variants of an execution of that many steps, which may well be endless.
std::uint32_t steps_for_variants(const options& how, std::uint64_t steps);

/// The reason of a result that has no executions.
inline constexpr const char* empty_shard = "there are fewer runs than shards, so this shard ran nothing";
/// The model of a failure, or all that were searched.
std::string models_of(const result& outcome, const char* separator);
/// For putting results together.
void add_missing(std::vector<std::string>& all, const std::vector<std::string>& more);
template <std::equality_comparable T>
void keep_common(std::vector<T>& mine, const std::vector<T>& theirs) {
  std::erase_if(mine, [&](const T& item) { return std::ranges::find(theirs, item) == theirs.end(); });
}

/// The whole of `explore`. It notes in `survey` the sites at which faults could be injected.
result carry_out(const plan& what, const std::function<void()>& scenario,
                 std::vector<fault_site>* survey = nullptr);

/// Completes `out` for the last execution of `engine`: shrinks it if it failed, and runs it again for the
/// report.
void report_last(execution& engine, const std::function<void()>& scenario, result& out);

/// Runs one execution with tracing on, and completes `out` for it, with its token.
void report_script(execution& engine, const std::function<void()>& scenario, const script& decided,
                   result& out);

/// A script with fewer preemptions and steps that ends in the kind of violation that the last execution did.
script shrink(execution& engine, const std::function<void()>& scenario);

/// The program whose `replay` command takes tokens, if the command line is running. Otherwise it is empty.
std::string& replay_program();

/// The content of a replay token.
struct recording {
  plan what;
  script decisions;
  /// The number of steps, and their `step_checks`. A token of version 1 has the number of turns instead, and
  /// the same bits of the digest at up to 24 evenly spaced turns.
  std::uint32_t length = 0;
  std::vector<std::uint8_t> checks;
  /// The edition of the rules that say where the scheduling points are, and which options a choice has. Raise
  /// it in a release that changes them, so that the tokens of earlier ones are followed only as guides.
  static constexpr unsigned present_rules = 3;
  unsigned rules = present_rules;
  bool counts_turns = false;               ///< it is of version 1
  std::optional<violation_kind> ending{};  ///< none for a pass, and in any token of version 1

  static recording of(const execution& engine);
  /// Throws `std::invalid_argument`.
  static recording from_token(std::string_view token);
  std::string token() const;
  /// Where another execution first departs from this one, as in "at step 4". Empty if it does not.
  std::string first_difference(const execution& other) const;
};

/// Completes `out` for the execution of a token, or says where the scenario has changed.
void play_back(const recording& recorded, const std::function<void()>& scenario, result& out);

}  // namespace ghost::detail
