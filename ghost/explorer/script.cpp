#include <algorithm>
#include <tuple>

#include <ghost/explorer/script.hpp>

namespace ghost::detail {

namespace {

auto key_of_deviation(const script::deviation& d) { return std::tuple(d.thread, d.ordinal, d.reuse); }

}  // namespace

script_player::script_player(script to_play) : script_(std::move(to_play)) {
  is_scripted = true;
  persists = persistence::always_asked;
  std::ranges::sort(script_.deviations, {}, key_of_deviation);
}

unsigned script_player::next_thread(const scheduling_point& at) {
  const thread_set& enabled = at.enabled;
  for (; stint_ < script_.stints.size(); ++stint_) {
    script::stint& stint = script_.stints[stint_];
    // A stint that lasts until its thread blocks gives way to those that starve.
    const thread_set able = stint.turns > UINT32_MAX / 2 ? enabled : enabled | at.passed_over;
    if (stint.turns == 0 || stint.thread >= thread_set::capacity || !able.contains(stint.thread)) continue;
    --stint.turns;
    return stint.thread;
  }
  return enabled.contains(at.previous) ? at.previous : enabled.first();
}

unsigned script_player::choose(const choice_point& at) {
  const auto key = key_of_deviation({at.thread, at.ordinal, at.kind == choice_kind::reuse, 0});
  const auto found = std::ranges::lower_bound(script_.deviations, key, {}, key_of_deviation);
  if (found == script_.deviations.end() || key_of_deviation(*found) != key) return 0;
  return std::min(found->option, at.count - 1);
}

}  // namespace ghost::detail
