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

program with_unrelated_prophecy(program body) {
  return [body = std::move(body)] {
    const prophecy<int> unrelated;
    unrelated.next();
    body();
    unrelated.resolve(1);
  };
}

result explore_foreseeing_too(const options& how, const program& body) {
  const result foreseeing =
      how.strategy != strategy::threads ? explore(how, with_unrelated_prophecy(body)) : result{};
  result plain = explore(how, body);
  if (how.strategy == strategy::threads) return plain;
  INFO(report_of(plain), "\nwith a prophecy:\n", report_of(foreseeing));
  CHECK(to_string(foreseeing.verdict) == to_string(plain.verdict));
  return plain;
}

void expect_pass(const program& body, unsigned runs) {
  const result foreseeing = run_seeded(with_unrelated_prophecy(body), runs, false);
  CHECK_MESSAGE(foreseeing.ok(), "with a prophecy:\n", report_of(foreseeing));
  for (const bool audit : {false, true}) {
    const result outcome = run_seeded(body, runs, audit);
    INFO("audit: ", audit, "\n", report_of(outcome));
    CHECK(outcome.ok());
  }
}

violation expect_violation(violation_kind kind, const program& body, unsigned runs) {
  const result normal = run_seeded(body, runs, false);
  const result audited = run_seeded(body, runs, true);
  const result foreseeing = run_seeded(with_unrelated_prophecy(body), runs, false);
  INFO(report_of(normal), "\nin audit mode:\n", report_of(audited), "\nwith a prophecy:\n",
       report_of(foreseeing));
  REQUIRE(foreseeing.violation.has_value());
  CHECK(to_string(foreseeing.violation->kind) == to_string(kind));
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
