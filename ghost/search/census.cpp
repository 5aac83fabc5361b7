#include <algorithm>

#include <ghost/search/census.hpp>

namespace ghost::detail {

namespace {

/// One site may serve a few mutexes, which are worth telling apart, or every node of a list, which are not.
constexpr std::uint32_t most_objects_at_site = 8;

}  // namespace

void census::begin_execution() {
  ++execution_;
  histories_.clear();
  visits_.clear();
}

census::place_index census::place_of(stand at) {
  const auto key = [&] { return scramble(at.site) + at.object; };
  if (const std::uint32_t* known = place_numbers_.find(key())) return *known - 1;
  if (std::uint32_t& objects = objects_at_site_[at.site]; objects == most_objects_at_site) {
    at.object = 0;
  } else {
    ++objects;
  }
  std::uint32_t& number = place_numbers_[key()];
  if (number == 0) {
    places_.push_back({at, 0, {}});
    number = static_cast<std::uint32_t>(places_.size());
  }
  return number - 1;
}

void census::note(unsigned thread, stand from, const turn_footprint& did) {
  const access now{place_of(from), thread};
  place& here = places_[now.place];
  here.visitors.insert(thread);
  here.most_visits =
      std::max(here.most_visits, ++visits_[std::uint64_t{now.place} * thread_set::capacity + thread]);
  for (const turn_footprint::touch& t : did.touches) {
    history& past = histories_[t.object];
    // A lock cannot overtake the unlock that it waits for, but it can overtake the lock before that.
    conflict(t.acquires ? std::exchange(past.acquisition, now) : past.write, now);
    if (t.writes) {
      for (access& read : past.reads) conflict(std::exchange(read, {}), now);
      past.write = now;
    } else {
      if (past.reads[0].thread != thread) past.reads[1] = past.reads[0];
      past.reads[0] = now;
    }
  }
}

census::order& census::order_of(place_index first, place_index second) {
  std::uint32_t& number = order_numbers_[std::uint64_t{first} << 32U | second];
  if (number == 0) {
    orders_.push_back({first, second});
    number = static_cast<std::uint32_t>(orders_.size());
  }
  return orders_[number - 1];
}

void census::conflict(access earlier, access later) {
  if (earlier.thread == hold::any_thread || earlier.thread == later.thread) return;
  order& taken = order_of(earlier.place, later.place);
  if (std::exchange(taken.seen_in, execution_) == execution_) return;
  if (taken.seen++ > 0) return;
  order_of(later.place, earlier.place);
  for (const place_index p : {earlier.place, later.place}) {
    if (!std::exchange(places_[p].contested, true)) contested_.push_back(p);
  }
}

// The best of a few, so that the cost does not grow with the program. An order that cannot happen is never
// seen, so trying counts against it too.
const census::order& census::rare_order(random_numbers& random) {
  const auto draw = [&] { return &orders_[random.below(static_cast<unsigned>(orders_.size()))]; };
  const auto wear = [](const order* o) { return std::uint64_t{o->seen} + o->tried; };
  order* best = draw();
  for (unsigned more = random.below(8); more > 0; --more) {
    if (order* other = draw(); wear(other) < wear(best)) best = other;
  }
  ++best->tried;
  return *best;
}

hold census::hold_at(place_index where, random_numbers& random) const {
  const place& p = places_[where];
  hold made{p.at};
  if (p.most_visits > 1 && random.below(4) != 0) {
    // The last visit is a boundary, as the first is.
    made.visit = random.below(8) == 0 ? p.most_visits : 1 + random.below(p.most_visits);
  }
  if (p.visitors.size() > 1 && random.below(4) == 0) made.thread = any_of(p.visitors, random);
  return made;
}

void census::add_hold(std::vector<hold>& holds, random_numbers& random) {
  if (orders_.empty()) return;
  // An order comes about if its second half waits.
  const place_index where = random.below(2) == 0
                                ? rare_order(random).second
                                : contested_[random.below(static_cast<unsigned>(contested_.size()))];
  holds.push_back(hold_at(where, random));
}

void census::add_meeting(std::vector<hold>& holds, random_numbers& random) {
  if (orders_.empty()) return;
  const order& wanted = rare_order(random);
  // Of two meetings at one place, the earlier usually spoils the later.
  const auto overlaps = [&](const hold& h) {
    return h.at == places_[wanted.first].at || h.at == places_[wanted.second].at;
  };
  if (std::ranges::any_of(holds, overlaps) && random.below(4) != 0) return;
  holds.push_back(hold_at(wanted.first, random));
  holds.back().meets_next = true;
  holds.push_back(hold_at(wanted.second, random));
}

// Holds threads at every contested place of a few objects, or at every one that is seldom visited. All else
// then runs at once, and only the order of those steps is left to chance.
void census::add_focus(std::vector<hold>& holds, random_numbers& random) {
  const auto draw = [&]() -> const place& { return places_[rare_order(random).second]; };
  const bool by_object = random.below(2) == 0;
  const std::uint32_t most_visits = draw().most_visits;
  std::vector<object_id> objects(1 + random.below(3));
  for (object_id& object : objects) object = draw().at.object;
  unsigned candidates = 0;
  for (const place_index index : contested_) {
    const place& p = places_[index];
    if (by_object ? std::ranges::count(objects, p.at.object) == 0 : p.most_visits > most_visits) continue;
    // A shuffle that keeps only the first few.
    const unsigned position = random.below(++candidates);
    if (holds.size() < holder::most_holds) {
      holds.push_back({p.at});
      std::swap(holds.back(), holds[position]);
    } else if (position < holds.size()) {
      holds[position] = {p.at};
    }
  }
}

std::vector<hold> census::propose(random_numbers& random) {
  std::vector<hold> holds;
  if (orders_.empty()) return holds;
  const unsigned kind = random.below(3);
  if (kind == 0) add_focus(holds, random);
  for (unsigned count = kind == 0 ? 0 : 1 + random.below(3); count > 0; --count) {
    if (kind == 1 && (holds.empty() || random.below(4) != 0)) {
      add_meeting(holds, random);
    } else {
      add_hold(holds, random);
    }
  }
  return holds;
}

}  // namespace ghost::detail
