#include <algorithm>
#include <tuple>

#include <ghost/explorer/execution.hpp>
#include <ghost/fuzz/input_shrinker.hpp>

namespace ghost::detail {

namespace {

input_bytes without(input_bytes bytes, std::size_t from, std::size_t count) {
  const auto first = bytes.begin() + static_cast<std::ptrdiff_t>(from);
  bytes.erase(first, first + static_cast<std::ptrdiff_t>(count));
  return bytes;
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
    input_reader reader;
    reader.start(input);
    engine_.run(scenario_, reader);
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

/// First makes the data simpler while the holds still find a schedule for it. Then it spells that schedule
/// out, so that it can be made simpler one decision at a time.
class target_shrinker {
 public:
  target_shrinker(execution& engine, const std::function<void()>& scenario, target_input input)
      : engine_(engine), scenario_(scenario), kind_(engine.found->kind), best_(std::move(input)) {}

  target_input run() {
    if (engine_.data.taken) shrink_data();
    if (!fails(best_)) return best_;
    const target_input spelled = spell_out(engine_, scenario_, engine_.decided(), best_.data);
    if (!fails(spelled)) return best_;
    best_ = spelled;
    for (int round = 0; round < 2 && fails(best_); ++round) {
      best_.exact = input_shrinker(engine_, scenario_, *best_.exact).run();
      const input_bytes before = best_.data;
      runs_ = steps_ = 0;
      shrink_data();
      if (best_.data == before) break;
    }
    return best_;
  }

 private:
  bool affordable() const { return runs_ < 20'000 && steps_ < 2'000'000; }

  bool fails(const target_input& input) {
    reader_.run(engine_, scenario_, input);
    ++runs_;
    steps_ += engine_.step_count() + input.data.size() / 64;
    return engine_.found && engine_.found->kind == kind_;
  }

  /// Other data takes other steps, with which the seed's numbers no longer line up. So it tries a few seeds.
  bool attempt(input_bytes data) {
    target_input candidate = best_;
    candidate.data = std::move(data);
    for (unsigned tries = best_.exact ? 1 : 16; tries > 0 && affordable(); --tries) {
      if (fails(candidate)) return best_ = std::move(candidate), true;
      // The lowest bits of a seed say what kind of schedule it is.
      candidate.schedule_seed += 256;
    }
    return false;
  }

  void shrink_data() {
    const input_bytes& data = best_.data;
    for (std::size_t count = std::bit_floor(data.size()); count > 0; count /= 2) {
      for (std::size_t at = 0; at + count <= data.size() && affordable();) {
        if (!attempt(without(data, at, count))) at += count <= 4 ? 1 : count;
      }
    }
    for (std::size_t at = 0; at < data.size() && affordable(); ++at) {
      input_bytes plainer = data;
      if (std::exchange(plainer[at], 0) != 0) attempt(std::move(plainer));
    }
  }

  execution& engine_;
  const std::function<void()>& scenario_;
  violation_kind kind_;
  target_input best_;
  target_reader reader_;
  std::uint64_t runs_ = 0, steps_ = 0;
};

}  // namespace

target_input shrink_input(execution& engine, const std::function<void()>& scenario, target_input input) {
  return target_shrinker(engine, scenario, std::move(input)).run();
}

}  // namespace ghost::detail
