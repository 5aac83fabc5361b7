// Dynamic partial-order reduction with source sets and sleep sets (Abdulla, Aronis, Jonsson and Sagonas,
// "Optimal Dynamic Partial Order Reduction", algorithm 1). An event is a turn.
//
// The paper knows each event's footprint beforehand. Here it is known once the turn has run, and may be
// another when a race is reversed, since ghost code depends on what the access saw. `reverse` allows for
// that.
#include <algorithm>
#include <array>
#include <functional>
#include <span>

#include <ghost/runtime/address_map.hpp>
#include <ghost/search/tree_search.hpp>

namespace ghost::detail {

namespace {

class source_dpor final : public tree_search {
 public:
  explicit source_dpor(const options& how) : tree_search(how) { wants_footprints = true; }

 private:
  /// Indices into `touches_` count from 1, so that zero is none.
  using touch_index = std::uint32_t;

  struct event {
    unsigned thread = 0;
    turn_number before = 0;        ///< the thread's previous turn
    turn_number latest_cause = 0;  ///< the last turn that it depends on
    std::uint32_t touches_end = 0;
  };
  struct past_touch {
    object_id object;
    turn_number turn;
    bool writes;
    touch_index previous, last_write;  ///< on the same object; the second may be this one
  };
  /// Part of the footprint of a thread's next turn, which has been explored from here or from an equivalent
  /// place.
  struct sleeper {
    object_id object;
    unsigned thread;
    bool writes;
    bool operator==(const sleeper&) const = default;
  };
  /// For each turn that is a decision: its place in the path, and where its sleepers begin.
  struct fork {
    std::size_t decision = 0, sleepers = 0;
    thread_set asleep;  ///< on arrival
  };

  /// Entry u is the last turn of thread u that this one depends on.
  turn_number* clock(turn_number turn) { return &clocks_[std::size_t{turn} * width_]; }
  bool precedes(turn_number earlier, turn_number later) const {
    return clocks_[std::size_t{later} * width_ + events_[earlier].thread] >= earlier;
  }

  void rewind(turn_number turn) override {
    turn = std::max<turn_number>(turn, 1);
    for (; events_.size() > turn; events_.pop_back())
      last_turn_[events_.back().thread] = events_.back().before;
    for (; touches_.size() > events_.back().touches_end; touches_.pop_back()) {
      *last_touch_.find(touches_.back().object) = touches_.back().previous;
    }
    // The turn's own fork stays, unless the difference is a choice in turn 0.
    const bool has_fork =
        std::ranges::find(path_.rbegin(), path_.rend(), true, &decision::is_turn) != path_.rend();
    const std::size_t kept = has_fork ? turn + 1 : 1;
    if (forks_.size() > kept) sleepers_.resize(forks_[kept].sleepers);
    forks_.resize(kept);

    guide_.clear();
    if (!has_fork || !path_.back().is_turn) return;
    const std::vector<std::uint8_t>& all = routes_[turn];
    for (auto route = all.begin(); route != all.end();) {
      const auto end = std::find(route, all.end(), end_of_route);
      if (*route == path_.back().taken)
        guide_.assign(std::reverse_iterator(end), std::reverse_iterator(route + 1));
      route = end + 1;
    }
  }

  bool open(decision& made, const scheduling_point& at, bool in_full) override {
    const std::size_t begin = sleepers_.size();
    if (at.turn > 1) {
      // Whoever slept before the last turn sleeps on, unless that turn conflicts with theirs.
      const decision& above = path_[forks_.back().decision];
      made.covered = above.covered;
      const std::size_t inherited = made.covered.empty() ? begin : forks_.back().sleepers;
      for (std::size_t i = inherited; i < begin; ++i) {
        for (const turn_footprint::touch& t : footprint.touches) {
          if (t.object == sleepers_[i].object && (t.writes || sleepers_[i].writes))
            made.covered.erase(sleepers_[i].thread);
        }
      }
      for (std::size_t i = inherited; i < begin; ++i) {
        if (made.covered.contains(sleepers_[i].thread)) sleepers_.push_back(sleepers_[i]);
      }
    }
    const thread_set awake = at.enabled - made.covered;
    if (awake.empty()) {
      sleepers_.resize(begin);
      return false;
    }
    // Any thread will do. Following the route that reverses the race, and otherwise running the youngest
    // thread, makes fewer executions end with every thread asleep.
    if (!guide_.empty() && !awake.contains(guide_.back())) guide_.clear();
    made.taken = guide_.empty() ? awake.last() : guide_.back();
    if (!guide_.empty()) guide_.pop_back();
    made.todo = in_full ? awake : thread_set::of(made.taken);
    forks_.push_back({path_.size(), begin, made.covered});
    if (routes_.size() <= at.turn) routes_.resize(at.turn + 1);
    routes_[at.turn].clear();
    return true;
  }

  bool depends_on(turn_number turn) const override {
    if (!recording || turn >= events_.size()) return true;
    const auto after = [&](turn_number cause) { return cause < events_.size() && precedes(turn, cause); };
    return after(last_turn_[running_]) || std::ranges::any_of(footprint.enablers, after);
  }

  void ended(turn_number turn, unsigned thread) override {
    if (turn == 0) return;
    if (turn < forks_.size()) remember_for_sleep(thread);
    if (thread >= width_ || (turn + std::size_t{1}) * width_ > clocks_.size()) grow(turn, thread);
    const turn_number before = std::exchange(last_turn_[thread], turn);
    events_.push_back({thread, before, before});
    std::copy_n(clock(before), width_, clock(turn));
    for (const turn_number enabler : footprint.enablers) {
      if (enabler < turn) depend(turn, enabler);
    }

    conflicts_.clear();
    for (const turn_footprint::touch& t : footprint.touches) add_touch(turn, t);
    events_.back().touches_end = static_cast<std::uint32_t>(touches_.size());
    // Latest first, so that a conflict which is ordered through a later one is not taken for a race.
    if (conflicts_.size() > 1) std::ranges::sort(conflicts_, std::greater<>());
    for (const turn_number other : conflicts_) {
      if (precedes(other, turn)) continue;
      reverse(other, turn);
      depend(turn, other);
    }
    clock(turn)[thread] = turn;
  }

