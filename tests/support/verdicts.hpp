// Running a program under the logic, with and without the cache, and asserting on what it finds.
#pragma once

#include <functional>
#include <string>

#include <ghost/explore.hpp>

namespace ghost::test {

using program = std::function<void()>;

/// Checks that `runs` seeded schedules find nothing, in the normal mode and in audit mode.
void expect_pass(const program& body, unsigned runs = 40);

/// Checks that some schedule gives a violation of this kind, and that audit mode gives it at the same step.
violation expect_violation(violation_kind kind, const program& body, unsigned runs = 2000);

/// The path through the predicates, as reports print it.
std::string path_of(const violation& found);
/// Whether any of the violation's text contains `text`.
bool mentions(const violation& found, const std::string& text);

/// A mutant that was caught under these options is caught in audit mode too, at the same step.
void expect_same_in_audit_mode(options how, const program& scenario, const mutant& fault);

}  // namespace ghost::test
