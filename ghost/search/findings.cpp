// Runs one execution again with tracing on, and puts what it shows into a result.
#include <cerrno>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

// Putting a step into words costs far more than taking it, so only the last steps are traced. Where they
// begin is guessed from the execution before, and if that was wrong the script is run once more.
void run_traced(execution& engine, const std::function<void()>& scenario, const script& decided) {
  const bool was_naming = std::exchange(engine.naming, true);
  const bool was_tracing = engine.tracing;
  engine.reporting = true;
  engine.keeps_states = engine.what().how.trace;
  const std::uint32_t window = engine.keeps_states ? 100'000 : 10'000;
  for (int attempt = 0; attempt < 2; ++attempt) {
    const std::uint32_t first = engine.step_count() > window ? engine.step_count() - window : 0;
    engine.tracing = true;
    engine.schedule.traced = {first, first + 2 * window};
    script_player player(decided);
    engine.run(scenario, player);
    const std::uint32_t last = engine.step_count();
    if (!engine.stall.empty() || (last <= first + 2 * window && (first == 0 || last >= first + window / 2)))
      break;
  }
  engine.schedule.traced = {};
  engine.naming = was_naming;
  engine.tracing = was_tracing;
  engine.reporting = engine.keeps_states = false;
}

/// Copies what the last execution, which was traced, has to tell.
void take_findings(execution& engine, result& out) {
  out.trace = engine.steps;
  out.violation = engine.found;
  if (out.violation) out.verdict = verdict::violation;
  if (out.violation) out.needs = engine.budgets.needs();
  if (!engine.overrun.empty() || !engine.stall.empty()) {
    out.verdict = verdict::gave_up;
    out.reason = engine.overrun + engine.stall;
  }
}

void set_token(result& out, std::string token) {
  out.token = std::move(token);
  out.replay_command = replay_program().empty()
                           ? fmt::format("GHOST_REPLAY={} {}", out.token, program_invocation_name)
                           : fmt::format("{} replay {}", replay_program(), out.token);
}

}  // namespace

std::string& replay_program() {
  static std::string name;
  return name;
}

void report_last(execution& engine, const std::function<void()>& scenario, result& out) {
  const std::optional<violation> first = engine.found;
  const std::string overrun = engine.overrun;
  const recording original = recording::of(engine);
  run_traced(engine, scenario,
             first && engine.what().how.shrink ? shrink(engine, scenario) : original.decisions);
  if (first && !engine.found) run_traced(engine, scenario, original.decisions);
  if (first && engine.found && engine.found->kind == violation_kind::crash &&
      first->kind != engine.found->kind) {
    out.violation = first;
    out.verdict = verdict::violation;
    out.caveats.push_back(
        "there is no trace, as printing its values crashed: see to_string() or << of the type at " +
        place(engine.found->where));
    return;
  }
  if ((!first || engine.found) && (overrun.empty() || !engine.overrun.empty())) {
    take_findings(engine, out);
    // The schedule of an endless execution is seldom short enough to print.
    if (std::string token = recording::of(engine).token(); overrun.empty() || token.size() < 200) {
      set_token(out, std::move(token));
    }
    return;
  }
  out.violation = first;
  out.verdict = first ? verdict::violation : verdict::gave_up;
  out.reason = overrun;
  const std::string difference = original.first_difference(engine);
  out.caveats.push_back(
      "the scenario is not deterministic: given the same decisions again, it " +
      (difference.empty() ? "took the same steps and passed" : "first did something else " + difference));
}

void report_script(execution& engine, const std::function<void()>& scenario, const script& decided,
                   result& out) {
  run_traced(engine, scenario, decided);
  take_findings(engine, out);
  set_token(out, recording::of(engine).token());
}

}  // namespace ghost::detail
