#include <algorithm>

#include <ghost/search/sleep_sets.hpp>

namespace ghost::detail {

sleep_sets::level sleep_sets::after(const level& above, unsigned thread, const turn_footprint& did) {
  level next{entries_.size(), above.asleep, above.stirred - above.asleep, above.unsure - above.asleep};
  if ((next.asleep | next.stirred).empty()) return next;
  thread_set woken = thread_set::of(thread), stirred;
  for (const entry& e : entries(above, nullptr)) {
    if (e.offered_before != 0) {
      if (did.placed.object == e.object && did.placed.writes) stirred.insert(e.thread);
      continue;
    }
    for (const turn_footprint::touch& t : did.touches) {
      if (t.object == e.object && (t.writes || e.writes)) woken.insert(e.thread);
    }
  }
  stirred = stirred & (next.asleep | next.stirred);
  next.unsure = (did.placed.last ? next.unsure - stirred : next.unsure | (stirred & next.asleep)) - woken;
  next.stirred = (next.stirred | stirred) - woken;
  next.asleep = next.asleep - stirred - woken;
  for (std::size_t i = above.begin; i < next.begin; ++i) {
    if ((next.asleep | next.stirred).contains(entries_[i].thread)) entries_.push_back(entries_[i]);
  }
  return next;
}

void sleep_sets::remember(const level& last, unsigned thread, turn_number turn, const turn_footprint& did) {
  const bool may_repeat = did.chose || last.stirred.contains(thread);
  const auto add = [&](const entry& part) {
    const std::span<const entry> known = entries(last, nullptr);
    if (!may_repeat || std::ranges::find(known, part) == known.end()) entries_.push_back(part);
  };
  for (const turn_footprint::touch& t : did.touches) add({t.object, thread, t.writes});
  if (did.placed.object != 0 && did.placed.reads) add({did.placed.object, thread, false, turn});
}

turn_number sleep_sets::new_from(const level& last, unsigned thread, turn_number turn) const {
  turn_number from = 0;
  for (const entry& e : entries(last, nullptr)) {
    if (e.thread == thread && e.offered_before < turn) from = std::max(from, e.offered_before);
  }
  return from;
}

void sleep_sets::complete(const level& last, unsigned thread, turn_footprint& did) const {
  for (const entry& e : entries(last, nullptr)) {
    if (e.thread != thread || e.offered_before != 0) continue;
    const auto known = std::ranges::find(did.touches, e.object, &turn_footprint::touch::object);
    if (known == did.touches.end()) {
      did.touches.push_back({e.object, e.writes});
    } else {
      known->writes |= e.writes;
    }
  }
}

}  // namespace ghost::detail
