#include <algorithm>

#include <ghost/memory/sc_order.hpp>

namespace ghost::detail {

void sc_order::successors::add(unsigned thread, epoch when) {
  for (auto& [known, first] : first_) {
    if (known == thread) {
      first = std::min(first, when);
      return;
    }
  }
  first_.emplace_back(thread, when);
}

bool sc_order::successors::meet(const vector_clock& predecessors) const {
  return std::ranges::any_of(first_,
                             [&](const auto& first) { return first.second <= predecessors[first.first]; });
}

void sc_order::clear() {
  for (lane& each : lanes_) {
    each.events.clear();
    each.fences.clear();
    each.streaks.clear();
    each.location = nullptr;
  }
  has_fences_ = has_events_ = false;
}

sc_order::lane& sc_order::lane_of(unsigned thread) {
  if (thread >= lanes_.size()) lanes_.resize(thread + 1);
  return lanes_[thread];
}

void sc_order::begin_access(const thread_clocks& thread, const void* location) {
  lane& mine = lane_of(thread.index);
  const epoch previous = std::exchange(mine.accessed, thread.latest());
  if (std::exchange(mine.location, location) != location || previous + 1 != mine.accessed) {
    mine.before_streak = thread.now();
  } else if (!mine.streaks.empty() && mine.streaks.back().last == previous) {
    ++mine.streaks.back().last;
  } else {
    mine.streaks.push_back({previous, mine.accessed});
  }
}

void sc_order::end_access(const thread_clocks& thread, const void* location) {
  for (unsigned t = 0; has_events_ && t < lanes_.size(); ++t) {
    const epoch known = thread.now()[t];
    event* last = t == thread.index ? nullptr : last_up_to(lanes_[t].events, known);
    if (last != nullptr && last->when == known && last->location == location)
      last->seen_by.add(thread.index, thread.latest());
  }
}

void sc_order::add_fences_before(const thread_clocks& thread, vector_clock& out) const {
  if (!has_fences_) return;
  for (unsigned t = 0; t < lanes_.size(); ++t) {
    if (const event* fence = last_up_to(lanes_[t].fences, thread.now()[t])) out.raise(t, fence->when);
  }
}

void sc_order::add_fences_after(unsigned thread, epoch when, successors& out) const {
  if (!has_fences_) return;
  for (unsigned t = 0; t < lanes_.size(); ++t) {
    const std::vector<event>& fences = lanes_[t].fences;
    const auto first =
        std::ranges::partition_point(fences, [&](const event& f) { return f.before[thread] < when; });
    if (first != fences.end()) out.add(t, first->when);
  }
}

// "A is sequenced before X, which happens before Y, which is sequenced before B": the clock holds X itself,
// so A is any earlier event.
void sc_order::add_strongly_before(const thread_clocks& thread, vector_clock& out) {
  const vector_clock& now = thread.now();
  for (unsigned t = 0; t < now.size(); ++t) {
    if (now[t] > 1) out.raise(t, now[t] - 1);
  }
}

// In RC11, A and X must be on different locations, and so must Y and B.
void sc_order::add_before_access(const thread_clocks& thread, vector_clock& out) const {
  const vector_clock& known = lanes_[thread.index].before_streak;
  for (unsigned t = 0; t < lanes_.size(); ++t) {
    epoch first = t == thread.index ? thread.latest() : known[t];
    const std::vector<streak>& streaks = lanes_[t].streaks;
    const auto around = std::ranges::lower_bound(streaks, first, {}, &streak::last);
    if (t != thread.index && around != streaks.end()) first = std::min(first, around->first);
    if (first > 1) out.raise(t, first - 1);
  }
}

void sc_order::add_before_fence(const thread_clocks& thread, vector_clock& out) const {
  add_strongly_before(thread, out);
  add_fences_before(thread, out);
  for (unsigned t = 0; t < lanes_.size(); ++t) {
    const event* last = last_up_to(lanes_[t].events, thread.now()[t]);
    if (last != nullptr && last->seen_by.meet(thread.now())) out.raise(t, last->when);
  }
}

void sc_order::add_accesses_to(const void* location, const vector_clock& known, vector_clock& out) const {
  for (unsigned t = 0; t < lanes_.size(); ++t) {
    const std::vector<event>& events = lanes_[t].events;
    const event* last = last_up_to(events, known[t]);
    for (std::ptrdiff_t i = last == nullptr ? -1 : last - events.data(); i >= 0 && events[i].when > out[t];
         --i) {
      if (events[i].location == location) out.raise(t, events[i].when);
    }
  }
}

void sc_order::close(vector_clock& events) const {
  for (unsigned t = 0; t < lanes_.size(); ++t) {
    if (const event* last = last_up_to(lanes_[t].events, events[t])) events.join(last->before);
  }
}

void sc_order::add_event(const thread_clocks& thread, const void* location, vector_clock& predecessors) {
  has_events_ = true;
  predecessors.raise(thread.index, thread.latest());
  lane& mine = lane_of(thread.index);
  mine.events.push_back({thread.latest(), predecessors, location});
  if (location == nullptr) {
    mine.fences.push_back({thread.latest(), thread.now()});
    has_fences_ = true;
  }
}

void sc_order::constrain(const vector_clock& predecessors, const successors& later) {
  if (later.empty()) return;
  for (lane& each : lanes_) {
    for (auto e = each.events.rbegin(); e != each.events.rend() && later.meet(e->before); ++e) {
      e->before.join(predecessors);
    }
  }
}

}  // namespace ghost::detail
