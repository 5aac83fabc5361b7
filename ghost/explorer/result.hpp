// What an exploration found.
#pragma once

#include <cstdint>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

#include <ghost/explorer/options.hpp>
#include <ghost/report/render.hpp>

namespace ghost {

enum class verdict {
  exhausted,  ///< every execution of this scenario passed, under the memory model
  bounded,    ///< every execution within a bound passed; `reason` names the bound
  sampled,    ///< the executions that were tried passed
  gave_up,    ///< a limit was hit, or the scenario is not deterministic; `reason` says which
  violation,  ///< an execution failed; `result::violation` says how
};

std::string to_string(verdict value);
std::ostream& operator<<(std::ostream& out, verdict value);

/// What ghost tries, and a program may well assume not to happen.
enum class liberty : std::uint8_t {
  early_time_out,  ///< a short sleep or time-out ends while other threads could still run
  spurious_event,  ///< a weak CAS fails, or a wait wakes, for no reason
  stale_read,      ///< an access misses the last store
};

/// Its name in JSON, such as "early-time-out".
std::string to_string(liberty kind);

/// A liberty that a failing execution takes.
struct need {
  liberty kind;
  std::source_location where;
  std::string message;  ///< what happens there
  std::string help;     ///< how to change the program
  std::string flag;     ///< the option under which ghost assumes that it does not happen
};

struct result {
  ghost::verdict verdict = verdict::gave_up;    ///< what the search can say
  ghost::strategy strategy = strategy::random;  ///< the one that was asked for
  ghost::memory memory = memory::sc;  ///< of the failing execution, or else the last that was searched
  std::uint64_t executions = 0;       ///< how many were run
  /// How many of them only repeated another, up to the order of independent steps.
  std::uint64_t redundant = 0;
  double seconds = 0;  ///< how long that took

  std::optional<ghost::violation> violation;  ///< the first that was found
  std::string reason;                         ///< for `bounded` and `gave_up`
  std::vector<std::string> caveats;           ///< sentences that qualify the verdict
  std::vector<std::string> uncovered;         ///< if `options::uncovered` is set
  std::vector<std::string> unreached;  ///< after a pass: the PlusCal labels whose step no execution took

  ghost::trace trace;  ///< of the execution that failed or hit the step limit; else see `options::trace`
  std::string token;   ///< replays that execution; real threads have none
  std::string replay_command;  ///< for a shell, with the token in it
  /// For `strategy::automatic`: about how many executions an exhaustive search takes. It errs low.
  double estimate = 0;
  std::string output{};       ///< what the program printed in that execution, under `ghost-check exec`
  std::vector<need> needs{};  ///< of the violation

  // What the search covered. Real threads count neither threads nor steps.
  std::uint64_t threads = 0;              ///< the most in one execution, the main one included
  std::uint64_t steps = 0;                ///< of the longest execution
  std::vector<ghost::memory> searched{};  ///< the models under which executions ran
  std::vector<ghost::memory> finished{};  ///< the models under which an exhaustive search came to its end

  /// Nothing was found and no limit was hit. This is evidence, and not a proof.
  bool ok() const { return verdict != verdict::violation && verdict != verdict::gave_up; }
  /// With these two, `CHECK(r)` in doctest and `EXPECT_EQ(r, verdict)` in GoogleTest print the report on
  /// failure.
  explicit operator bool() const { return ok(); }
  bool operator==(ghost::verdict wanted) const { return verdict == wanted; }
};

/// The report, if there is one, and then a line with the verdict. It does not mention time, so it is
/// repeatable.
std::string to_string(const result& outcome);
std::ostream& operator<<(std::ostream& out, const result& outcome);

}  // namespace ghost