  void add_touch(turn_number turn, const turn_footprint::touch& t) {
    touch_index& last = last_touch_[t.object];
    const touch_index last_write = last == 0 ? 0 : touches_[last - 1].last_write;
    if (t.acquires && last_write != 0) {
      // A lock cannot go before the unlock that it waited for, but it can go before the lock that matches
      // that.
      if (t.rival != 0 && !precedes(t.rival, turn)) reverse(t.rival, turn);
      depend(turn, touches_[last_write - 1].turn);
    }
    if (t.writes) {
      for (touch_index i = last; i != last_write; i = touches_[i - 1].previous)
        conflicts_.push_back(touches_[i - 1].turn);
    }
    if (last_write != 0 && (!t.writes || last == last_write))
      conflicts_.push_back(touches_[last_write - 1].turn);
    const auto index = static_cast<touch_index>(touches_.size() + 1);
    touches_.push_back({t.object, turn, t.writes, last, t.writes ? index : last_write});
    last = index;
  }

  void depend(turn_number turn, turn_number cause) {
    turn_number* mine = clock(turn);
    const turn_number* theirs = clock(cause);
    for (unsigned u = 0; u < width_; ++u) mine[u] = std::max(mine[u], theirs[u]);
    events_[turn].latest_cause = std::max(events_[turn].latest_cause, cause);
  }

  /// Makes sure that some execution runs `second`, after the turns that it depends on, in place of `first`.
  /// Any thread that could begin those will do. The paper accepts the beginning of any turn that does not
  /// depend on `first`; but `second` may come to conflict with such a turn.
  void reverse(turn_number first, turn_number second) {
    if (first >= forks_.size()) return;
    decision& at = path_[forks_[first].decision];
    const thread_set chosen = at.todo | at.covered;
    const unsigned racer = events_[second].thread;
    route_.clear();
    for (turn_number t = first + 1; t <= events_[second].latest_cause; ++t) {
      if (!precedes(t, second)) continue;
      if (events_[t].latest_cause < first && chosen.contains(events_[t].thread)) return;
      route_.push_back(static_cast<std::uint8_t>(events_[t].thread));
    }
    if (route_.empty() && chosen.contains(racer)) {
      if (forks_[first].asleep.contains(racer) && hides_conflicts(first, racer)) at.todo = at.enabled;
      return;
    }
    route_.push_back(static_cast<std::uint8_t>(racer));
    if (!at.enabled.contains(route_.front())) {
      at.todo = at.enabled;
      return;
    }
    at.todo.insert(route_.front());
    route_.push_back(end_of_route);
    routes_[first].insert(routes_[first].end(), route_.begin(), route_.end());
  }

  /// Whether the racer, run before `first`, touches something more than it just has. It will not be run there
  /// again, so races on that would never be seen.
  bool hides_conflicts(turn_number first, unsigned racer) const {
    const std::size_t end = first + 1 < forks_.size() ? forks_[first + 1].sleepers : sleepers_.size();
    const auto of_first =
        std::span(touches_).first(events_[first].touches_end).subspan(events_[first - 1].touches_end);
    for (const sleeper& before : std::span(sleepers_).first(end).subspan(forks_[first].sleepers)) {
      if (before.thread != racer) continue;
      const auto repeats = [&](const auto& t) {
        return t.object == before.object && (t.writes || !before.writes);
      };
      if (std::ranges::none_of(footprint.touches, repeats) && std::ranges::none_of(of_first, repeats))
        return true;
    }
    return false;
  }

  /// A turn with choices sleeps on the footprints of all its variants.
  void remember_for_sleep(unsigned thread) {
    for (const turn_footprint::touch& t : footprint.touches) {
      const sleeper part{t.object, thread, t.writes};
      const auto mine = std::span(sleepers_).subspan(forks_.back().sleepers);
      if (!footprint.chose || std::ranges::find(mine, part) == mine.end()) sleepers_.push_back(part);
    }
  }

  void grow(turn_number turn, unsigned thread) {
    const unsigned width = std::max(width_, (thread + 4) / 4 * 4);
    std::vector<turn_number> wider(std::size_t{2} * (turn + 1) * width);
    for (turn_number t = 0; t < turn; ++t) std::copy_n(clock(t), width_, &wider[std::size_t{t} * width]);
    clocks_ = std::move(wider);
    width_ = width;
  }

  std::vector<event> events_{1};  ///< by turn
  std::vector<fork> forks_{1};    ///< by turn
  unsigned width_ = 4;
  std::vector<turn_number> clocks_ = std::vector<turn_number>(width_);
  std::array<turn_number, thread_set::capacity> last_turn_{};
  std::vector<past_touch> touches_;
  address_map<touch_index> last_touch_;
  std::vector<sleeper> sleepers_;
  std::vector<turn_number> conflicts_;

  /// For each fork, a route for each thread in its `todo`: the threads to run, in order.
  static constexpr std::uint8_t end_of_route = 255;
  std::vector<std::vector<std::uint8_t>> routes_;
  std::vector<std::uint8_t> route_;
  std::vector<std::uint8_t> guide_;  ///< what is left of the route being followed, last first
};

}  // namespace

std::unique_ptr<search> dpor_search(const options& how) { return std::make_unique<source_dpor>(how); }

}  // namespace ghost::detail
