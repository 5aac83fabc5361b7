// Makes a failing script simpler.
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
        cost_(cost()) {}

  script run() {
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
  using measure = std::tuple<std::size_t, std::size_t, std::size_t, std::size_t>;

  measure cost() const {
    const script decided = engine_.decided();
    std::size_t preemptions = 0;
    // Whoever takes the first turn preempts nothing but the set-up.
    unsigned previous = engine_.turns().empty() ? 0 : engine_.turns().front().thread;
    for (const turn_log& turn : engine_.turns()) {
      preemptions += std::exchange(previous, turn.thread) != turn.thread && turn.could_go_on ? 1 : 0;
    }
    return {preemptions + decided.deviations.size(), engine_.found->step, decided.stints.size(), preemptions};
  }

  /// The budget counts work and not time, so that a report is repeatable.
  bool affordable() const { return runs_ < 1000 && steps_ < 500'000; }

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
  std::uint64_t runs_ = 0, steps_ = 0;
};

}  // namespace

script shrink(execution& engine, const std::function<void()>& scenario) {
  return shrinker(engine, scenario).run();
}

}  // namespace ghost::detail
