// Model checking: a breadth-first search of every configuration that a program can reach.
#pragma once

#include <cstdint>
#include <functional>
#include <iosfwd>
#include <string>
#include <utility>
#include <vector>

#include <ghost/explorer/result.hpp>
#include <ghost/pluscal/program.hpp>
#include <ghost/pluscal/value.hpp>

namespace ghost::pluscal {

/// How far a check has come.
struct progress {
  std::uint64_t distinct_states = 0;
  std::uint64_t queued = 0;  ///< found, and not yet stepped from
  std::uint64_t depth = 0;
};

/// The limits of a check, and what it reports.
struct check_options {
  std::uint64_t max_states = 10'000'000;  ///< at most 2^31
  std::uint64_t max_megabytes = 2048;     ///< for the stored states
  bool allow_deadlock = false;
  /// Called about once a second.
  std::function<void(const progress&)> on_progress;
};

enum class finding { nothing, invariant, assertion, deadlock };

/// One state of a trace, and the step that led to it.
struct trace_state {
  std::uint64_t number = 0;    ///< counted from 1
  std::string process, label;  ///< empty for the first state
  std::uint32_t line = 0;      ///< of the label
  /// Every variable, with an entry for each process's pc and locals: "pc[1]", "x", "j[1]".
  std::vector<std::pair<std::string, value>> variables;
};

/// What a check of a model found.
struct result {
  ghost::verdict verdict = verdict::exhausted;  ///< `exhausted`, `violation` or `gave_up`
  finding found = finding::nothing;
  std::string message;             ///< what was violated, or which limit was reached
  std::vector<std::string> notes;  ///< for a deadlock, what each process waits for
  std::vector<trace_state> trace;  ///< a shortest one; only its end, if it would hold over a million values
  std::uint64_t distinct_states = 0;
  std::uint64_t depth = 0;           ///< the states on the longest of the shortest paths to the states found
  std::vector<std::string> caveats;  ///< what was not checked, and other sentences that qualify the verdict
  std::vector<std::string> model_values;  ///< the names that became model values
  std::string config;                     ///< the `.cfg` file that was read, if any

  bool ok() const { return verdict == verdict::exhausted; }
};

/// Looks for a false invariant, a failed `assert` and a deadlock. Throws `error`, with a trace in its text,
/// if an expression has no value in a state that can be reached.
result check(const program& algorithm, const check_options& options = {});

/// The verdict, then the trace with only what changes at each step, then the caveats.
std::string to_string(const result& checked);
std::ostream& operator<<(std::ostream& out, const result& checked);

}  // namespace ghost::pluscal
