#include <algorithm>

#include <ghost/search/holding.hpp>

namespace ghost::detail {

namespace {

/// For each set of the first eight threads, its members and then their number.
constexpr auto small_sets = [] {
  std::array<std::array<std::uint8_t, 9>, 256> table{};
  for (unsigned set = 0; set < table.size(); ++set) {
    for (std::uint8_t t = 0; t < 8; ++t) {
      if ((set >> t & 1U) != 0) table[set][table[set][8]++] = t;
    }
  }
  return table;
}();

}  // namespace

unsigned any_of(const thread_set& threads, random_numbers& random) {
  if (const unsigned mask = threads.mask_below(8)) return small_sets[mask][random.below(small_sets[mask][8])];
  return threads.nth(random.below(threads.size()));
}

void holder::start(std::vector<hold> holds, std::uint64_t seed, turn_number patience, turn_number deadline) {
  holds_ = std::move(holds);
  holds_.resize(std::min<std::size_t>(holds_.size(), most_holds));
  waiting_ = {};
  for (unsigned i = 0; i < holds_.size(); ++i) visits_[i].clear();
  held_ = urgent_ = late_ = {};
  over_ = turn_ = 0;
  lost_patience_ = false;
  patience_ = next_review_ = patience;
  deadline_ = deadline;
  random_ = random_numbers(seed);
  pace_ = std::array{pace::interleaved, pace::interleaved, pace::in_bursts, pace::to_the_end}[seed % 4];
  odd_choice_in_ = std::array{2U, 2U, 2U, 8U}[seed / 4 % 4];
  release_ = static_cast<release>(random_.below(3));
}

void holder::add(const hold& another) {
  if (holds_.size() == most_holds) return;
  visits_[holds_.size()].clear();
  holds_.push_back(another);
}

void holder::arrive(unsigned thread, stand at) {
  last_turns_[thread] = turn_;
  for (unsigned i = 0; i < holds_.size(); ++i) {
    const hold& h = holds_[i];
    if (h.at.site != at.site || (h.at.object != 0 && h.at.object != at.object) || (over_ >> i & 1U) != 0)
      continue;
    if (h.thread != hold::any_thread && h.thread != thread) continue;
    if (++visits_[i][thread] != h.visit && h.visit != 0) continue;
    waiting_[i].insert(thread);
    held_.insert(thread);
    urgent_.erase(thread);
    tickets_[thread] = static_cast<std::uint32_t>(random_.next());
  }
}

unsigned holder::pick(const scheduling_point& at) {
  turn_ = at.turn;
  // The others may be polling for what a held thread is to do.
  if (turn_ >= deadline_) return go(any_of(at.enabled, random_));
  const thread_set able = at.enabled | at.passed_over;
  if (turn_ >= next_review_) {
    thread_set overdue;
    for (const unsigned t : able) {
      if (turn_ - last_turns_[t] >= patience_) overdue.insert(t);
    }
    if (!overdue.empty()) {
      // Whoever kept them waiting has had its share.
      late_ = urgent_ = {};
      lost_patience_ = true;
      pace_ = pace::interleaved;
      patience_ = std::max<turn_number>(patience_ / 2, 16);
      return go(any_of(overdue, random_));
    }
    next_review_ = turn_ + patience_ / 4;
  }
  if (!(able & urgent_).empty()) return go((able & urgent_).first());
  if (unsigned first = 0; !held_.empty() && meet(able, first)) return go(first);
  const thread_set free = able - held_;
  if (free.empty()) return go(let_one_go(able));
  return go(pick_freely((free - late_).empty() ? free : free - late_, at.previous));
}

unsigned holder::pick_freely(const thread_set& free, unsigned previous) {
  const bool goes_on = pace_ == pace::to_the_end || (pace_ == pace::in_bursts && random_.below(8) != 0);
  return goes_on && free.contains(previous) ? previous : any_of(free, random_);
}

unsigned holder::let_one_go(const thread_set& held) {
  if (release_ == release::by_arrival) {
    unsigned best = held.first();
    for (const unsigned t : held)
      best = std::as_const(tickets_)[t] > std::as_const(tickets_)[best] ? t : best;
    return best;
  }
  // By hold, one reader is as likely to go as one of a hundred writers.
  thread_set chosen = held;
  for (unsigned i = 0, seen = 0; i < holds_.size(); ++i) {
    if ((waiting_[i] & held).empty()) continue;
    ++seen;
    if (seen == 1 || (release_ == release::by_hold && random_.below(seen) == 0)) chosen = waiting_[i] & held;
  }
  return any_of(chosen, random_);
}

bool holder::meet(const thread_set& able, unsigned& first) {
  for (unsigned i = 0; i + 1 < holds_.size(); ++i) {
    const thread_set firsts = waiting_[i] & able, seconds = waiting_[i + 1] & able;
    if (!holds_[i].meets_next || firsts.empty() || seconds.empty() || (firsts | seconds).size() < 2) continue;
    first = any_of(seconds.size() == 1 ? firsts - seconds : firsts, random_);
    const unsigned second = any_of(seconds - thread_set::of(first), random_);
    const thread_set others = (waiting_[i] | waiting_[i + 1]) - thread_set::of(second);
    over_ |= 3U << i;
    waiting_[i] = waiting_[i + 1] = held_ = {};
    for (const thread_set& still : waiting_) held_ = held_ | still;
    urgent_ = thread_set::of(second);
    // What the second does with what it saw may matter only while the others stay where they are.
    late_ = random_.below(2) == 0 ? others : thread_set{};
    return true;
  }
  return false;
}

unsigned holder::go(unsigned thread) {
  urgent_.erase(thread);
  if (held_.contains(thread)) {
    held_.erase(thread);
    for (unsigned i = 0; i < holds_.size(); ++i) waiting_[i].erase(thread);
  }
  return thread;
}

unsigned holder::choose(const choice_point& at) {
  if (at.kind == choice_kind::value) return random_.below(at.count);
  const unsigned one_in = odd_choice_in_ * (at.kind == choice_kind::spurious ? 2 : 1);
  return random_.below(one_in) == 0 ? 1 + random_.below(at.count - 1) : 0;
}

}  // namespace ghost::detail
