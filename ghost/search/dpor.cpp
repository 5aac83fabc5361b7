// Dynamic partial-order reduction. An event is a turn, and a fork is the place before one.
//
// From each fork some thread goes first. What that leaves out are the executions in which a conflicting turn
// of another thread, a racer, overtakes it. They are reached in one of two ways.
//
// By reversals, as in "Parsimonious Optimal Dynamic Partial Order Reduction" (Abdulla, Atig, Das, Jonsson and
// Sagonas): each distinct racer is run once, after just the turns that it depends on, and is excluded from
// what later racers lead to. No execution is then in vain.
//
// The paper knows each footprint beforehand. Here it is known once the turn has run, and may be another when
// a race is reversed, since ghost code depends on what the access saw. So a reversal is checked as it runs.
// If it goes otherwise, or involves choices, the fork falls back on source sets and sleep sets ("Optimal
// Dynamic Partial Order Reduction", algorithm 1): threads go first in turn, until one has no racer that is
// still awake.
#include <algorithm>
#include <span>

#include <ghost/runtime/random.hpp>
#include <ghost/search/causality.hpp>
#include <ghost/search/forecast.hpp>
#include <ghost/search/sleep_sets.hpp>
#include <ghost/search/symmetry.hpp>
#include <ghost/search/tree_search.hpp>

namespace ghost::detail {

namespace {

class dpor final : public tree_search, causality::listener {
 public:
  explicit dpor(const options& how) : tree_search(how) {
    wants_footprints = wants_advice = true;
    // Shards could not agree on giving it up.
    follow_sources = how.shard.count == 1;
  }

 private:
  struct stop_on_route {
    unsigned thread;
    std::uint64_t id;  ///< of the turn that it is to take; not known for the racer
  };
  /// The turns that a racer depends on, and then the racer.
  using route = std::vector<stop_on_route>;
  struct reversal {
    std::uint64_t hash;
    route path;
    std::vector<turn_footprint::touch> harmless;  ///< what the racer may touch and still depend on no more
  };
  struct fork {
    std::size_t decision = 0;
    sleep_sets::level sleep;
    std::size_t excluded_end = 0;
    std::vector<std::uint64_t> searched;  ///< ids to exclude once the present subtree is finished
    bool in_full = false;
    bool exact = true;  ///< its reversals are all that it needs
    /// The fork whose route this turn is on, or zero. A fork inside a reversal has no alternatives.
    turn_number origin = 0;
    bool reversing = false;
    bool repeats = false;  ///< this turn, or an earlier one, has been searched before
    unsigned first = 0;    ///< the thread that went first
    route current, next;   ///< the second is a hint for `todo`
    /// Those from `reversal_count` on are spare, and those before `reversals_run` have been begun.
    std::vector<reversal> reversals;
    std::size_t reversal_count = 0, reversals_run = 0;
  };

  void rewind(turn_number turn) override {
    turn = std::max<turn_number>(turn, 1);
    turns_.rewind(turn);
    // The turn's own fork stays, unless the difference is a choice in turn 0.
    const bool has_fork =
        std::ranges::find(path_.rbegin(), path_.rend(), true, &decision::is_turn) != path_.rend();
    const turn_number kept = has_fork ? turn + 1 : 1;
    if (fork_count_ > kept) sleepers_.drop(forks_[kept].sleep);
    fork_count_ = kept;
    cut_ = false;
  }

  bool take_next(decision& made) override {
    fork& at = forks_[made.turn];
    if (at.origin != made.turn && at.reversing) return false;
    if (!at.reversing) at.sleep.asleep.insert(made.taken);
    excluded_.resize(at.excluded_end);
    excluded_.insert(excluded_.end(), at.searched.begin(), at.searched.end());
    at.excluded_end = excluded_.size();
    at.searched.clear();
    at.origin = made.turn;
    at.reversing = at.exact;
    if (at.exact) {
      if (at.reversals_run == at.reversal_count) return false;
      at.current = at.reversals[at.reversals_run++].path;
      made.taken = at.current.front().thread;
      return true;
    }
    const thread_set left = made.todo - at.sleep.asleep;
    if (left.empty()) return false;
    at.current.swap(at.next);
    at.next.clear();
    if (!at.current.empty() && !left.contains(at.current.front().thread)) at.current.clear();
    made.taken = at.current.empty() ? left.last() : at.current.front().thread;
    // Only the racers of the last thread to go first can show that another is needed.
    if (!at.in_full) made.todo = {};
    return true;
  }

