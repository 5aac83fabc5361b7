// The loop over executions.
#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/explorer/blind_spots.hpp>
#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/explore.hpp>
#include <ghost/explorer/watchdog.hpp>
#include <ghost/report/log.hpp>
#include <ghost/search/portfolio.hpp>
#include <ghost/threads/thread_host.hpp>

namespace ghost {

namespace detail {

namespace {

bool fits_in_token(char c) {
  return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
         std::string_view("_-./").find(c) != std::string_view::npos;
}

/// Keeps the time, and applies the limits on a whole search.
class search_timer {
 public:
  search_timer(const options& how, result& out) : how_(how), out_(out) {}

  /// Call it before each execution. If it returns false, the result says why.
  bool allows_more(std::uint32_t last_steps) {
    if (how_.max_executions != 0 && out_.executions >= how_.max_executions) {
      return give_up("the limit on executions was reached");
    }
    // Reading the clock costs about as much as a step.
    work_ += last_steps + 1;
    if (work_ < 1000) return true;
    work_ = 0;
    update();
    if (how_.time_limit > 0 && out_.seconds >= how_.time_limit) return give_up("the time limit was reached");
    if (!how_.progress || out_.seconds < next_progress_) return true;
    next_progress_ = out_.seconds + 0.1;
    return how_.progress(out_) || give_up("it was interrupted");
  }
  void update() {
    out_.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  bool give_up(const char* why) {
    out_.reason = why;
    return false;
  }

  const options& how_;
  result& out_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::uint64_t work_ = 0;
  double next_progress_ = 0;
};

void log_trace(const trace& steps) {
  std::uint64_t number = 0;
  for (const trace::step& step : steps.steps) log_step(steps.threads[step.thread], ++number, step);
}

std::string divergence_of(const search& source) {
  if (source.divergence.empty()) return {};
  return fmt::format(
      "the scenario is not deterministic: given the same decisions, it first did something else {}; look for "
      "state that outlives an execution, clocks, random numbers and orders of addresses",
      source.divergence);
}

void explore_on_fibers(const plan& what, const std::function<void()>& scenario,
                       std::vector<fault_site>* survey, search_timer& timer, result& out) {
  execution engine(what);
  const watchdog guard(watchdog::limit_of(what.how));
  engine.survey = survey;
  const bool logging = logs_steps();
  if (logging) engine.tracing = engine.naming = true;
  const options& how = what.how;
  portfolio searches(how);
  shard part = how.shard;
  std::string omitted;  // by the exhaustive search: what a sampler leaves out says nothing of that
  std::string endless;  // why no execution has ended yet
  bool complete = true;
  while (search* source = searches.advance(engine.step_count(), out.seconds)) {
    out.estimate = searches.estimate();
    if (complete = timer.allows_more(engine.step_count()); !complete) break;
    engine.run(scenario, *source);
    ++out.executions;
    out.redundant += source->redundant ? 1 : 0;
    if (logging) log_trace(engine.steps);
    if (source->exhaustive && omitted.empty()) omitted = engine.omission;
    if (how.strategy == strategy::automatic) {
      engine.omission.clear();
      timer.update();
    }
    if (!engine.stall.empty()) out.reason = engine.stall;
    if (complete = !engine.found && out.reason.empty(); !complete) break;
    if (!source->divergence.empty() || !engine.overrun.empty()) {
      // An exhaustive search tries schedules so unfair that they never end, where a sampler does not.
      const std::string diverged = divergence_of(*source);
      if (complete = source->exhaustive && searches.drop_exhaustive(); !complete) {
        out.reason = diverged;
        break;
      }
      out.caveats.push_back("the search could only sample, as " +
                            (diverged.empty() ? engine.overrun : diverged));
      if (out.executions == 1) endless = engine.overrun;
      engine.overrun.clear();
      continue;
    }
    endless.clear();
    if (!engine.revise_plan(scenario)) {
      if (!omitted.empty() || !engine.loops.omission.empty()) searches.note_omission();
      continue;
    }
    // The search starts again under the new plan. The other shards will do the same only if this was the
    // first.
    if (out.executions > 1) part = {};
    if (!searches.restart(part)) continue;
    omitted = engine.omission;
    if (how.strategy != strategy::automatic || out.executions == 1) out.executions = out.redundant = 0;
  }
  out.estimate = searches.estimate();
  if (const search* whole = searches.finished(); complete && whole != nullptr) {
    for (const std::string& omission : {whole->omission, engine.loops.omission, omitted}) {
      if (out.reason.empty()) out.reason = omission;
    }
    out.verdict = out.reason.empty() ? verdict::exhausted : verdict::bounded;
  } else if (complete) {
    out.verdict = verdict::sampled;
  } else if (!engine.found && engine.overrun.empty() && !omitted.empty()) {
    // A loop without spin() is a common reason for a search to reach its limit.
    out.caveats.push_back(omitted);
  }
  if (out.ok() && out.executions > 0 && (!engine.kept_any || !endless.empty())) {
    out.verdict = verdict::gave_up;
    out.reason = endless.empty() ? "ghost::assume discarded every execution" : endless;
    complete = false;
  }
  engine.survey = nullptr;
  if (engine.found || !engine.overrun.empty() || (complete && how.trace && out.executions > 0)) {
    report_last(engine, scenario, out);
  }
  out.caveats.insert(out.caveats.end(), engine.caveats.begin(), engine.caveats.end());
  out.uncovered.assign(engine.uncovered.begin(), engine.uncovered.end());
  if (!out.ok()) return;
  out.unreached = engine.unreached();
  if (auto idle = engine.threads.describe_idle()) out.caveats.push_back(std::move(*idle));
  std::ranges::move(engine.budgets.caveats(), std::back_inserter(out.caveats));
}

void explore_on_threads(const plan& what, const std::function<void()>& scenario,
                        std::vector<fault_site>* survey, search_timer& timer, result& out) {
  const options& how = what.how;
  auto host = std::make_unique<thread_host>(true);
  host->races = true;
  host->audit = how.audit;
  host->check_leaks = how.check_leaks;
  host->stall_limit = how.stall_limit;
  host->may_go_on = [&] { return timer.allows_more(1000); };
  host->tracing = how.trace || logs_steps();
  host->keeps_states = how.trace;
  host->injected = what.injected;
  host->survey = survey;
  host->mutating = what.injected || survey != nullptr;
  const supervision supervised(*host);
  bool intact = true;
  for (std::uint64_t run = how.shard.index - 1; run < how.runs && !host->found && !host->cut_off;
       run += how.shard.count) {
    if (!timer.allows_more(1000)) return;
    intact = host->run(scenario, scramble(how.seed) + run);
    ++out.executions;
    if (intact && logs_steps()) log_trace(host->steps);
  }
  if (!host->cut_off) out.verdict = host->found ? verdict::violation : verdict::sampled;
  if (!host->stall.empty()) out.reason = host->stall;
  out.violation = host->found;
  out.caveats = host->caveats;
  if (out.ok()) out.unreached = host->unreached();
  if (intact) {
    out.trace = host->steps;
  } else {
    out.caveats.emplace_back("a thread never came back after the run was stopped, and is still running");
    static_cast<void>(host.release());  // NOLINT(bugprone-unused-return-value): that thread still uses it
  }
}

/// Inside an execution, an exploration is a violation of that one.
bool refuse_nesting() {
  if (running == nullptr || running->free_running) return false;
  running->owner->fail(*running, {.message = "explore is called inside an exploration",
                                  .action = "explore",
                                  .help = "explore the two scenarios one after the other"});
  return true;
}

}  // namespace

plan make_plan(const options& how, std::source_location where) {
  const auto require = [](bool holds, const std::string& complaint) {
    if (!holds) throw std::invalid_argument(complaint);
  };
  require(how.runs > 0, "runs must be at least 1");
  require(how.depth >= 1 && how.depth <= 1000, "depth must be from 1 to 1000");
  require(how.max_steps >= 1 && how.max_steps <= 1'000'000'000, "max_steps must be from 1 to 1000000000");
  require(how.budget > 0 && how.budget <= 1e9, "the budget must be above 0, and at most 1000000000 seconds");
  require(how.patience >= 0 && how.patience <= 1e6, "the patience must be from 0 to 1000000 seconds");
  require(how.time_limit >= 0, "the time limit cannot be negative");
  require(how.stall_limit == 0 || (how.stall_limit >= 0.01 && how.stall_limit <= 1e6),
          "the stall limit must be 0, or from 0.01 to 1000000 seconds");
  require(how.stack_size >= 65536 && how.stack_size <= 1U << 30U,
          "the stack size must be from 64 KiB to 1 GiB");
  require(how.shard.index >= 1 && how.shard.index <= how.shard.count, "a shard I/N needs I from 1 to N");
  require(how.strategy != strategy::threads || how.memory == memory::sc,
          "real threads run under sc only: choose another strategy for cpp20");
  require(std::ranges::all_of(how.name, fits_in_token),
          "the name '" + printable(how.name) + "' may have only letters, digits and _ - . /");
  plan what{how};
  if (how.name.empty()) {
    const std::string_view file = where.file_name();
    what.how.name = fmt::format("{}-{}", file.substr(file.find_last_of('/') + 1), where.line());
    std::ranges::replace_if(what.how.name, std::not_fn(fits_in_token), '_');
  }
  return what;
}

result carry_out(const plan& what, const std::function<void()>& scenario, std::vector<fault_site>* survey) {
  result out{.strategy = what.how.strategy, .memory = what.how.memory};
  if (!scenario) throw std::invalid_argument("the scenario is an empty function");
  if (refuse_nesting()) return out;
  if (out.reason = blind_spots::refusal(); !out.reason.empty()) return out;
  const blind_spots unseen;
  search_timer timer(what.how, out);
  (what.how.strategy == strategy::threads ? explore_on_threads : explore_on_fibers)(what, scenario, survey,
                                                                                    timer, out);
  unseen.qualify(out);
  timer.update();
  return out;
}

}  // namespace detail

result explore(const options& how, const std::function<void()>& scenario, std::source_location where) {
  const detail::plan what = detail::make_plan(how, where);
  const char* token = std::getenv("GHOST_REPLAY");
  if (token != nullptr && *token != '\0' &&
      detail::recording::from_token(token).what.how.name == what.how.name) {
    return replay(token, scenario, how.trace);
  }
  return detail::carry_out(what, scenario);
}

result replay(std::string_view token, const std::function<void()>& scenario, bool trace) {
  detail::recording recorded = detail::recording::from_token(token);
  recorded.what.how.trace = trace;
  result out{verdict::sampled, recorded.what.how.strategy, recorded.what.how.memory, 1};
  if (detail::refuse_nesting()) return {};
  if (std::string why = detail::blind_spots::refusal(); !why.empty()) return {.reason = std::move(why)};
  const detail::blind_spots unseen;
  detail::search_timer timer(recorded.what.how, out);
  detail::play_back(recorded, scenario, out);
  unseen.qualify(out);
  if (detail::logs_steps()) detail::log_trace(out.trace);
  timer.update();
  return out;
}

}  // namespace ghost
