#include <algorithm>

#include <fmt/format.h>

#include <ghost/explorer/watchdog.hpp>
#include <ghost/report/log.hpp>
#include <ghost/search/exploration.hpp>

namespace ghost::detail {

namespace {

/// Under `automatic`, a sampler's budgets for spurious failures and stale reads are this many times as large.
constexpr unsigned samplers_leeway = 8;

unsigned with_leeway(unsigned budget) { return std::max(budget, budget * samplers_leeway); }

std::string divergence_of(const search& source) {
  return fmt::format(
      "the scenario is not deterministic: given the same decisions, it first did something else {}; look for "
      "state that outlives an execution, clocks, random numbers and orders of addresses",
      source.divergence);
}

}  // namespace

void exploration::run() {
  search_under(how_.memory == memory::cpp20 ? memory::cpp20 : memory::sc);
  if (!has_weak_orders_ || !out_.ok()) return;
  if (how_.strategy != strategy::automatic && !searches_.has_exhaustive() &&
      out_.executions * how_.shard.count >= how_.runs) {
    return;
  }
  // An execution costs about twice as much under cpp20.
  if (how_.strategy == strategy::automatic && timer_.spent() + 2 * timer_.last_cost() > how_.budget) {
    out_.verdict = std::max(out_.verdict, verdict::bounded);
    if (out_.verdict == verdict::bounded && out_.reason.empty())
      out_.reason = "the program has weak memory orders, and the budget left no time for cpp20";
    return;
  }
  searches_.change_model(how_.shard);
  learnt_.lenient_logic = true;
  search_under(memory::cpp20);
}

void exploration::search_under(memory model) {
  out_.memory = learnt_.how.memory = model;
  leg_ = {timer_.spent(), out_.executions, out_.redundant, how_.shard};
  execution engine(learnt_);
  const watchdog guard(watchdog::limit_of(how_));
  engine.survey = survey;
  if (logs_steps()) engine.tracing = engine.naming = true;
  for (search* source = nullptr; (source = next_source(engine)) != nullptr && execute(engine, *source);) {
  }
  engine.survey = nullptr;
  engine.may_be_exhausted = false;
  engine.limits.cut_short_after(std::nullopt);
  conclude(engine);
  has_weak_orders_ = awaits_cpp20(engine);
  learnt_ = engine.what();
  learnt_.how = how_;
}

bool exploration::awaits_cpp20(const execution& engine) const {
  return how_.memory == memory::automatic && !engine.is_weak && engine.weak.has_weak_orders &&
         out_.threads > 1;
}

search* exploration::next_source(const execution& engine) {
  const bool automatic = how_.strategy == strategy::automatic;
  const double end = awaits_cpp20(engine) ? how_.budget / 2 : how_.budget;
  if (automatic && out_.executions > leg_.before &&
      (timer_.spent() >= end || timer_.spent() + timer_.last_cost() > 1.1 * end)) {
    searches_.look_for_end();
    return nullptr;
  }
  if (!automatic && !searches_.has_exhaustive() && awaits_cpp20(engine) &&
      2 * out_.executions * how_.shard.count >= how_.runs) {
    return nullptr;
  }
  search* const source =
      searches_.advance(engine.step_count(), timer_.spent() - leg_.start, end - leg_.start);
  out_.estimate = searches_.estimate();
  // One thread that makes no choices can only do the same again.
  if (out_.threads == 1 && searches_.finished() != nullptr && out_.estimate == 1) return nullptr;
  const char* const obstacle = source != nullptr ? timer_.obstacle() : nullptr;
  if (obstacle == nullptr) return source;
  // A limit that cuts only the second opinion short takes nothing from the verdict.
  leg_.complete = searches_.finished() != nullptr && !searches_.has_omission();
  if (!leg_.complete) out_.reason = obstacle;
  return nullptr;
}

bool exploration::execute(execution& engine, search& source) {
  if (how_.strategy == strategy::automatic) {
    options& now = engine.revisable_plan().how;
    now.spurious_failures = source.exhaustive ? how_.spurious_failures : with_leeway(how_.spurious_failures);
    now.stale_reads = source.exhaustive ? how_.stale_reads : with_leeway(how_.stale_reads);
    if (out_.executions > 0) engine.limits.cut_short_after(1.1 * how_.budget - timer_.spent(), out_.steps);
  }
  engine.may_be_exhausted = source.exhaustive && leg_.omitted.empty();
  engine.run(scenario_, source);
  if (source.too_long) engine.may_be_exhausted = false;
  timer_.note_steps(engine.step_count());
  if (engine.limits.was_cut_short() && !engine.found) {
    engine.overrun.clear();
    return false;
  }
  if (out_.executions++ == leg_.before) out_.searched.push_back(out_.memory);
  out_.redundant += source.redundant || searches_.finished() != nullptr ? 1 : 0;
  out_.threads = std::max<std::uint64_t>(out_.threads, engine.threads.started());
  out_.steps = std::max<std::uint64_t>(out_.steps, engine.step_count());
  if (logs_steps()) log_trace(engine.steps);
  if (source.exhaustive && leg_.omitted.empty()) leg_.omitted = engine.omission;
  if (how_.strategy == strategy::automatic) engine.omission.clear();
  if (engine.found || !engine.stall.empty()) return leg_.complete = false;
  if (!source.divergence.empty() || !engine.overrun.empty()) return leg_.complete = recover(engine, source);

  leg_.endless.clear();
  const bool revised = engine.revise_plan(scenario_);
  if (source.too_long) return searches_.drop_exhaustive();
  if (!revised) {
    if (!leg_.omitted.empty()) searches_.note_omission();
    return true;
  }
  // The search starts again under the new plan. The other shards will do the same only if this was the first.
  const bool was_first = out_.executions == leg_.before + 1;
  if (!was_first) leg_.part = {};
  if (!searches_.restart(leg_.part)) return true;
  leg_.omitted = engine.omission;
  if (how_.strategy == strategy::automatic && !was_first) return true;
  out_.executions = leg_.before;
  out_.redundant = leg_.redundant;
  out_.searched.pop_back();
  return true;
}

// An exhaustive search tries schedules so unfair that they never end, where a sampler does not.
bool exploration::recover(execution& engine, const search& source) {
  const bool diverged = !source.divergence.empty();
  const std::string why = diverged ? divergence_of(source) : engine.overrun;
  if (!source.exhaustive || engine.out_of_time || !searches_.drop_exhaustive()) {
    out_.reason = why;
    return false;
  }
  out_.caveats.push_back("the search could only sample, as " + why);
  if (out_.executions == 1) leg_.endless = engine.overrun;
  engine.overrun.clear();
  return true;
}

void exploration::conclude(execution& engine) {
  out_.estimate = searches_.estimate();
  const search* const whole = searches_.finished();
  verdict reached = verdict::sampled;
  std::string reason;
  if (!leg_.complete) {
    reached = verdict::gave_up;
    reason = engine.stall.empty() ? out_.reason : engine.stall;
    // A loop that counts is a common reason for a search to reach its limit.
    if (!engine.found && engine.overrun.empty() && !leg_.omitted.empty())
      out_.caveats.push_back(leg_.omitted);
  } else if (out_.executions > leg_.before && (!engine.kept_any || !leg_.endless.empty())) {
    reached = verdict::gave_up;
    reason = leg_.endless.empty() ? "ghost::assume discarded every execution" : leg_.endless;
  } else if (whole != nullptr) {
    reason = whole->omission.empty() ? leg_.omitted : whole->omission;
    if (reason.empty()) reason = engine.clock.describe_untried();
    reached = reason.empty() ? verdict::exhausted : verdict::bounded;
    out_.finished.push_back(out_.memory);
  }
  // Verdicts are declared from the strongest, and the weaker leg decides.
  if (leg_.before == 0 || reached > out_.verdict) {
    out_.verdict = reached;
    out_.reason = engine.found ? "" : reason;
  }
  if (!out_.searched.empty()) out_.memory = out_.searched.back();

  // Running an endless execution again would take as long once more.
  const bool has_story =
      (!engine.overrun.empty() && !engine.out_of_time) ||
      (how_.trace && out_.ok() && out_.executions > leg_.before && !engine.limits.was_cut_short());
  if (engine.found || (has_story && !reports_only_violations)) report_last(engine, scenario_, out_);
  add_missing(out_.caveats, engine.caveats);
  std::erase(out_.caveats, out_.reason);
  add_missing(out_.uncovered, {engine.uncovered.begin(), engine.uncovered.end()});
  if (!out_.ok()) return out_.unreached.clear();
  if (leg_.before == 0) out_.unreached = engine.unreached();
  keep_common(out_.unreached, engine.unreached());
  if (auto idle = engine.threads.describe_idle()) add_missing(out_.caveats, {*idle});
  // The samplers of `automatic` have gone past the budgets, so those qualify only its full search.
  if (whole != nullptr || how_.strategy != strategy::automatic)
    add_missing(out_.caveats, engine.budgets.caveats());
}

}  // namespace ghost::detail