  unsigned preferred(const thread_set& awake, const fork& at) {
    const thread_set sure = awake - at.sleep.unsure;
    return forecast_.safest(sure.empty() ? awake : sure, turns_);
  }

  /// The threads whose next turn is worth taking, asleep or not.
  thread_set live_threads(const decision& made, const scheduling_point& at, bool in_full) const {
    const thread_set able = in_full ? made.able : made.able - at.repeating;
    if (able.empty()) return at.time_can_pass ? thread_set::of(at.natural()) : able;
    return twins.empty() || at.starved ? able : able - symmetry_.held_back(able, twins);
  }

  bool open(decision& made, const scheduling_point& at, bool in_full) override {
    parked_ = at.repeating;
    if (at.futile && !in_full) distrust_unsure();
    if (cut_ || (at.futile && !in_full)) return false;
    if (forks_.size() <= at.turn) forks_.resize(at.turn + 1);
    const fork& above = forks_[at.turn - 1];
    fork& here = forks_[at.turn];
    here.sleep = at.turn > 1 ? sleepers_.after(above.sleep, running_, footprint) : sleepers_.first_level();
    made.enabled = live_threads(made, at, in_full);
    const thread_set awake = made.enabled - here.sleep.asleep;

    here.origin = at.turn > 1 ? above.origin : 0;
    const route& path = forks_[here.origin].current;
    const std::size_t position = at.turn - here.origin;
    const bool on_route = here.origin != 0 && position < path.size();
    const bool follows = on_route && awake.contains(path[position].thread);
    here.reversing = on_route && above.reversing;
    if (here.reversing && !follows) forks_[here.origin].exact = false;
    if (awake.empty() || (here.reversing && !follows)) {
      sleepers_.drop(here.sleep);
      return false;
    }
    if (follows && (here.reversing || !here.sleep.unsure.contains(path[position].thread))) {
      made.taken = path[position].thread;
    } else {
      // The overtaken thread goes on at once, so that no excluded racer comes before it.
      const bool overtaken = above.reversing && at.turn > 1 && awake.contains(forks_[here.origin].first);
      made.taken = overtaken ? forks_[here.origin].first : preferred(awake, here);
      here.origin = 0;
    }

    made.todo = in_full ? awake : thread_set{};
    here.decision = path_.size();
    here.excluded_end = above.excluded_end;
    here.searched.clear();
    here.in_full = in_full;
    here.exact = !in_full;
    here.first = made.taken;
    here.next.clear();
    here.reversal_count = here.reversals_run = 0;
    fork_count_ = at.turn + 1;
    return true;
  }

  bool depends_on(turn_number turn) const override {
    if (!recording || turn >= turns_.size()) return true;
    const auto after = [&](turn_number cause) {
      return cause < turns_.size() && turns_.precedes(turn, cause);
    };
    return after(turns_.last_of(running_)) || std::ranges::any_of(footprint.enablers, after) ||
           after(symmetry_.leader_of(running_, twins));
  }

