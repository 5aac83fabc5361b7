// Prefers a failure that needs nothing which a program may assume not to happen.
//
// Many tests assume that a short sleep is enough, and such a failure must not hide a fault of the code under
// test. So for each liberty that the failing execution takes, a short search goes without it. What is left in
// the report is then needed, as far as that search could tell.
#include <algorithm>

#include <ghost/search/exploration.hpp>

namespace ghost::detail {

namespace {

bool needs(const result& found, liberty kind) {
  return std::ranges::count(found.needs, kind, &need::kind) > 0;
}

void forbid(liberty kind, plan& what) {
  switch (kind) {
    case liberty::early_time_out: what.how.patience = 0; break;
    case liberty::spurious_event: what.how.spurious_failures = 0; break;
    case liberty::stale_read:
      // A model that the user has named stays.
      if (what.lenient_logic) what.how.memory = memory::sc;
      if (what.how.memory == memory::cpp20) what.how.stale_reads = 0;
      what.lenient_logic = false;
  }
}

/// The liberty often had no part in the failure, and then the same schedule fails without it.
void follow_schedule(const recording& failure, const std::function<void()>& scenario, result& out) {
  execution engine(failure.what);
  const watchdog guard(watchdog::limit_of(failure.what.how));
  script_player player(failure.decisions);
  engine.run(scenario, player);
  if (engine.found) report_last(engine, scenario, out);
}

result search_without(liberty unwanted, const result& found, const std::function<void()>& scenario,
                      options how) {
  recording failure = recording::from_token(found.token);
  plan& what = failure.what;
  what.how = std::move(how);
  what.how.memory = found.memory;
  for (const liberty kind : {liberty::early_time_out, liberty::spurious_event, liberty::stale_read}) {
    if (kind == unwanted || !needs(found, kind)) forbid(kind, what);
  }
  result out{.memory = what.how.memory};
  follow_schedule(failure, scenario, out);
  if (out.violation) return out;
  search_timer timer(what.how, out);
  exploration stricter(what, scenario, timer, out);
  stricter.reports_only_violations = true;
  stricter.run();
  return out;
}

}  // namespace

void prefer_plain_failure(const std::function<void()>& scenario, const options& how, double seconds,
                          result& out) {
  options brief = how;
  brief.strategy = strategy::automatic;
  brief.shard = {};
  brief.budget = std::max(seconds, 0.5);
  brief.max_executions = 2000 + 2 * out.executions;
  // Without early time-outs a program may never end.
  brief.max_steps = steps_for_variants(how, 4 * out.steps);
  for (const liberty kind : {liberty::early_time_out, liberty::spurious_event, liberty::stale_read}) {
    // By default, sc has been searched already.
    if (!needs(out, kind) || (kind == liberty::stale_read && how.memory == memory::automatic)) continue;
    result plainer = search_without(kind, out, scenario, brief);
    if (!plainer.violation || plainer.token.empty()) continue;
    out.memory = plainer.memory;
    out.violation = std::move(plainer.violation);
    out.needs = std::move(plainer.needs);
    out.trace = std::move(plainer.trace);
    out.token = std::move(plainer.token);
    out.replay_command = std::move(plainer.replay_command);
  }
}

}  // namespace ghost::detail
