#include <algorithm>

#include <ghost/fuzz/coverage.hpp>
#include <ghost/runtime/operations.hpp>
#include <ghost/runtime/random.hpp>

namespace ghost::detail {

void covering_reader::count_in(std::uint8_t* counters) {
  wants_coverage = true;
  counters_ = counters;
  // A fixed table, so that a step allocates nothing. Locations that collide only blur the feedback.
  locations_.assign(512, {});
  last_sites_.fill(0);
  mutator.begin_execution();
}

void covering_reader::cover(std::uint64_t feature) {
  std::uint8_t& counter = counters_[scramble(feature) % counter_count];
  if (counter != UINT8_MAX) ++counter;
}

void covering_reader::cover(feature_kind kind, std::uint32_t first, std::uint32_t second) {
  cover(scramble(std::uint64_t{first} << 32U | second) + static_cast<unsigned>(kind));
}

unsigned covering_reader::next_thread(const scheduling_point& at) {
  mutator.note(at);
  const unsigned next = input_reader::next_thread(at);
  if (next != at.previous && at.enabled.contains(at.previous)) {
    cover(feature_kind::preemption, last_sites_[at.previous], 0);
  }
  return next;
}

unsigned covering_reader::choose(const choice_point& at) {
  mutator.note(at);
  const unsigned option = input_reader::choose(at);
  if (option != 0 && at.kind != choice_kind::value) {
    cover(feature_kind::deviation, last_sites_[at.thread],
          static_cast<unsigned>(at.kind) * 4 + std::min(option, 3U));
  }
  return option;
}

void covering_reader::cover_step(unsigned thread, operation op, site where, std::uint64_t n) {
  const std::uint32_t here =
      (where.line() << 14U | where.column() % 512 << 5U) + static_cast<unsigned>(op) + 1;
  last_sites_[thread] = here;
  if (n == 0) return;
  visits& last = locations_[n % locations_.size()];
  const auto follows = [&](feature_kind kind, const visit& earlier) {
    if (earlier.site != 0 && earlier.thread != thread) cover(kind, earlier.site, here);
  };
  follows(feature_kind::after_write, last.write);
  if (op == operation::load || op == operation::read) {
    last.read = {here, thread};
    return;
  }
  follows(feature_kind::after_read, last.read);
  last = {{here, thread}, {}};
}

}  // namespace ghost::detail
