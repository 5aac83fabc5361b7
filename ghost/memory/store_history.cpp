#include <algorithm>

#include <ghost/memory/store_history.hpp>

namespace ghost::detail {

void store_history::start(const void* value, std::size_t size) {
  size_ = serials_ = 0;
  most_ = capacity;
  forgotten_front_.clear();
  insert(0).value.assign(static_cast<const char*>(value), size);
}

void store_history::settle(unsigned most) {
  store latest = std::move(stores_[last()]);
  size_ = 0;
  most_ = most;
  forgotten_front_.clear();
  store& kept = insert(0);
  kept.value = std::move(latest.value);
  kept.carried = std::move(latest.carried);
  kept.turn = latest.turn;
}

store_history::store& store_history::insert(unsigned position) {
  if (size_ == stores_.size()) stores_.emplace_back();
  const auto first = stores_.begin();
  if (position != size_) std::rotate(first + position, first + size_, first + size_ + 1);
  ++size_;
  store& fresh = stores_[position];
  fresh.carried.clear();
  fresh.front.clear();
  fresh.read_front.clear();
  fresh.reads.clear();
  fresh.mark = {};
  fresh.order = std::memory_order_relaxed;
  fresh.turn = 0;
  fresh.glued = fresh.idle = false;
  fresh.serial = ++serials_;
  return fresh;
}

bool store_history::written_before(const store& s, const thread_clocks& thread) {
  return thread.knows(s.mark.thread, s.mark.when);
}

bool store_history::read_before(const store& s, const thread_clocks& thread) {
  return std::ranges::any_of(s.reads, [&](const read_mark& r) { return thread.knows(r.thread, r.first); });
}

unsigned store_history::floor(const thread_clocks& thread, bool& cut) const {
  for (unsigned position = size_; position-- > 0;) {
    if (written_before(stores_[position], thread) || read_before(stores_[position], thread)) return position;
  }
  cut = true;
  return 0;
}

bool store_history::has_reached(unsigned thread, const access_mark& stored) const {
  for (unsigned position = size_; position-- > 0;) {
    const store& s = stores_[position];
    if (s.mark.thread == thread && s.mark.when != 0) return true;
    if (std::ranges::find(s.reads, thread, &read_mark::thread) != s.reads.end()) return true;
    if (s.mark.thread == stored.thread && s.mark.when == stored.when) return false;
  }
  return true;
}

void store_history::add_fronts(vector_clock front_line::* part, unsigned position, bool with_store,
                               bool with_reads, vector_clock& out) const {
  out.join(forgotten_front_.*part);
  for (unsigned p = 0; p <= position; ++p) {
    if (p < position || with_store) out.join(stores_[p].front.*part);
    if (p < position || with_reads) out.join(stores_[p].read_front.*part);
  }
}

// [atomics.order]: if A is coherence-ordered before B, then A, or a seq_cst fence that happens before A,
// precedes B, or a seq_cst fence that B happens before, wherever those are seq_cst. RC11 asks that only if B
// is a store, or both are fences.
void store_history::find_constraints(const thread_clocks& thread, placement at, const sc_order& order) {
  later_.clear();
  later_fences_.clear();
  for (unsigned p = at.position + 1; p < size_; ++p) {
    const store& s = stores_[p];
    if (s.order == std::memory_order_seq_cst) later_.add(s.mark.thread, s.mark.when);
    order.add_fences_after(s.mark.thread, s.mark.when, later_);
    for (const read_mark& r : s.reads) order.add_fences_after(r.thread, r.first, later_fences_);
  }
  earlier_.clear();
  earlier_fences_.clear();
  if (!later_fences_.empty()) {
    order.add_fences_before(thread, earlier_fences_);
    order.close(earlier_fences_);
  }
  if (at.order == std::memory_order_seq_cst) {
    order.add_before_access(thread, earlier_);
    if (at.writes) {
      add_fronts(&front_line::events, at.position, true, at.writes, earlier_);
    } else {
      scratch_ = thread.now();
      scratch_.join(stores_[at.position].carried);
      order.add_accesses_to(this, scratch_, earlier_);
    }
  } else if (later_.empty()) {
    return;
  }
  order.add_fences_before(thread, earlier_);
  order.close(earlier_);
}

bool store_history::allows(const thread_clocks& thread, placement at, const sc_order& order) {
  if (at.position == last()) return true;
  if (at.writes && stores_[at.position + 1].glued) return false;
  find_constraints(thread, at, order);
  return !later_.meet(earlier_) && !later_fences_.meet(earlier_fences_);
}

store_history::store* store_history::place(thread_clocks& thread, placement at, sc_order& order) {
  const bool sc = at.order == std::memory_order_seq_cst;
  find_constraints(thread, at, order);
  if (sc) order.add_event(thread, this, earlier_);
  order.constrain(earlier_, later_);
  order.constrain(earlier_fences_, later_fences_);
  if (at.reads) {
    thread.load(stores_[at.position].carried, at.order);
    order.end_access(thread, this);
  }

  const auto add_own_front = [&](front_line& front) {
    if (order.has_fences()) {
      order.add_fences_before(thread, front.fences);
      front.events.join(front.fences);
    }
    if (sc) front.events.raise(thread.index, thread.latest());
  };
  if (!at.writes) {
    store& source = stores_[at.position];
    if (std::ranges::find(source.reads, thread.index, &read_mark::thread) == source.reads.end())
      source.reads.push_back({thread.index, thread.latest()});
    add_own_front(source.read_front);
    return nullptr;
  }

  unsigned position = at.position + 1;
  store& fresh = insert(position);
  fresh.order = at.order;
  fresh.glued = at.reads;
  if (at.reads) fresh.carried = stores_[at.position].carried;
  thread.store(fresh.carried, at.order, at.reads);
  add_own_front(fresh.front);
  if (size_ > most_) {
    forgotten_front_.join(stores_[0].front);
    forgotten_front_.join(stores_[0].read_front);
    std::rotate(stores_.begin(), stores_.begin() + 1, stores_.begin() + size_);
    --size_;
    --position;
  }
  return &stores_[position];
}

void store_history::add_before_fence(const thread_clocks& thread, vector_clock& out) const {
  bool cut = false;
  const unsigned position = floor(thread, cut);
  if (cut) return;
  add_fronts(&front_line::fences, position, read_before(stores_[position], thread), false, out);
  for (unsigned p = position + 1; p-- > 0;) {
    if (written_before(stores_[p], thread)) return add_fronts(&front_line::events, p, false, false, out);
  }
}

}  // namespace ghost::detail
