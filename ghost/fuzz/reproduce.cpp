// Replays an input, and shrinks it.
#include <algorithm>
#include <chrono>
#include <stdexcept>
#include <tuple>

#include <ghost/explorer/execution.hpp>
#include <ghost/fuzz/input.hpp>
#include <ghost/fuzz/reproduce.hpp>

namespace ghost {

namespace detail {

namespace {

void run_input(execution& engine, const std::function<void()>& scenario,
               std::span<const std::uint8_t> input) {
  input_reader reader;
  reader.start(input);
  engine.run(scenario, reader);
}

/// Greedy: it keeps any edit after which the input still fails, and is simpler.
class input_shrinker {
 public:
  /// The engine has just failed on `input`.
  input_shrinker(execution& engine, const std::function<void()>& scenario, input_bytes input)
      : engine_(engine),
        scenario_(scenario),
        kind_(engine.found->kind),
        best_(std::move(input)),
        best_steps_(engine.found->step) {}

  input_bytes run() {
    // This drops at once the bytes that were never read.
    attempt(rewritten(engine_.decided()));
    for (input_bytes before; before != best_;) {
      before = best_;
      delete_operations(false);
      delete_bytes();
      lower_bytes();
      // The explorer can move a preemption, which takes several edits here.
      if (fails(best_)) attempt(rewritten(shrink(engine_, scenario_)), true);
      if (before == best_) delete_operations(true);
    }
    return best_;
  }

 private:
  input_bytes rewritten(script decided) {
    script_player player(std::move(decided));
    input_writer writer(player);
    engine_.run(scenario_, writer);
    return writer.input();
  }

  /// The budget counts work and not time, so that a report is repeatable.
  bool affordable() const { return runs_ < 5000 && steps_ < 2'000'000; }

  bool fails(const input_bytes& input) {
    if (!affordable()) return false;
    run_input(engine_, scenario_, input);
    ++runs_;
    steps_ += engine_.step_count() + input.size() / 16;
    return engine_.found && engine_.found->kind == kind_;
  }

  /// The writer spells out zeros that need not be there, so `trim` tries without each before it compares.
  bool attempt(input_bytes candidate, bool trim = false) {
    for (std::size_t i = candidate.size(); trim && i-- > 0 && affordable();) {
      if (candidate[i] == 0 && fails(without(candidate, i, 1))) candidate = without(candidate, i, 1);
    }
    if (!fails(candidate)) return false;
    const std::size_t size = candidate.size(), best_size = best_.size();
    const std::uint64_t steps = engine_.found->step;
    if (std::tie(size, steps, candidate) >= std::tie(best_size, best_steps_, best_)) return false;
    best_ = std::move(candidate);
    best_steps_ = steps;
    return true;
  }

  static input_bytes without(input_bytes bytes, std::size_t from, std::size_t count) {
    const auto first = bytes.begin() + static_cast<std::ptrdiff_t>(from);
    bytes.erase(first, first + static_cast<std::ptrdiff_t>(count));
    return bytes;
  }

  void delete_operations(bool nudging) {
    for (std::size_t end = best_.size(), at = end; at-- > 0 && affordable();) {
      if (!ends_operation(best_[at])) continue;
      const input_bytes shorter = without(best_, at, end - at);
      if (!attempt(shorter) && nudging) nudge(shorter);
      end = at;
    }
  }

  /// Without an operation, a departure near it may have to come one decision sooner or later.
  void nudge(const input_bytes& base) {
    for (std::size_t at = 0; at < base.size() && affordable(); ++at) {
      for (const int by : {-4, 4}) {
        if (!is_departure(base[at])) break;
        input_bytes moved = base;
        moved[at] = static_cast<std::uint8_t>(moved[at] + by);
        if (attempt(moved)) return;
      }
    }
  }

  void delete_bytes() {
    for (std::size_t count = std::bit_floor(best_.size()); count > 0; count /= 2) {
      for (std::size_t at = 0; at + count <= best_.size() && affordable();) {
        if (!attempt(without(best_, at, count))) at += count <= 2 ? 1 : count;
      }
    }
  }

  void lower_bytes() {
    for (std::size_t at = 0; at < best_.size() && affordable(); ++at) {
      // Every class of bytes starts at a multiple of 16, and a step of 4 is one decision sooner.
      for (const unsigned by : {best_[at] % 16U, 4U, 1U}) {
        for (input_bytes lower = best_; by != 0 && lower[at] >= by; lower = best_) {
          lower[at] = static_cast<std::uint8_t>(lower[at] - by);
          if (!attempt(lower)) break;
        }
      }
    }
  }

  execution& engine_;
  const std::function<void()>& scenario_;
  violation_kind kind_;
  input_bytes best_;
  std::uint64_t best_steps_, runs_ = 0, steps_ = 0;
};

}  // namespace

}  // namespace detail

fuzz::reproduction fuzz::reproduce(const options& how, std::span<const std::uint8_t> input,
                                   const std::function<void()>& scenario, std::source_location where) {
  if (!scenario) throw std::invalid_argument("the scenario is an empty function");
  if (detail::running != nullptr && !detail::running->free_running) {
    throw std::invalid_argument("fuzz::reproduce is called inside an exploration");
  }
  const auto start = std::chrono::steady_clock::now();
  detail::execution engine(detail::plan_for_inputs(how, where));
  reproduction out{{.verdict = verdict::sampled, .memory = how.memory, .executions = 1},
                   {input.begin(), input.end()}};
  detail::run_input(engine, scenario, input);
  if (engine.found && how.shrink) {
    const violation first = *engine.found;
    out.input = detail::input_shrinker(engine, scenario, out.input).run();
    detail::run_input(engine, scenario, out.input);
    if (!engine.found) {
      out.input.assign(input.begin(), input.end());
      out.outcome.verdict = verdict::violation;
      out.outcome.violation = first;
      out.outcome.caveats.emplace_back(
          "the scenario is not deterministic: given the same input again, it passed");
    }
  }
  if (engine.found || (!out.outcome.violation && (!engine.overrun.empty() || how.trace))) {
    detail::report_last(engine, scenario, out.outcome);
  }
  out.outcome.caveats.insert(out.outcome.caveats.end(), engine.caveats.begin(), engine.caveats.end());
  out.outcome.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return out;
}

}  // namespace ghost
