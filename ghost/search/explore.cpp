// The entry points of a search, and the strategy `threads`.
#include <algorithm>
#include <cstdlib>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/explorer/blind_spots.hpp>
#include <ghost/explorer/explore.hpp>
#include <ghost/report/log.hpp>
#include <ghost/search/exploration.hpp>
#include <ghost/threads/thread_host.hpp>

namespace ghost {

namespace detail {

namespace {

bool fits_in_token(char c) {
  return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
         std::string_view("_-./").find(c) != std::string_view::npos;
}

void explore_on_fibers(const plan& what, const std::function<void()>& scenario,
                       std::vector<fault_site>* survey, search_timer& timer, result& out) {
  exploration whole(what, scenario, timer, out);
  whole.survey = survey;
  whole.run();
  if (out.violation && !out.token.empty() && what.how.shrink && !what.injected)
    prefer_plain_failure(scenario, what.how, what.how.budget - timer.spent(), out);
}

void explore_on_threads(const plan& what, const std::function<void()>& scenario,
                        std::vector<fault_site>* survey, search_timer& timer, result& out) {
  const options& how = what.how;
  auto host = std::make_unique<thread_host>(true);
  host->races = true;
  host->audit = how.audit;
  host->check_leaks = how.check_leaks;
  host->stall_limit = how.stall_limit;
  const auto may_go_on = [&] {
    timer.update();
    const char* const obstacle = timer.obstacle();
    if (obstacle != nullptr) out.reason = obstacle;
    return obstacle == nullptr;
  };
  host->may_go_on = may_go_on;
  host->tracing = how.trace || logs_steps();
  host->keeps_states = how.trace;
  host->injected = what.injected;
  host->survey = survey;
  host->mutating = what.injected || survey != nullptr;
  out.searched = {out.memory = memory::sc};
  const supervision supervised(*host);
  bool intact = true;
  for (std::uint64_t run = how.shard.index - 1; run < how.runs && !host->found && !host->cut_off;
       run += how.shard.count) {
    if (!may_go_on()) return;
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

void keep_executions_short(options& how) {
  if (how.max_steps == options{}.max_steps) how.max_steps = 100'000;
}

plan make_plan(const options& how, std::source_location where) {
  const auto require = [](bool holds, const std::string& complaint) {
    if (!holds) throw std::invalid_argument(complaint);
  };
  require(how.runs > 0, "runs must be at least 1");
  require(how.depth >= 1 && how.depth <= 1000, "depth must be from 1 to 1000");
  require(how.max_steps >= 1 && how.max_steps <= 4'000'000'000, "max_steps must be from 1 to 4000000000");
  require(how.execution_limit == 0 || (how.execution_limit >= 0.01 && how.execution_limit <= 1e6),
          "the execution limit must be 0, or from 0.01 to 1000000 seconds");
  require(how.budget > 0 && how.budget <= 1e9, "the budget must be above 0, and at most 1000000000 seconds");
  require(how.patience >= 0 && how.patience <= 1e6, "the patience must be from 0 to 1000000 seconds");
  require(how.time_limit >= 0, "the time limit cannot be negative");
  require(how.stall_limit == 0 || (how.stall_limit >= 0.01 && how.stall_limit <= 1e6),
          "the stall limit must be 0, or from 0.01 to 1000000 seconds");
  require(how.stack_size >= 65536 && how.stack_size <= 1U << 30U,
          "the stack size must be from 64 KiB to 1 GiB");
  require(how.shard.index >= 1 && how.shard.index <= how.shard.count, "a shard I/N needs I from 1 to N");
  require(how.strategy != strategy::threads || how.memory != memory::cpp20,
          "real threads run under sc only: choose another strategy for cpp20");
  require(std::ranges::all_of(how.name, fits_in_token),
          "the name '" + printable(how.name) + "' may have only letters, digits and _ - . /");
  plan what{how};
  if (how.strategy == strategy::dpor || how.strategy == strategy::bounded) keep_executions_short(what.how);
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
  if (out.ok() && out.executions == 0)
    out = {verdict::gave_up, out.strategy, out.memory, 0, 0, 0, {}, empty_shard};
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
