// The case studies with checks off. It is built with nothing but the standard library, so it cannot use
// doctest's runner.
#include <atomic>
#include <cstdio>
#include <memory>
#include <mutex>

#include <clients/bag/bag.hpp>
#include <clients/counter/counter.hpp>
#include <clients/par/par.hpp>
#include <clients/stack/stack.hpp>
#include <clients/ticket_lock/ticket_lock.hpp>

#if defined(BOOST_HANA_VERSION) || defined(FMT_VERSION) || defined(SPDLOG_VERSION)
#error "unchecked code must need no library"
#endif

namespace {

using namespace ghost::clients;

using box = std::unique_ptr<long>;
constexpr long turns = 20'000;

static_assert(sizeof(spin_lock) == sizeof(std::atomic<bool>));
static_assert(sizeof(ticket_lock) == 2 * sizeof(std::atomic<std::uint32_t>));
static_assert(sizeof(counter) == sizeof(std::atomic<std::uint64_t>));
static_assert(sizeof(bag<box>) == 2 * sizeof(void*));
static_assert(sizeof(offer<box>) == 2 * sizeof(void*));

/// Runs `turn` many times on each of two threads, and adds up the results.
template <class Turn>
long total_of(Turn turn, long count = turns) {
  auto work = [&] {
    long total = 0;
    for (long i = 0; i != count; ++i) total += turn();
    return total;
  };
  const auto [left, right] = par(work, work);
  return left + right;
}

long number_in(const std::optional<box>& b) { return b ? **b : 0; }

bool counts() {
  counter c;
  // The old values are 0 to n - 1.
  const long olds = total_of([&] { return static_cast<long>(c.incr()); });
  return olds == turns * (2 * turns - 1) && c.wk_incr() == 2 * turns && c.read() == 2 * turns + 1;
}

template <class Lock>
bool excludes() {
  // Few turns: on a busy machine a fair lock can wait out a time slice at each.
  constexpr long few = 500;
  Lock lock;
  long shared = 0;
  total_of([&] {
    const std::lock_guard guard(lock);
    return ++shared;
  }, few);
  return shared == 2 * few;
}

bool bag_keeps_values() {
  bag<box> b;
  b.insert(std::make_unique<long>(1));
  return total_of([&] { return b.insert(std::make_unique<long>(1)), number_in(b.remove()); }) == 2 * turns;
}

bool mailbox_keeps_values() {
  mailbox<box> m;
  return total_of([&] { return number_in(m.put(std::make_unique<long>(1))) + number_in(m.get()); }) ==
         2 * turns;
}

bool stack_keeps_values_in_order() {
  stack<box> s;
  for (const long number : {1, 2, 3}) s.push(std::make_unique<long>(number));
  const long total = total_of([&] { return s.push(std::make_unique<long>(10)), number_in(s.pop()); });
  return total == 20 * turns && number_in(s.pop()) == 3 && number_in(s.pop()) == 2;
}

bool passes_messages() {
  message<box, spec::four_states> m;
  join_handle sender([&] { m.send(std::make_unique<long>(37)); });
  return *m.receive() == 37 && sender.join() == unit{};
}

}  // namespace

int main() {
  int failures = 0;
  auto expect = [&](const char* study, bool passed) {
    if (!passed) std::printf("the unchecked %s is wrong\n", study);
    failures += passed ? 0 : 1;
  };
  expect("counter", counts());
  expect("spin lock", excludes<spin_lock>());
  expect("ticket lock", excludes<ticket_lock>());
  expect("bag", bag_keeps_values());
  expect("mailbox", mailbox_keeps_values());
  expect("stack", stack_keeps_values_in_order());
  expect("message", passes_messages());
  return failures;
}
