// Runs an input without the fuzzer, and reports on it.
#include <chrono>
#include <stdexcept>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/watchdog.hpp>
#include <ghost/fuzz/data.hpp>
#include <ghost/fuzz/input_shrinker.hpp>
#include <ghost/fuzz/reproduce.hpp>

namespace ghost {

namespace detail {

namespace {

/// With more, a token would be too long to print.
constexpr std::size_t most_data_in_token = 256;

fuzz::reproduction reproduce_in(unsigned format, const options& how, std::span<const std::uint8_t> input,
                                const std::function<void()>& scenario, std::source_location where) {
  if (!scenario) throw std::invalid_argument("the scenario is an empty function");
  if (running != nullptr && !running->free_running) {
    throw std::invalid_argument("fuzz::reproduce is called inside an exploration");
  }
  const auto start = std::chrono::steady_clock::now();
  execution engine(plan_for_inputs(how, where, format));
  const watchdog guard(how.stall_limit);
  fuzz::reproduction out{{verdict::sampled, engine.what().how.strategy, how.memory, 1},
                         {input.begin(), input.end()}};
  target_input parsed;
  const auto run = [&] {
    if (format == 2) return target_reader().run(engine, scenario, parsed = target_input::parse(out.input));
    input_reader reader;
    reader.start(out.input);
    engine.run(scenario, reader);
  };
  run();
  if (engine.found && how.shrink) {
    const violation first = *engine.found;
    out.input = format == 2 ? shrink_input(engine, scenario, parsed).bytes()
                            : shrink_input(engine, scenario, out.input);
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

}  // namespace

}  // namespace detail

fuzz::reproduction fuzz::reproduce(const options& how, std::span<const std::uint8_t> input,
                                   const std::function<void()>& scenario, std::source_location where) {
  return detail::reproduce_in(format_version, how, input, scenario, where);
}

fuzz::reproduction fuzz::reproduce_target(const options& how, std::span<const std::uint8_t> input,
                                          const std::function<void()>& scenario, std::source_location where) {
  return detail::reproduce_in(target_format_version, how, input, scenario, where);
}

}  // namespace ghost
