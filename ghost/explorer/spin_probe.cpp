#include <algorithm>

#include <fmt/core.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/spin_probe.hpp>

namespace ghost::detail {

namespace {

/// Each iteration is a place at which another thread may write, so a longer loop would swamp a search.
constexpr unsigned most_searched_iterations = 128;

bool is_same_site(site a, site b) { return a.line() == b.line() && a.file_name() == b.file_name(); }

template <class Loops>
auto find_finite_loop(Loops& loops, site where) {
  return std::ranges::find_if(loops, [&](const finite_loop& loop) {
    return loop.line == where.line() && loop.file == file_hash(where);
  });
}

}  // namespace

bool spin_probe::goes_round(const plan& what, unsigned thread, site where, unsigned idle, turn_number turn,
                            std::uint32_t own) {
  const auto known = find_finite_loop(what.finite_loops, where);
  if (known != what.finite_loops.end() && idle < known->iterations) return true;
  const auto is_here = [&](const rest& r) { return r.thread == thread && is_same_site(r.where, where); };
  if (probing()) {
    const bool alone = turn >= current_->turn && turn - current_->turn == own - current_->own;
    return is_here(*current_) && alone && ++iterations_ < most_idle_iterations;
  }
  if (std::ranges::none_of(settled_, is_here) && std::ranges::none_of(pending_, is_here))
    pending_.push_back({thread, where, turn, own});
  return false;
}

unsigned spin_probe::go_round_alone(execution& engine, const std::function<void()>& scenario, script before,
                                    const rest& first) {
  turn_number left = first.turn;
  for (script::stint& stint : before.stints) {
    stint.turns = std::min(stint.turns, left);
    left -= stint.turns;
  }
  before.stints.push_back({first.thread, UINT32_MAX});
  script_player player(std::move(before));
  current_ = &first;
  iterations_ = 0;
  engine.run(scenario, player);
  current_ = nullptr;
  return iterations_ < most_idle_iterations && engine.overrun.empty() ? iterations_ : 0;
}

bool spin_probe::examine_pending(execution& engine, const std::function<void()>& scenario) {
  const script original = engine.decided();
  const std::string omitted = engine.omission;
  std::vector<finite_loop>& loops = engine.finite_loops();
  for (const rest& first : std::exchange(pending_, {})) {
    const unsigned more = go_round_alone(engine, scenario, original, first);
    const auto known = find_finite_loop(loops, first.where);
    const unsigned before = known == loops.end() ? 0 : known->iterations;
    if (more != 0 && before + more <= most_searched_iterations) {
      // The probe may have begun part of the way through the loop, so a later rest there is probed again.
      // Doubling keeps the number of fresh starts small.
      const unsigned iterations = std::min(2 * before + more, most_searched_iterations);
      (known == loops.end() ? loops.emplace_back() : *known) = {file_hash(first.where), first.where.line(),
                                                                iterations};
      // What the probe ran into, the search will find for itself.
      engine.found.reset();
      engine.omission.clear();
      return true;
    }
    settled_.push_back(first);
    if (more != 0 && omission.empty()) {
      omission = fmt::format(
          "the loop at {} calls spin() but can end by itself, after more than {} iterations; make it give "
          "up sooner in a test",
          place(first.where), most_searched_iterations);
    }
  }
  // The engine is left as it was found.
  script_player player(original);
  engine.run(scenario, player);
  engine.omission = omitted;
  return false;
}

}  // namespace ghost::detail
