// The scenarios of the tokens and fuzz inputs in explore_0.2.txt. ghost 0.2.0 made those, so what the
// scenarios do may not change.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include <ghost/fuzz.hpp>

namespace stored {

using ghost::atomic, ghost::check, ghost::jthread;
using enum std::memory_order;
using namespace std::chrono_literals;

/// If it is set, `extra` takes a step, as a later release might have a scheduling point there.
inline bool has_extra_steps = false;

inline void extra() {
  if (has_extra_steps) atomic<int>().load();
}

inline void lost_update() {
  atomic<int> x, noise;
  const auto work = [&] {
    for (int i = 0; i < 6; ++i) extra(), noise.fetch_add(1);
    x.store(x.load() + 1);
  };
  {
    const jthread a(work), b(work);
  }
  check(x.load() == 2, "lost");
}

/// Which check fails depends on how far the writer has come.
inline void two_faults() {
  atomic<int> stage;
  const jthread writer([&] {
    for (int i = 1; i <= 12; ++i) stage.store(i);
  });
  extra();
  const int seen = stage.load();
  check(seen != 3, "early");
  check(seen != 9, "late");
}

inline void spin_lock() {
  atomic<bool> held;
  ghost::cell<int> guarded;
  const auto work = [&] {
    while (held.load()) ghost::spin();
    extra();
    held.store(true);
    guarded.write(1);
    held.store(false);
  };
  const jthread a(work), b(work);
}

inline void bare_loop() {
  atomic<int> turn, data;
  const jthread other([&] {
    turn.store(1);
    extra();
    data.store(1);
  });
  while (turn.load() == 0) continue;
  check(data.load() == 1, "unpublished");
}

inline void loop_gives_up() {
  atomic<bool> ready;
  const jthread other([&] { extra(), ready.store(true); });
  int tries = 0;
  for (; tries < 50 && !ready.load(); ++tries) ghost::spin();
  check(tries < 50, "impatient");
}

inline void endless_spin() {
  atomic<int> arrived;
  const auto work = [&] {
    extra();
    arrived.store(arrived.load() + 1);
    while (arrived.load() < 2) ghost::spin();
  };
  const jthread a(work), b(work);
}

inline void lost_wake_up() {
  ghost::mutex lock;
  ghost::condition_variable changed;
  atomic<bool> stop;
  const jthread worker([&] {
    std::unique_lock guard(lock);
    while (!stop.load()) extra(), changed.wait(guard);
  });
  extra();
  stop.store(true);
  changed.notify_all();
}

inline void time_out() {
  ghost::mutex lock;
  ghost::condition_variable changed;
  bool done = false;
  const jthread worker([&] {
    extra();
    const std::lock_guard guard(lock);
    done = true;
    changed.notify_one();
  });
  std::unique_lock guard(lock);
  check(changed.wait_for(guard, 10ms, [&] { return done; }), "timed_out");
}

inline void stale_read() {
  atomic<int> x, y;
  const jthread writer([&] {
    for (int i = 1; i <= 3; ++i) extra(), x.store(i, relaxed);
    y.store(1, relaxed);
  });
  if (ghost::choose(3) == 2 && y.load(relaxed) == 1) check(x.load(relaxed) != 1, "stale");
}

inline void weak_exchange() {
  atomic<int> x, noise;
  const jthread other([&] { noise.store(1); });
  extra();
  int expected = 0;
  check(noise.load() == 0 || x.compare_exchange_weak(expected, 1), "spurious");
}

inline void freed_node() {
  atomic<atomic<int>*> top;
  top.store(new atomic<int>);
  const jthread other([&] { extra(), delete top.exchange(nullptr); });
  if (const atomic<int>* node = top.load()) extra(), node->load();
}

inline void keyword(std::span<const std::uint8_t> data) {
  if (!data.empty() && data[0] % 4 == 1) lost_update();
}

struct account {
  atomic<int> balance;

  void deposit(ghost::fuzz::between<1, 9> amount) { extra(), balance.fetch_add(amount, relaxed); }
  void withdraw(ghost::fuzz::between<1, 9> amount) {
    if (balance.load(relaxed) >= amount) extra(), balance.fetch_sub(amount, relaxed);
  }
  void finish() const { check(balance.load() >= 0, "overdrawn"); }
};

inline const std::map<std::string, std::function<void()>>& scenarios() {
  using ghost::fuzz::operation;
  static const std::map<std::string, std::function<void()>> all{
      {"lost_update", lost_update},
      {"two_faults", two_faults},
      {"spin_lock", spin_lock},
      {"bare_loop", bare_loop},
      {"loop_gives_up", loop_gives_up},
      {"endless_spin", endless_spin},
      {"lost_wake_up", lost_wake_up},
      {"time_out", time_out},
      {"stale_read", stale_read},
      {"weak_exchange", weak_exchange},
      {"freed_node", freed_node},
      {"keyword", ghost::fuzz::with_data(keyword)},
      {"account", ghost::fuzz::operations<account>(boost::hana::make_tuple(
                      operation("deposit", &account::deposit), operation("withdraw", &account::withdraw)))},
  };
  return all;
}

/// The kind, and for a failed check its message.
inline std::string ending_of(const ghost::result& r) {
  if (!r.violation) return to_string(r.verdict);
  return r.violation->kind == ghost::violation_kind::check_failed ? r.violation->message
                                                                  : to_string(r.violation->kind);
}

}  // namespace stored
