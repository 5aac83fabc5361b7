// instructions-bench MEASURE: does one piece of work many times, and prints how many. Under
// `valgrind --tool=callgrind --instr-atstart=no`, only those are counted.
#include <cstdio>
#include <deque>
#include <map>
#include <string>

#include <valgrind/callgrind.h>

#include <clients/scheduler/scenarios.hpp>
#include <ghost/explore.hpp>
#include <queue/process_queue.hpp>

namespace {

using namespace ghost;

int times = 200;

void counting(auto work) {
  CALLGRIND_START_INSTRUMENTATION;
  work();
  CALLGRIND_STOP_INSTRUMENTATION;
}

void count_warm(auto once) {
  for (int i = 0; i != times; ++i) once();
  counting([&] {
    for (int i = 0; i != times; ++i) once();
  });
}

void rotate(int length) {
  std::deque<dartino::process<int>> all;
  dartino::process_queue<int> q;
  const invariant inv = share(q);
  for (int i = 0; i != length; ++i) q.enqueue(all.emplace_back());
  count_warm([&] { q.enqueue(*q.dequeue()); });
}

const predicate bare{"bare", [](const atomic<int>& x) { points_to(x); }};

void step() {
  atomic<int> x{0};
  const invariant inv{bare.bind(x)};
  count_warm([&] { x.fetch_add(1); });
}

void step_with_update() {
  atomic<int> x{0};
  const variable<int> g{"g", 0};
  const invariant inv{"tied", [&] { g.own(ra::half, points_to(x)); }};
  count_warm([&] { GHOST_STEP(x.fetch_add(1), [&](int n) { g.set(n + 1); }); });
}

void executions() {
  // Enough for the probing of its spin loops, which is done once, to count for little.
  times = 4000;
  const auto run = [] {
    (void)explore({.strategy = strategy::random, .runs = static_cast<std::uint64_t>(times)},
                  dartino::scenarios::three_operations);
  };
  run();
  counting(run);
}

const std::map<std::string, void (*)()> measures{{"rotate", [] { rotate(10); }},
                                                 {"rotate-long", [] { rotate(100'000); }},
                                                 {"step", step},
                                                 {"update", step_with_update},
                                                 {"execution", executions}};

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2 || !measures.contains(argv[1])) return 2;
  measures.at(argv[1])();
  std::printf("%d\n", times);
}
