// What a failed check says, as a value.
#pragma once

#include <cstdint>
#include <source_location>
#include <string>
#include <vector>

namespace ghost {

enum class violation_kind {
  // Found by the logic.
  missing_resource,     ///< a claim could not be met
  false_assertion,      ///< `pure` was given false
  no_permission,        ///< an access or destruction without the share of the location that it needs
  invalid_update,       ///< `alloc` of an invalid element, or an `update` that some frame forbids
  reopened_invariant,   ///< an open invariant was opened again from another frame
  second_access,        ///< two accesses in one step
  access_in_predicate,  ///< a predicate loaded or stored instead of claiming
  dangling,             ///< a claim of a destroyed invariant or a retired name
  leaked_permission,    ///< a contract's body ended with memory that its postcondition does not return
  bad_commit,           ///< no commit, two commits, a borrow after the commit, or a change without one
  wrong_result,         ///< a call returned something other than what it committed
  impure_predicate,     ///< audit mode evaluated a predicate again and it claimed something else
  // Found by the runtime.
  check_failed,
  data_race,
  use_after_free,
  leak,
  deadlock,
  exception,
  crash,             ///< a fatal signal in the explorer, such as a null dereference or a stack overflow
  not_linearizable,  ///< no order of a history's calls agrees with its model
  // The program broke a rule of ghost's API, or passed one of its limits.
  misuse,
  out_of_bounds,  ///< native code accessed the heap outside every block
};

/// The kind's name in reports and JSON, such as "missing-resource".
std::string to_string(violation_kind kind);

struct violation {
  violation_kind kind = violation_kind::misuse;
  std::string message;             ///< one line: what went wrong
  std::string thread;              ///< who took the faulty step
  std::string action;              ///< what the step did, such as "store q.head ← p2"
  std::source_location where;      ///< where it did that
  std::uint64_t step = 0;          ///< how many steps the execution had taken
  std::vector<std::string> path;   ///< the predicates being claimed, outermost first
  std::string needed, found;       ///< empty where the kind has no such pair
  std::vector<std::string> notes;  ///< the other places involved, a line each
  std::string help;                ///< what to try

  /// The calls that one thread was in.
  struct stack {
    std::string title;
    std::vector<std::string> frames;  ///< innermost first
  };
  std::vector<stack> stacks{};  ///< of the accesses involved, in native code
};

}  // namespace ghost