  void narrow(decision& made, const choice_point& at) override {
    for (unsigned i = 1; at.overtaken != nullptr && i < at.count; ++i) {
      if (at.overtaken[i] != 0 && !depends_on(at.overtaken[i])) made.skipped.set(i);
    }
    if (at.sources == nullptr || turn_ == 0) return;
    const std::span sources(at.sources, at.count);
    if (const sleep_sets::level& sleep = forks_[turn_].sleep; sleep.stirred.contains(running_)) {
      const turn_number from = sleepers_.new_from(sleep, running_, turn_);
      for (unsigned i = 0; i < at.count; ++i) made.skipped[i] = sources[i] < from;
    }
    // Twins take their places in modification order by age.
    const turn_number leader = symmetry_.leader_of(running_, twins);
    if (const turn_footprint::placed_access& led = turns_[leader].placed;
        led.object != 0 && choices_ == 0 && !footprint.chose) {
      const auto place = std::ranges::find(sources.rbegin(), sources.rend(), led.reads ? led.source : leader);
      for (auto i = static_cast<unsigned>(sources.rend() - place); place != sources.rend() && i < at.count;
           ++i) {
        if (!led.reads || !turns_.precedes(leader, sources[i])) made.skipped.set(i);
      }
    }
    if (made.skipped.count() == at.count) needs_another(turn_);
  }

  void ended(turn_number turn, unsigned thread) override {
    if (turn == 0) return;
    fork* const at = turn < fork_count_ ? &forks_[turn] : nullptr;
    if (at != nullptr && at->sleep.stirred.contains(thread)) sleepers_.complete(at->sleep, thread, footprint);
    if (at != nullptr && !at->reversing) sleepers_.remember(at->sleep, thread, turn, footprint);
    if (const turn_number leader = symmetry_.leader_of(thread, twins); leader != 0)
      footprint.enablers.push_back(leader);
    if (!turns_.add(thread, footprint, choices_, fork_count_, *this)) needs_order = true;
    if (!twins.empty()) symmetry_.note(turn, choices_, footprint.spawns);
    if (at == nullptr) return;

    const causality::event& done = turns_[turn];
    forecast_.note(done);
    if (footprint.refused && done.placed.object != 0) distrust_unsure();
    const bool excluded = excludes(*at, done.id);
    at->repeats = excluded || forks_[turn - 1].repeats;
    redundant = redundant || at->repeats;
    if (at->reversing) {
      check_reversal(turn);
    } else if (done.chose && done.placed.object == 0) {
      at->searched.push_back(done.id);
    }
    // The other variants of a turn could not stand in for this one in the search for races.
    if (excluded && !done.chose && !at->in_full) {
      cut_ = true;
      if (!at->reversing) needs_another(turn);
    }
  }

  bool excludes(const fork& at, std::uint64_t id) const {
    const auto ids = std::span(excluded_).first(at.excluded_end);
    return std::ranges::find(ids, id) != ids.end();
  }

  void check_reversal(turn_number turn) {
    const turn_number origin = forks_[turn].origin;
    fork& from = forks_[origin];
    const causality::event& done = turns_[turn];
    const std::size_t position = turn - origin;
    bool as_planned = true;
    if (position + 1 < from.current.size()) {
      as_planned = done.id == from.current[position].id && !done.chose;
    } else {
      for (turn_number t = origin; t < turn; ++t) as_planned = as_planned && turns_.precedes(t, turn);
      as_planned = as_planned && done.placed.object == 0;
      if (as_planned) from.searched.push_back(done.id);
      const std::vector<turn_footprint::touch>& harmless = from.reversals[from.reversals_run - 1].harmless;
      for (const turn_footprint::touch& t : footprint.touches) {
        const auto covers = [&](const auto& h) { return h.object == t.object && (h.writes || !t.writes); };
        if (std::ranges::none_of(harmless, covers)) from.exact = false;
      }
    }
    if (as_planned) return;
    from.exact = false;
    cut_ = redundant = true;
  }

  /// The thread that went first here does not show all that could overtake it.
  void needs_another(turn_number turn) {
    forks_[turn].exact = false;
    decision& made = path_[forks_[turn].decision];
    made.todo = made.enabled;
  }

  /// A stale read can rule out what other threads would do, which reading the last store never does.
  void distrust_unsure() {
    for (turn_number turn = 1; turn < fork_count_; ++turn) {
      if (forks_[turn].sleep.unsure.contains(path_[forks_[turn].decision].taken)) needs_another(turn);
    }
  }

