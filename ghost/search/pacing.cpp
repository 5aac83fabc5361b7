#include <bit>
#include <cmath>

#include <ghost/search/holding.hpp>
#include <ghost/search/pacing.hpp>

namespace ghost::detail {

// Bursts grow with the root of the turns. So does the schedule then, and a thread that polls unnoticed wastes
// no more than a burst each time.
unsigned bursts::next_thread(const scheduling_point& at, turn_number& keeps_until) {
  if (at.turn < keeps_until && at.enabled.contains(at.previous)) return at.previous;
  mean_ = std::max(mean_, static_cast<unsigned>(std::sqrt(at.turn)) / 32);
  keeps_until = at.turn + 1 + random_.below(2 * mean_);
  return any_of(at.enabled, random_);
}

unsigned bursts::choose(const choice_point& at) {
  if (at.kind == choice_kind::value) return random_.below(at.count);
  return random_.below(mean_) == 0 ? 1 + random_.below(at.count - 1) : 0;
}

// The first execution finds out which steps are hot.
unsigned thinner::next_density() const { return execution_ % 8 != 0 ? 0 : (execution_ % 16 == 0 ? 4 : 64); }

void thinner::begin_execution(random_numbers random) {
  density_ = next_density();
  ++execution_;
  random_ = random;
}

bool thinner::stops_at(const next_step& step) {
  const std::uint64_t place = scramble(std::bit_cast<std::uint64_t>(step.where));
  return stops_at(by_location_, place + key_of(step.address), 1024) && stops_at(by_site_, place, 4096);
}

bool thinner::stops_at(address_map<heat>& table, std::uint64_t key, std::uint32_t free_visits) {
  constexpr std::size_t most_entries = 1U << 16U;
  if (table.size() == most_entries) table.clear();
  heat& step = table[key];
  if (std::exchange(step.execution, execution_) != execution_) step.visits = step.next_stop = 0;
  if (++step.visits > free_visits) step.hot = true;
  if (!step.hot) return true;
  if (density_ == 0 || step.visits < step.next_stop) return false;
  step.next_stop = step.visits + 1 + random_.below(1 + 2 * (step.visits / density_));
  return true;
}

}  // namespace ghost::detail
