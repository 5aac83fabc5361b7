// The steps of one execution, as plain data.
#pragma once

#include <cstdint>
#include <memory>
#include <source_location>
#include <string>
#include <vector>

namespace ghost {

namespace detail {
struct state_log;
}

struct trace {
  /// One line of what the logic did in a step.
  struct note {
    /// "open", "close", "borrow", "give-back", "commit", "update", "transfer", "call" or "return";
    /// "foresee" or "resolve", for a prophecy; or "reuse", when the explorer hands out a freed address;
    /// or "race", for the earlier of two accesses that race.
    std::string kind;
    std::string text;
    /// If that access is no step, but came just after this one: what it was, by whom, and where.
    std::string access{};
    unsigned thread = 0;
    std::source_location where{};
  };
  /// What one thread did before another could run.
  struct step {
    unsigned thread = 0;  ///< an index into `threads`
    std::string action;   ///< such as "store q.head ← p2"
    std::source_location where;
    std::vector<note> notes;
    std::uint64_t clock = 0;  ///< how many events its thread had had
    bool in_library = false;  ///< the line called a library, which took this step
  };

  std::vector<std::string> threads;  ///< their names
  std::vector<step> steps;           ///< step n of a report is `steps[n - 1 - omitted]`
  /// The holders and the heap after each step, for `write_trace`. Null unless `options::trace` is set.
  std::shared_ptr<const detail::state_log> states;
  std::size_t omitted = 0;  ///< how many steps of a long execution are left out, from its start
};

}  // namespace ghost