  /// Makes sure that some execution runs the last turn, after the turns that it depends on, in place of
  /// `first`.
  void race(turn_number first, kind why) override {
    fork& at = forks_[first];
    const turn_number second = turns_.size() - 1;
    const unsigned racer = turns_[second].thread;
    if (at.reversing || at.in_full) return;
    // Once an execution adds nothing, only a lock that was waiting all along still tells something.
    if (coasting_ &&
        (why != kind::lock || turns_[second].latest_cause >= fork_count_ || parked_.contains(racer)))
      return;

    route_.clear();
    bool exact = why != kind::source && turns_[first].placed.object == 0 && footprint.placed.object == 0;
    for (turn_number t = first + 1; t <= turns_[second].latest_cause; ++t) {
      if (!turns_.precedes(t, second)) continue;
      const causality::event& cause = turns_[t];
      if (cause.latest_cause < first && at.sleep.asleep.contains(cause.thread)) return;
      route_.push_back({cause.thread, cause.id});
      exact = exact && !cause.chose && cause.placed.object == 0;
    }
    if (route_.empty() && at.sleep.asleep.contains(racer)) {
      if (hides_conflicts(first, racer)) needs_another(first);
      return;
    }
    exact =
        exact && (route_.empty() || !footprint.chose) && (why != kind::lock || footprint.touches.size() == 1);
    route_.push_back({racer, 0});

    decision& made = path_[at.decision];
    if (!made.enabled.contains(route_.front().thread)) return needs_another(first);
    if (at.next.empty()) at.next = route_;
    made.todo.insert(route_.front().thread);
    at.exact = at.exact && exact;
    if (at.exact) add_reversal(at, first, second, why);
  }

  void add_reversal(fork& at, turn_number first, turn_number second, kind why) {
    std::uint64_t hash = turns_[second].origin;
    for (const stop_on_route& stop : route_) hash += stop.id;
    const auto known = std::span(at.reversals).first(at.reversal_count);
    if (std::ranges::find(known, hash, &reversal::hash) != known.end()) return;
    if (why == kind::conflict && !footprint.chose &&
        excludes(at, scramble(turns_[second].origin + turns_.found_by(second, first))))
      return;
    if (at.reversal_count == at.reversals.size()) at.reversals.emplace_back();
    reversal& added = at.reversals[at.reversal_count++];
    added.hash = hash;
    added.path = route_;
    added.harmless = footprint.touches;
    // Nothing that is independent of `first` has touched what that writes.
    for (const causality::past_touch& t : turns_.touches_of(first)) {
      if (t.writes) added.harmless.push_back({t.object, true});
    }
  }

  /// Whether the racer, run before `first`, touches something more than it just has. It will not be run there
  /// again, so races on that would never be seen.
  bool hides_conflicts(turn_number first, unsigned racer) const {
    const sleep_sets::level* next = first + 1 < fork_count_ ? &forks_[first + 1].sleep : nullptr;
    return std::ranges::any_of(sleepers_.entries(forks_[first].sleep, next),
                               [&](const sleep_sets::entry& before) {
      const auto repeats = [&](const auto& t) {
        return t.object == before.object && (t.writes || !before.writes);
      };
      return before.thread == racer && before.offered_before == 0 &&
             std::ranges::none_of(footprint.touches, repeats) &&
             std::ranges::none_of(turns_.touches_of(first), repeats);
    });
  }

  causality turns_;
  sleep_sets sleepers_;
  symmetry symmetry_{turns_};
  forecast forecast_;
  std::vector<fork> forks_{1};  ///< by turn; those from `fork_count_` on are spare
  turn_number fork_count_ = 1;
  std::vector<std::uint64_t> excluded_;  ///< ids of turns, up to each fork's `excluded_end`
  route route_;
  thread_set parked_;  ///< those that were `repeating` at the last fork
  bool cut_ = false;   ///< the last turn has shown that the execution adds nothing
};

}  // namespace

std::unique_ptr<search> dpor_search(const options& how) { return std::make_unique<dpor>(how); }

}  // namespace ghost::detail
