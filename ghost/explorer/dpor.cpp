// Dynamic partial-order reduction with source sets and sleep sets (Abdulla, Aronis, Jonsson and Sagonas,
// "Optimal Dynamic Partial Order Reduction", algorithm 1). An event is a turn, whose footprint is known once
// it has run.
#include <algorithm>
#include <array>
#include <functional>
#include <span>

#include <ghost/explorer/tree_search.hpp>
#include <ghost/runtime/address_map.hpp>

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
    made.taken = awake.contains(at.previous) ? at.previous : awake.first();
    made.todo = in_full ? awake : thread_set::of(made.taken);
    forks_.push_back({path_.size(), begin});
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
    const bool fixed = footprint.touches.size() == 1 && !footprint.chose;
    for (const turn_number other : conflicts_) {
      if (precedes(other, turn)) continue;
      // After the swap a turn may touch other things, unless it is a single access.
      reverse(other, turn, fixed && events_.back().latest_cause < other);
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
      if (t.rival != 0 && !precedes(t.rival, turn)) {
        reverse(t.rival, turn, footprint.touches.size() == 1 && events_.back().latest_cause < t.rival);
      }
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

  /// Makes sure that some execution runs, in place of `first`, the turns up to `second` that do not depend on
  /// it. Any thread that could begin them will do. `leads` says that `second` depends on none of them.
  void reverse(turn_number first, turn_number second, bool leads) {
    if (first >= forks_.size()) return;
    decision& at = path_[forks_[first].decision];
    thread_set initials;
    for (turn_number t = first + 1; t < second; ++t) {
      if (events_[t].latest_cause < first) initials.insert(events_[t].thread);
    }
    const unsigned racer = events_[second].thread;
    if (leads || initials.empty()) initials.insert(racer);
    if (!(initials & (at.todo | at.covered)).empty()) return;
    initials = initials & at.enabled;
    if (initials.empty()) {
      at.todo = at.enabled;
    } else {
      at.todo.insert(initials.contains(racer) ? racer : initials.first());
    }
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
};

}  // namespace

std::unique_ptr<search> dpor_search(const options& how) { return std::make_unique<source_dpor>(how); }

}  // namespace ghost::detail
