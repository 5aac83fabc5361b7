// lock-bench MEASURE: what a lock invariant costs. It is built with no hooks, with ghost-native, and
// unchecked under ThreadSanitizer. For a measure in instructions it prints how many times it did the work
// that callgrind counted.
#include <array>
#include <cstdio>
#include <ctime>
#include <list>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include <malloc.h>
#include <valgrind/callgrind.h>

#include <ghost/ghost.hpp>

namespace {

struct alignas(128) shelf {
  explicit shelf(int length, [[maybe_unused]] bool checked = true) : weights(length, 1), total(length) {
    GHOST(if (checked) invariant.emplace(lock, [this] { return check(); });)
  }

  [[gnu::noinline]] bool check() {
    ++checks;
    int sum = 0;
    for (const int weight : weights) sum += weight;
    return sum == total;
  }
  /// One entry joins the footprint, and one leaves it.
  void rotate() {
    const std::lock_guard guard(lock);
    weights.push_back(1), weights.pop_front();
  }
  [[gnu::noinline]] int read() {
    const std::lock_guard guard(lock);
    return total;
  }

  std::mutex lock;
  std::list<int> weights;
  int total;
  double checks = 0;
  GHOST(std::optional<ghost::lock_invariant> invariant;)
};

constexpr int counted = 1000;

double count_instructions(auto once) {
  once();
  CALLGRIND_START_INSTRUMENTATION;
  for (int i = 0; i != counted; ++i) once();
  CALLGRIND_STOP_INSTRUMENTATION;
  return counted;
}

double nanoseconds_of(int times, auto once) {
  timespec start{}, end{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
  for (int i = 0; i != times; ++i) once();
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
  return (static_cast<double>(end.tv_sec - start.tv_sec) * 1e9 +
          static_cast<double>(end.tv_nsec - start.tv_nsec)) /
         times;
}

/// The processor time of a section on one thread, while each other thread uses a mutex of its own.
double apart(int threads) {
  std::array<double, 2> times{};
  std::array<std::thread, 2> all;
  for (int i = 0; i != threads; ++i) {
    all[i] = std::thread([&times, i] {
      shelf mine(1);
      times[i] = nanoseconds_of(10'000'000, [&] { mine.read(); });
    });
  }
  for (int i = 0; i != threads; ++i) all[i].join();
  return times[0];
}

double section() {
  shelf s(1000);
  return nanoseconds_of(5000, [&] {
    s.rotate();
    if (!GHOST_CHECKS) s.check();
  });
}

double checks_of_readers() {
  shelf s(1000);
  s.checks = 0;
  for (int i = 0; i != counted; ++i) s.read();
  return s.checks / counted;
}

double growth() {
  constexpr int operations = 10'000'000;
  shelf s(4);
  const auto heap_after = [&](int times) {
    for (int i = 0; i != times; ++i) s.rotate();
    return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd);
  };
  const double early = heap_after(operations / 100);
  return heap_after(operations) / early;
}

/// The predicate runs once either way.
double locking(bool checked) {
  // The C library skips its atomic instructions until there has been a thread.
  std::thread([] {}).join();
  shelf s(1, checked);
  return count_instructions([&] {
    s.read();
    if (!checked) s.check();
  });
}

const std::map<std::string, double (*)()> measures{{"checked", [] { return locking(true); }},
                                                   {"unchecked", [] { return locking(false); }},
                                                   {"alone", [] { return apart(1); }},
                                                   {"apart", [] { return apart(2); }},
                                                   {"section", section},
                                                   {"readers", checks_of_readers},
                                                   {"growth", growth}};

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2 || !measures.contains(argv[1])) return 2;
  std::printf("%.6g\n", measures.at(argv[1])());
}
