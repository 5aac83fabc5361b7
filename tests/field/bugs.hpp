// Fourteen concurrency bugs from public projects, as a list for tests, fuzzers and benchmarks.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include <ghost/explorer/options.hpp>
#include <ghost/report/violation.hpp>

namespace field {

/// Two scenarios that differ only by the fix.
struct forms {
  std::function<void()> buggy, fixed;
  /// What the buggy one is reported as. The first is the failure that upstream saw, or that the specification
  /// is for; any other is the same fault under another schedule.
  std::vector<ghost::violation_kind> kinds;
};

struct bug {
  int number;
  const char* name;
  ghost::memory memory;  ///< the strongest model under which it shows
  forms plain;           ///< only the runtime's own checks, and assertions on results
  /// The same code with a ghost invariant, a contract or a sequential model.
  std::optional<forms> specified;
  /// Plausible repairs that still fail, as `plain.buggy` does.
  std::vector<std::function<void()>> half_fixes;
};

/// In order of number. Link `field_bugs_dep`.
const std::vector<bug>& bugs();

}  // namespace field
