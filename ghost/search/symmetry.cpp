#include <algorithm>

#include <ghost/runtime/random.hpp>
#include <ghost/search/symmetry.hpp>

namespace ghost::detail {

thread_set symmetry::held_back(const thread_set& enabled, const thread_set& twins) const {
  thread_set held;
  for (const unsigned thread : enabled& twins) {
    const std::uint64_t history = histories_[turns_.last_of(thread)];
    for (unsigned elder = thread; history != has_written && twins.contains(elder--);) {
      if (histories_[turns_.last_of(elder)] == history) held.insert(thread);
    }
  }
  return held;
}

turn_number symmetry::leader_of(unsigned thread, const thread_set& twins) const {
  if (!twins.contains(thread)) return 0;
  const turn_number last = turns_.last_of(thread);
  for (unsigned elder = thread; histories_[last] != has_written && twins.contains(elder--);) {
    turn_number turn = turns_.last_of(elder);
    while (turns_[turn].ordinal > turns_[last].ordinal + 1) turn = turns_[turn].before;
    if (turn != 0 && histories_[turns_[turn].before] == histories_[last]) return turn;
  }
  return 0;
}

void symmetry::note(turn_number turn, std::uint64_t choices, bool spawns) {
  const causality::event& done = turns_[turn];
  histories_.resize(turn + 1);
  std::uint64_t history = histories_[done.before];
  const bool placed = done.placed.object != 0;
  const bool writes = (placed && done.placed.writes) ||
                      std::ranges::any_of(turns_.touches_of(turn), &causality::past_touch::writes);
  if (history == has_written || writes || spawns) {
    histories_[turn] = has_written;
    return;
  }
  history = scramble(history + choices) + turns_.found_by(turn);
  if (placed)
    history +=
        scramble(turns_[done.placed.source].id + 2 * done.placed.object + (done.placed.spurious ? 1 : 0));
  histories_[turn] = history | 1U;
}

}  // namespace ghost::detail
