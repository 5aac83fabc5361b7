#include <algorithm>

#include <ghost/fuzz/coverage.hpp>
#include <ghost/runtime/operations.hpp>
#include <ghost/runtime/random.hpp>

namespace ghost::detail {

void feedback::begin_execution(std::uint8_t* counters) {
  counters_ = counters;
  // A fixed table, so that a step allocates nothing. Locations that collide only blur the feedback.
  locations_.assign(512, {});
  last_sites_.clear();
}

void feedback::count(std::uint64_t feature) {
  std::uint8_t& counter = counters_[scramble(feature) % counter_count];
  if (counter != UINT8_MAX) ++counter;
}

// How often it happened would only fill the corpus with inputs that are much alike.
void feedback::mark(feature_kind kind, std::uint32_t first, std::uint32_t second) {
  const std::uint64_t feature = scramble(std::uint64_t{first} << 32U | second) + static_cast<unsigned>(kind);
  std::uint8_t& counter = counters_[scramble(feature) % counter_count];
  counter = std::max<std::uint8_t>(counter, 1);
}

void feedback::note_choice(const choice_point& at, unsigned option) {
  if (option == 0 || at.kind == choice_kind::value) return;
  mark(feature_kind::deviation, last_sites_[at.thread],
       static_cast<unsigned>(at.kind) * 4 + std::min(option, 3U));
}

void feedback::note_step(unsigned thread, operation op, site where, std::uint64_t n) {
  const std::uint32_t here =
      (where.line() << 14U | where.column() % 512 << 5U) + static_cast<unsigned>(op) + 1;
  last_sites_[thread] = here;
  if (n == 0) return;
  visits& last = locations_[n % locations_.size()];
  const auto follows = [&](feature_kind kind, const visit& earlier) {
    if (earlier.site != 0 && earlier.thread != thread) mark(kind, earlier.site, here);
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
