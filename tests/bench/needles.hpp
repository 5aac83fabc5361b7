// Faults that need a few threads in just the right places, among many threads or many steps. Each is correct
// when it is `fixed`.
#pragma once

#include <array>
#include <mutex>
#include <string_view>
#include <vector>

#include <ghost/ghost.hpp>

namespace needles {

using number = ghost::atomic<int>;

inline void idle(number& on, int steps) {
  for (int i = 0; i < steps; ++i) on.fetch_add(1);
}

/// The threads of a crowd share out this many irrelevant steps, and take them first.
inline int prelude = 0;

/// Runs `count` copies of `many` and then, from the same line, one of `one`.
template <class Many, class One>
void crowd(int count, const Many& many, const One& one) {
  std::vector<ghost::thread> threads;
  threads.reserve(count + 1);
  number irrelevant;
  for (int i = 0; i <= count; ++i) {
    threads.emplace_back([&, i] {
      for (int step = 0; step < prelude / (count + 1); ++step) irrelevant.fetch_add(1);
      i < count ? many() : one();
    });
  }
  for (ghost::thread& t : threads) t.join();
}

/// The reader must come after some writer's first store, and before every writer's second.
inline void one_reader(bool fixed) {
  number data, ready, own;
  crowd(100, [&] {
    (fixed ? data : ready).store(1);
    (fixed ? ready : data).store(1);
  }, [&] {
    idle(own, 2);
    ghost::check(ready.load() == 0 || data.load() == 1);
  });
}

/// The same under two mutexes, which are locked at one site.
inline void two_stages(bool fixed) {
  std::array<ghost::mutex, 2> locks;
  std::array<ghost::cell<int>, 2> stages;
  const auto add = [&](int stage, int amount) {
    const std::lock_guard guard(locks.at(stage));
    stages.at(stage).write(stages.at(stage).read() + amount);
    return stages.at(stage).read();
  };
  crowd(100, [&] {
    add(fixed ? 1 : 0, 1);
    add(fixed ? 0 : 1, 1);
  }, [&] { ghost::check(add(0, 0) == 0 || add(1, 0) > 0); });
}

/// Two loads must each fall between two stores. If the idle steps are `contended`, they conflict as well.
inline void windows(int steps, bool contended, bool fixed) {
  number x, y, mine, theirs;
  crowd(1, [&] {
    idle(mine, steps);
    x.store(1);
    x.store(0);
    idle(mine, steps);
    y.store(fixed ? 0 : 1);
    y.store(0);
    idle(mine, steps);
  }, [&] {
    idle(contended ? mine : theirs, steps / 3);
    const int first = x.load();
    idle(contended ? mine : theirs, 2 * steps);
    ghost::check(first + y.load() < 2);
  });
}

/// Two threads must take turns, which needs four changes of thread at exact steps, while eight others are
/// busy.
inline void depth_four(bool fixed) {
  number turn, busy;
  const auto pass = [&](int from, std::source_location where = std::source_location::current()) {
    number own;
    idle(own, from % 2 == 0 ? 5 : 20);
    return turn.compare_exchange_strong(from, from + 1, std::memory_order_seq_cst, where);
  };
  ghost::thread other([&] {
    pass(1);
    pass(fixed ? 1 : 3);
  });
  crowd(8, [&] { idle(busy, 20); }, [&] {
    pass(0);
    pass(2);
    ghost::check(!pass(4));
  });
  other.join();
}

/// A load must fall just after one of 200 stores that one line makes.
inline void one_visit(bool fixed) {
  number progress, own;
  crowd(1, [&] {
    for (int i = 1; i <= 200; ++i) progress.store(fixed ? 2 * i : i);
  }, [&] {
    idle(own, 10);
    ghost::check(progress.load() != 137);
  });
}

struct needle {
  std::string_view name;
  void (*body)(bool fixed);
};

inline constexpr std::array all{
    needle{"one reader, 100 writers", one_reader},
    needle{"two stages, 100 writers", two_stages},
    needle{"two windows, 600 idle steps", [](bool fixed) { windows(110, false, fixed); }},
    needle{"two windows, 600 contended steps", [](bool fixed) { windows(110, true, fixed); }},
    needle{"two windows, 8,000 idle steps", [](bool fixed) { windows(1500, false, fixed); }},
    needle{"depth 4, 10 threads", depth_four},
    needle{"one visit of 200", one_visit},
};

}  // namespace needles
