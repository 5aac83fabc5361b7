// Where each fault of the Dartino queue is caught. The annotated form and the plain one must both give this.
#pragma once

#include <string>

#include <ghost/explore.hpp>

namespace ghost::test {

/// A line for each mutant: the fault, the violation, and the access at which that is found.
inline std::string fault_table(const mutation_result& run) {
  std::string table = "\n";
  for (const mutant& fault : run.mutants) {
    table += to_string(fault.mutation) + " " + fault.action + ": ";
    if (!fault.caught()) {
      table += "missed\n";
      continue;
    }
    // Which process or queue it was depends on the schedule, as do the values.
    const std::string& action = fault.outcome.violation->action;
    const std::size_t verb = action.find(' '), dot = action.find('.');
    table += to_string(fault.outcome.violation->kind) + " at " + action.substr(0, verb);
    if (dot != std::string::npos) table += " " + action.substr(dot + 1, action.find(' ', dot) - dot - 1);
    table += "\n";
  }
  return table;
}

inline const std::string queue_faults = R"(
split-rmw CAS: no-permission at store head
split-rmw CAS: no-permission at store head
drop-store store: missing-resource at store head
drop-store write: false-assertion at store head
drop-store write: false-assertion at store head
drop-store write: false-assertion at store head
drop-store store: bad-commit at return
drop-store write: false-assertion at store head
drop-store write: false-assertion at store head
drop-store write: false-assertion at store head
drop-store store: missing-resource at store head
drop-store store: bad-commit at return
drop-store store: bad-commit at return
drop-store write: false-assertion at store head
drop-store write: false-assertion at store head
drop-store write: false-assertion at store head
drop-store write: false-assertion at store head
drop-store write: false-assertion at store head
drop-store store: missing-resource at store head
drop-store store: bad-commit at return
drop-store write: false-assertion at return
)";

}  // namespace ghost::test
