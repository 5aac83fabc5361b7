#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include <ghost/runtime/random.hpp>
#include <ghost/search/tree_search.hpp>

namespace ghost::detail {

namespace {

/// About how many subtrees there are to share out. It does not depend on the number of shards, so a shard can
/// itself be split.
constexpr std::uint32_t top_breadth = 512;

/// A search keeps hundreds of bytes for each turn, and could hardly finish with executions longer than this.
constexpr turn_number most_turns = 30'000;

/// Iterative context bounding (Musuvathi and Qadeer).
class preemption_bound final : public tree_search {
 public:
  explicit preemption_bound(const options& how) : tree_search(how), limit_(how.preemptions) {}

  bool advance() override {
    if (tree_search::advance()) return true;
    if (!cut_) return false;
    if (bound_ == limit_) {
      omission = fmt::format("schedules with at most {} preemption{}", limit_, limit_ == 1 ? "" : "s");
      return false;
    }
    ++bound_;
    cut_ = false;
    restart();
    return tree_search::advance();
  }

 private:
  bool open(decision& made, const scheduling_point& at, bool /*in_full*/) override {
    // `used_[t]` counts the preemptions before turn t.
    const auto above = std::ranges::find(path_.rbegin(), path_.rend(), true, &decision::is_turn);
    used_.resize(at.turn + 1);
    used_[at.turn] = used_[at.turn - 1];
    if (above != path_.rend() && above->taken != above->previous &&
        above->enabled.contains(above->previous)) {
      ++used_[at.turn];
    }
    made.taken = made.enabled.contains(at.previous) ? at.previous : made.enabled.first();
    made.todo = made.enabled - thread_set::of(made.taken);
    if (made.taken == at.previous && used_[at.turn] == bound_) {
      cut_ |= !made.todo.empty();
      made.todo = {};
    }
    return true;
  }

  unsigned limit_, bound_ = 0;
  bool cut_ = false;
  std::vector<unsigned> used_;
};

}  // namespace

std::unique_ptr<search> bounded_search(const options& how) { return std::make_unique<preemption_bound>(how); }

void tree_search::restart() {
  started_ = false;
  subtrees_ = 0;
}

bool tree_search::advance() {
  if (!std::exchange(started_, true)) {
    first_new_turn_ = 0;
  } else if (!backtrack()) {
    return false;
  }
  rewind(first_new_turn_);
  depth_ = turn_ = steps_ = running_ = 0;
  coasting_ = redundant = false;
  recording = wants_footprints && first_new_turn_ == 0;
  return true;
}

bool tree_search::take_next(decision& made) {
  made.covered.insert(made.taken);
  const thread_set left = made.todo - made.covered;
  if (!left.empty()) made.taken = left.first();
  return !left.empty();
}

bool tree_search::backtrack() {
  for (; !path_.empty(); path_.pop_back()) {
    decision& last = path_.back();
    first_new_turn_ = last.turn;
    if (last.is_turn) {
      if (take_next(last)) return true;
      continue;
    }
    while (++last.taken < last.count) {
      if (!last.skips(last.taken)) return true;
    }
  }
  return false;
}

// Whether an allocation could reuse a block may depend on a container outside the scenario.
void tree_search::skip_unasked() {
  while (depth_ < path_.size() && path_[depth_].kind == choice_kind::reuse) ++depth_;
}

unsigned tree_search::diverge(std::uint32_t steps) {
  if (divergence.empty()) {
    divergence = steps <= steps_ + 1 ? fmt::format("at step {}", steps_ + 1)
                                     : fmt::format("between steps {} and {}", steps_ + 1, steps);
  }
  return stop;
}

tree_search::decision tree_search::inherit() const {
  decision made{.in_subtree = shard_.count == 1, .turn = turn_};
  if (!path_.empty()) {
    made.in_subtree = path_.back().in_subtree;
    made.breadth = path_.back().breadth;
  }
  return made;
}

unsigned tree_search::next_thread(const scheduling_point& at) {
  if (has_samplers_ && (at.turn > most_turns || at.previous >= thread_set::few || too_long)) [[unlikely]] {
    too_long = coasting_ = true;
    recording = redundant = false;
    return bursts_.next_thread(at, keeps_until);
  }
  if (recording) ended(turn_, running_);
  turn_ = at.turn;
  choices_ = 0;
  if (coasting_) return running_ = at.natural();
  skip_unasked();
  if (depth_ < path_.size()) {
    const decision& before = path_[depth_++];
    if (!before.is_turn || before.digest != at.digest || before.able != at.enabled || !divergence.empty()) {
      return diverge(at.steps);
    }
    steps_ = at.steps;
    recording = wants_footprints && turn_ >= first_new_turn_;
    return running_ = before.taken;
  }
  if (!divergence.empty()) return stop;

  decision made = inherit();
  made.is_turn = true;
  made.digest = at.digest;
  made.previous = at.previous;
  made.enabled = made.able = at.enabled;
  steps_ = at.steps;
  bool mine = true;
  if (!made.in_subtree && made.breadth >= top_breadth) {
    made.in_subtree = true;
    mine = subtrees_++ % shard_.count == shard_.index - 1;
  }
  if (!mine || !open(made, at, !made.in_subtree)) {
    coasting_ = redundant = true;
    // A lock that is still to come may race with one that has been taken.
    recording = recording && mine && at.lock_awaited;
    return running_ = at.natural();
  }
  if (!made.in_subtree) made.breadth *= (made.todo | thread_set::of(made.taken)).size();
  path_.push_back(made);
  ++depth_;
  return running_ = made.taken;
}

unsigned tree_search::take(const decision& made, const choice_point& at) {
  const unsigned option = std::min(made.taken, at.count - 1);
  ++depth_;
  footprint.chose |= made.options > 1;
  if (at.sources == nullptr && option != 0)
    choices_ = scramble(choices_ + (std::uint64_t{at.ordinal} << 32U) + option);
  return option;
}

unsigned tree_search::choose(const choice_point& at) {
  if (coasting_ || !divergence.empty()) return 0;
  if (at.kind != choice_kind::reuse) skip_unasked();
  if (depth_ < path_.size()) {
    const decision& before = path_[depth_];
    if (at.kind == choice_kind::reuse) {
      if (before.kind != at.kind) return 0;
    } else if (before.is_turn || before.kind != at.kind || before.count != at.count) {
      diverge(0);
      return 0;
    }
    return take(before, at);
  }
  decision made = inherit();
  made.kind = at.kind;
  made.count = at.count;
  narrow(made, at);
  if (at.needless) made.skipped.set(1);
  made.options = at.count - static_cast<unsigned>(made.skipped.count());
  if (made.options == 0) {
    coasting_ = redundant = true;
    recording = false;
    return 0;
  }
  while (made.skips(made.taken)) ++made.taken;
  if (!made.in_subtree)
    made.breadth = std::min(made.breadth, top_breadth) * std::min(made.options, top_breadth);
  path_.push_back(made);
  return take(made, at);
}

void tree_search::finish(const scheduling_point& at) {
  if (usual_turns == 0) usual_turns = at.turn;
  if (too_long) return;
  if (recording) ended(turn_, running_);
  skip_unasked();
  if (depth_ < path_.size()) diverge(at.steps);
  // One that ends within the top is made by every shard.
  if (shard_.index != 1 && (path_.empty() || !path_.back().in_subtree)) redundant = true;
}

}  // namespace ghost::detail
