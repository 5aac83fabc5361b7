// Makes a failing script simpler.
#include <algorithm>
#include <map>
#include <tuple>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

/// Greedy: it keeps any edit after which the execution still fails, and is simpler.
class shrinker {
 public:
  shrinker(execution& engine, const std::function<void()>& scenario)
      : engine_(engine),
        scenario_(scenario),
        kind_(engine.found->kind),
        best_(engine.decided()),
        cost_(cost()),
        most_steps_(std::max<std::uint64_t>(500'000, std::uint64_t{100} * engine.step_count())) {}

  script run() {
    if (best_.stints.size() > few_stints) shorten_in_bulk();
    for (bool improved = true; improved;) {
      improved = attempt([](script& s) { s.deviations.clear(); });
      for (std::size_t i = 0; i < best_.stints.size() && affordable(); ++i) {
        while (i < best_.stints.size() && simplify_stint(i)) improved = true;
      }
      for (std::size_t i = 0; i < best_.deviations.size() && affordable(); ++i) {
        improved |= attempt([&](script& s) { s.deviations.erase(s.deviations.begin() + std::ptrdiff_t(i)); });
      }
    }
    return best_;
  }

 private:
  static constexpr std::size_t few_stints = 256;

  using measure = std::tuple<std::size_t, std::size_t, std::size_t, std::size_t>;

  measure cost() const {
    const script decided = engine_.decided();
    const std::size_t preemptions = engine_.history().preemptions;
    return {preemptions + decided.deviations.size(), engine_.found->step, decided.stints.size(), preemptions};
  }

  /// The budget counts steps, so that a report is repeatable. Only slow executions meet the limit on time.
  bool affordable() { return runs_ < 1000 && steps_ < most_steps_ && (runs_ == 0 || cpu_.read() < 3); }

  /// Most switches of a long execution have no part in its failure. So it tries to do without all of them,
  /// and then without each half, each quarter and so on: each thread takes its turns of that part at once.
  void shorten_in_bulk() {
    if (attempt([](script& s) { s = {}; })) return;
    attempt([](script& s) { s.deviations.clear(); });
    // A part is given by its distance from the end, which merging an earlier part does not change.
    for (std::size_t size = best_.stints.size(); size > few_stints / 16 && affordable(); size /= 2) {
      for (std::size_t left = best_.stints.size(); left >= size && affordable(); left -= size) {
        if (left <= best_.stints.size())
          attempt([&](script& s) { merge_stints(s, s.stints.size() - left, size); });
      }
    }
  }

  static void merge_stints(script& s, std::size_t first, std::size_t count) {
    const auto begin = s.stints.begin() + std::ptrdiff_t(first), end = begin + std::ptrdiff_t(count);
    std::map<unsigned, std::uint32_t> turns;
    for (const script::stint& each : std::ranges::subrange(begin, end)) turns[each.thread] += each.turns;
    s.stints.erase(std::ranges::transform(turns, begin,
                                          [](const auto& total) {
      return script::stint{total.first, total.second};
    }).out,
                   end);
  }

  template <class Edit>
  bool attempt(Edit edit) {
    if (!affordable()) return false;
    script candidate = best_;
    edit(candidate);
    script_player player(std::move(candidate));
    engine_.run(scenario_, player);
    ++runs_;
    steps_ += engine_.step_count();
    if (!engine_.found || engine_.found->kind != kind_ || cost() >= cost_) return false;
    cost_ = cost();
    best_ = engine_.decided();
    return true;
  }

  bool simplify_stint(std::size_t i) {
    const auto erase = [](script& s, std::size_t at) {
      s.stints.erase(s.stints.begin() + std::ptrdiff_t(at));
    };
    std::size_t next = i + 1;
    while (next < best_.stints.size() && best_.stints[next].thread != best_.stints[i].thread) ++next;
    const auto merge = [&](std::size_t from, std::size_t into) {
      return next < best_.stints.size() && attempt([&](script& s) {
        s.stints[into].turns += s.stints[from].turns;
        erase(s, from);
      });
    };
    const auto run_until_blocked = [&](script& s) { s.stints[i].turns = UINT32_MAX; };
    return attempt(run_until_blocked) || merge(next, i) || merge(i, next) ||
           attempt([&](script& s) { erase(s, i); });
  }

  execution& engine_;
  const std::function<void()>& scenario_;
  violation_kind kind_;
  script best_;
  measure cost_;
  std::uint64_t most_steps_, runs_ = 0, steps_ = 0;
  cpu_stopwatch cpu_;
};

}  // namespace

script shrink(execution& engine, const std::function<void()>& scenario) {
  options& how = engine.revisable_plan().how;
  const std::uint32_t limit = std::exchange(how.max_steps, steps_for_variants(how, engine.step_count()));
  script best = shrinker(engine, scenario).run();
  how.max_steps = limit;
  return best;
}

std::uint32_t steps_for_variants(const options& how, std::uint64_t steps) {
  return static_cast<std::uint32_t>(std::min<std::uint64_t>(how.max_steps, 100'000 + 2 * steps));
}

}  // namespace ghost::detail
