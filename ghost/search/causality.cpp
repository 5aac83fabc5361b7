#include <algorithm>
#include <functional>

#include <ghost/runtime/random.hpp>
#include <ghost/search/causality.hpp>

namespace ghost::detail {

namespace {

/// A turn's id is made of a sum of these, as their order means nothing.
enum class part : std::uint64_t { thread = 1, enabler, write, earlier_read, earlier_write, source };

std::uint64_t hash_of(part kind, std::uint64_t id, std::uint64_t detail = 0) {
  return scramble(scramble(id + static_cast<std::uint64_t>(kind) * 0x9e3779b97f4a7c15U) + detail);
}

}  // namespace

void causality::rewind(turn_number turn) {
  for (; events_.size() > turn; events_.pop_back()) {
    const event& last = events_.back();
    last_turn_[last.thread] = last.before;
    if (last.placed.object != 0) *last_placed_read_.find(last.placed.object) = last.earlier_read;
  }
  for (; touches_.size() > events_.back().touches_end; touches_.pop_back())
    *last_touch_.find(touches_.back().object) = touches_.back().previous;
}

bool causality::add(unsigned thread, const turn_footprint& did, std::uint64_t choices, turn_number open_below,
                    listener& races) {
  const turn_number turn = size();
  if (thread >= width_ || (turn + std::size_t{1}) * width_ > clocks_.size()) grow(turn, thread);
  const turn_number before = std::exchange(last_turn_[thread], turn);
  event& made = events_.emplace_back();
  made.thread = thread;
  made.ordinal = events_[before].ordinal + 1;
  made.before = made.latest_cause = before;
  made.chose = did.chose;
  made.origin = hash_of(part::thread, events_[before].id, did.thread);
  std::copy_n(clock(before), width_, clock(turn));
  for (const turn_number enabler : did.enablers) {
    if (enabler >= turn) continue;
    depend(turn, enabler);
    made.origin += hash_of(part::enabler, events_[enabler].id);
  }

  conflicts_.clear();
  made.touches_end = static_cast<touch_index>(touches_.size() + did.touches.size());
  made.id = choices;
  bool apart = true;
  for (const turn_footprint::touch& t : did.touches) {
    add_touch(turn, t, open_below, races);
    apart = apart && (last_placed_read_.size() == 0 || last_placed_read_.find(t.object) == nullptr);
  }
  if (did.placed.object != 0) {
    made.placed = did.placed;
    add_placed(turn);
    apart = apart && last_touch_.find(did.placed.object) == nullptr;
  }
  // Latest first, so that a conflict which is ordered through a later one is not taken for a race.
  if (conflicts_.size() > 1) std::ranges::sort(conflicts_, std::greater<>(), &conflict::turn);
  for (const conflict& other : conflicts_) {
    if (precedes(other.turn, turn)) continue;
    if (other.races && other.turn < open_below) races.race(other.turn, other.why);
    if (other.depends) depend(turn, other.turn);
  }
  clock(turn)[thread] = turn;
  made.id = scramble(made.id + made.origin + found_by(turn));
  return apart;
}

void causality::add_touch(turn_number turn, const turn_footprint::touch& t, turn_number open_below,
                          listener& races) {
  touch_index& last = last_touch_[t.object];
  const touch_index previous = last, last_write = last == 0 ? 0 : touches_[last - 1].last_write;
  last = static_cast<touch_index>(touches_.size() + 1);
  touches_.push_back({t.object, turn, t.rival, t.writes, previous, t.writes ? last : last_write});
  if (t.acquires && last_write != 0) {
    // A lock cannot go before the unlock that it waited for, but it can go before the lock that matches that.
    turn_number rival = t.rival;
    for (touch_index i = previous; rival >= open_below && i != 0; i = touches_[i - 1].previous) {
      if (touches_[i - 1].turn == rival) rival = touches_[i - 1].rival;
    }
    if (rival != 0 && rival < open_below && !precedes(rival, turn)) races.race(rival, listener::kind::lock);
    depend(turn, touches_[last_write - 1].turn);
  }
  if (t.writes) events_[turn].id += hash_of(part::write, t.object);
  for (touch_index i = previous; t.writes && i != last_write; i = touches_[i - 1].previous) {
    conflicts_.push_back({touches_[i - 1].turn, true, true, listener::kind::conflict});
    events_[turn].id += hash_of(part::earlier_read, events_[touches_[i - 1].turn].id);
  }
  if (last_write != 0 && (!t.writes || previous == last_write))
    conflicts_.push_back({touches_[last_write - 1].turn, true, true, listener::kind::conflict});
}

// An earlier read could have had this store for its source. If this one's own source came after that read,
// the race is with the source.
void causality::add_placed(turn_number turn) {
  event& made = events_[turn];
  const turn_footprint::placed_access& placed = made.placed;
  turn_number& last_read = last_placed_read_[placed.object];
  made.earlier_read = last_read;
  const turn_number source = placed.reads ? placed.source : 0;
  for (turn_number read = last_read; placed.writes && read > source; read = events_[read].earlier_read) {
    if (!precedes(read, turn)) conflicts_.push_back({read, false, true, listener::kind::source});
  }
  if (!placed.reads) return;
  last_read = turn;
  made.id += hash_of(part::source, events_[source].id, placed.writes ? 1 : 0);
  const bool races = events_[source].placed.reads && (placed.writes || placed.would_write);
  if (source != 0 && source != turn) conflicts_.push_back({source, true, races, listener::kind::source});
}

std::uint64_t causality::found_by(turn_number turn, turn_number without) const {
  const auto write_before = [&](const past_touch& t) {
    return t.previous == 0 ? 0 : touches_[t.previous - 1].last_write;
  };
  std::uint64_t sum = 0;
  for (const past_touch& t : touches_of(turn)) {
    touch_index write = write_before(t);
    if (write != 0 && touches_[write - 1].turn == without) write = write_before(touches_[write - 1]);
    if (write != 0) sum += hash_of(part::earlier_write, events_[touches_[write - 1].turn].id, t.object);
  }
  return sum;
}

void causality::depend(turn_number turn, turn_number cause) {
  turn_number* mine = clock(turn);
  const turn_number* theirs = clock(cause);
  for (unsigned u = 0; u < width_; ++u) mine[u] = std::max(mine[u], theirs[u]);
  events_[turn].latest_cause = std::max(events_[turn].latest_cause, cause);
}

void causality::grow(turn_number turn, unsigned thread) {
  const unsigned width = std::max(width_, (thread + 4) / 4 * 4);
  std::vector<turn_number> wider(std::size_t{2} * (turn + 1) * width);
  for (turn_number t = 0; t < turn; ++t) std::copy_n(clock(t), width_, &wider[std::size_t{t} * width]);
  clocks_ = std::move(wider);
  width_ = width;
}

}  // namespace ghost::detail
