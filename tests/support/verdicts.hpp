// Running a program under the logic, with and without the cache, and asserting on what it finds.
#pragma once

#include <functional>
#include <string>

#include <ghost/explore.hpp>

namespace ghost::test {

using program = std::function<void()>;

/// The same program between the reading and the resolution of a prophecy that it does not use. The search
/// then sees it with its checks off, and must still reach the same verdict.
program with_unrelated_prophecy(program body);
/// As `explore`, and checks that.
result explore_foreseeing_too(const options& how, const program& body);

/// Checks that `runs` seeded schedules find nothing: in the normal mode, in audit mode, and with an unrelated
/// prophecy.
void expect_pass(const program& body, unsigned runs = 40);

/// Checks that some schedule gives a violation of this kind, and that audit mode gives it at the same step.
/// An unrelated prophecy must not hide it.
violation expect_violation(violation_kind kind, const program& body, unsigned runs = 2000);

/// The path through the predicates, as reports print it.
std::string path_of(const violation& found);
/// Whether any of the violation's text contains `text`.
bool mentions(const violation& found, const std::string& text);

/// A mutant that was caught under these options is caught in audit mode too, at the same step.
void expect_same_in_audit_mode(options how, const program& scenario, const mutant& fault);

}  // namespace ghost::test
