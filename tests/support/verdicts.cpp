#include <sstream>

#include <doctest/doctest.h>

#include <ghost/explorer/plan.hpp>
#include <tests/support/verdicts.hpp>

namespace ghost::test {

namespace {

result run_seeded(const program& body, unsigned runs, bool audit) {
  options how;
  how.strategy = strategy::random;
  how.runs = runs;
  how.audit = audit;
  return explore(how, body);
}

std::string report_of(const result& outcome) {
  std::ostringstream out;
  out << outcome;
  return out.str();
}

}  // namespace

void expect_pass(const program& body, unsigned runs) {
  for (const bool audit : {false, true}) {
    const result outcome = run_seeded(body, runs, audit);
    INFO("audit: ", audit, "\n", report_of(outcome));
    CHECK(outcome.ok());
  }
}

violation expect_violation(violation_kind kind, const program& body, unsigned runs) {
  const result normal = run_seeded(body, runs, false);
  const result audited = run_seeded(body, runs, true);
  INFO(report_of(normal), "\nin audit mode:\n", report_of(audited));
  REQUIRE(normal.violation.has_value());
  REQUIRE(audited.violation.has_value());
  CHECK(to_string(normal.violation->kind) == to_string(kind));
  CHECK(to_string(audited.violation->kind) == to_string(kind));
  CHECK(normal.violation->step == audited.violation->step);
  return *normal.violation;
}

std::string path_of(const violation& found) {
  std::string path;
  for (const std::string& predicate : found.path) path += (path.empty() ? "" : " ▸ ") + predicate;
  return path;
}

bool mentions(const violation& found, const std::string& text) {
  std::string all = found.message + "\n" + found.needed + "\n" + found.found + "\n" + found.help;
  for (const std::string& note : found.notes) all += "\n" + note;
  if (all.find(text) != std::string::npos) return true;
  MESSAGE("the violation says:\n", all);
  return false;
}

void expect_same_in_audit_mode(options how, const program& scenario, const mutant& fault) {
  how.audit = true;
  detail::plan audited = detail::make_plan(how, {});
  audited.injected = detail::fault::at(fault.mutation, fault.where);
  const result again = detail::carry_out(audited, scenario);
  INFO(to_string(fault.outcome), to_string(again));
  REQUIRE(again.violation);
  CHECK(again.executions == fault.outcome.executions);
  CHECK(again.violation->kind == fault.outcome.violation->kind);
  CHECK(again.violation->step == fault.outcome.violation->step);
}

}  // namespace ghost::test
