// Runs an input without the fuzzer, and reports on it.
#include <chrono>
#include <stdexcept>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/watchdog.hpp>
#include <ghost/fuzz/data.hpp>
#include <ghost/fuzz/input_shrinker.hpp>
#include <ghost/fuzz/reproduce.hpp>
#include <ghost/replay/stored_input.hpp>

namespace ghost {

namespace {

static_assert(fuzz::target_format_version == detail::target_input::present_version);

/// With more, a token would be too long to print.
constexpr std::size_t most_data_in_token = 256;

}  // namespace

fuzz::reproduction fuzz::reproduce_target(const options& how, std::span<const std::uint8_t> input,
                                          const std::function<void()>& scenario, std::source_location where) {
  using namespace detail;
  if (!scenario) throw std::invalid_argument("the scenario is an empty function");
  if (running != nullptr && !running->free_running) {
    throw std::invalid_argument("fuzz::reproduce_target is called inside an exploration");
  }
  const auto start = std::chrono::steady_clock::now();
  execution engine(plan_for_inputs(how, where));
  const watchdog guard(how.stall_limit);
  fuzz::reproduction out{{verdict::sampled, engine.what().how.strategy, engine.what().how.memory, 1},
                         {input.begin(), input.end()}};
  target_input parsed;
  const auto run = [&] { target_reader().run(engine, scenario, parsed = target_input::parse(out.input)); };
  run();
  if (engine.found && parsed.version == 2) {
    out.outcome.caveats.emplace_back(
        "an earlier release made the input, which does not say what violation it had then");
  } else if (!engine.found && engine.overrun.empty() && engine.stall.empty()) {
    const guided_search near = follow_input(parsed, engine, scenario);
    out.outcome.executions += near.attempts;
    if (near.closest) {
      out.input = spell_out(engine, scenario, *near.closest, parsed.data).bytes();
      out.outcome.caveats.emplace_back(
          "the input lacks the mark of this release, so it was only a guide: its own schedule passes, and "
          "this is the closest one that fails");
    }
    if (near.attempts > 0) run();
  }
  if (engine.found && how.shrink) {
    const violation first = *engine.found;
    out.input = shrink_input(engine, scenario, parsed).bytes();
    run();
    if (!engine.found) {
      out.input.assign(input.begin(), input.end());
      out.outcome.verdict = verdict::violation;
      out.outcome.violation = first;
      out.outcome.caveats.emplace_back(
          "the scenario is not deterministic: given the same input again, it passed");
    }
  }
  if (!out.outcome.violation && !engine.stall.empty()) {
    out.outcome.verdict = verdict::gave_up;
    out.outcome.reason = engine.stall;
  } else if (engine.found || (!out.outcome.violation && (!engine.overrun.empty() || how.trace))) {
    const bool given_data = engine.data.given && engine.data.taken;
    if (given_data && parsed.data.size() <= most_data_in_token) {
      script decided = engine.decided();
      decide_data(decided, parsed.data);
      script_player player(std::move(decided));
      engine.data.given.reset();
      engine.run(scenario, player);
    }
    report_last(engine, scenario, out.outcome);
    if (given_data && engine.data.given) out.outcome.token = out.outcome.replay_command = "";
  }
  out.outcome.caveats.insert(out.outcome.caveats.end(), engine.caveats.begin(), engine.caveats.end());
  out.outcome.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return out;
}

}  // namespace ghost
