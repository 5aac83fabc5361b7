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
  }
  has_fences_ = false;
}

const sc_order::event* sc_order::last_up_to(const std::vector<event>& events, epoch when) {
  const auto after = std::ranges::upper_bound(events, when, {}, &event::when);
  return after == events.begin() ? nullptr : &after[-1];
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

void sc_order::close(vector_clock& events) const {
  for (unsigned t = 0; t < lanes_.size(); ++t) {
    if (const event* last = last_up_to(lanes_[t].events, events[t])) events.join(last->before);
  }
}

void sc_order::add_event(const thread_clocks& thread, bool is_fence, vector_clock& predecessors) {
  if (thread.index >= lanes_.size()) lanes_.resize(thread.index + 1);
  predecessors.raise(thread.index, thread.latest());
  lane& mine = lanes_[thread.index];
  mine.events.push_back({thread.latest(), predecessors});
  if (is_fence) {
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
