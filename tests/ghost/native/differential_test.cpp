// Random ordinary programs with clocks, time-outs and loops that have effects. The reduced search must reach
// all that a search of every schedule does.
#include <array>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <set>
#include <thread>
#include <vector>

#include <ghost/runtime/random.hpp>
#include <tests/support/outcomes.hpp>

namespace differential {

enum class op : std::uint8_t { store, load, read_clock, sleep, await, await_noting, await_briefly, announce };

class machine {
 public:
  /// Returns all that the two threads saw.
  std::uint64_t run(const std::array<std::vector<op>, 2>& code) {
    std::array<std::uint64_t, 2> seen{};
    const auto work = [&](std::size_t t) {
      for (const op what : code[t]) seen[t] = ghost::detail::scramble(seen[t] + perform(what, t));
      flags_[t] = 2;
    };
    {
      const std::jthread other(work, 1);
      work(0);
    }
    return seen[0] * 3 + seen[1] + noted_;
  }

 private:
  std::int64_t perform(op what, std::size_t t) {
    using namespace std::chrono_literals;
    const std::atomic<int>& theirs = flags_[1 - t];
    switch (what) {
      case op::store: return flags_[t] = 1;
      case op::load: return theirs;
      case op::read_clock: return (std::chrono::steady_clock::now() - began_).count();
      case op::sleep: return std::this_thread::sleep_for(1ms), 0;
      case op::await:
        while (t == 0 && theirs == 0) std::this_thread::yield();
        return 0;
      case op::await_noting:
        while (t == 0 && theirs == 0) noted_ = std::min(noted_ + 1, 2);
        return 0;
      case op::await_briefly: {
        std::unique_lock lock(guard_);
        return changed_.wait_for(lock, 1ms) == std::cv_status::timeout ? 1 : 0;
      }
      case op::announce: return changed_.notify_one(), 0;
    }
    return 0;
  }

  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::array<std::atomic<int>, 2> flags_{};
  int noted_ = 0;
  std::mutex guard_;
  std::condition_variable changed_;
};

TEST_CASE("dpor agrees with unreduced search on clocks, time-outs and loops with effects") {
  constexpr int programs = 120;
  int compared = 0;
  for (int seed = 0; seed < programs; ++seed) {
    ghost::detail::random_numbers random(seed);
    std::array<std::vector<op>, 2> code;
    for (int i = 0; i < 4; ++i) code[i % 2].push_back(static_cast<op>(random.below(8)));
    const auto outcomes = [&](ghost::strategy how, ghost::verdict& verdict) {
      std::set<std::uint64_t> all;
      verdict =
          ghost::explore({.strategy = how, .preemptions = 99, .spurious_failures = 0, .max_executions = 1500},
                         [&] {
        all.insert(machine().run(code));
      }).verdict;
      return all;
    };
    ghost::verdict whole{}, reduced{};
    const std::set<std::uint64_t> expected = outcomes(ghost::strategy::bounded, whole);
    if (whole != ghost::verdict::exhausted) continue;
    ++compared;
    INFO("seed ", seed);
    CHECK(outcomes(ghost::strategy::dpor, reduced) == expected);
    CHECK(reduced == ghost::verdict::exhausted);
  }
  CHECK(compared > programs / 2);
}

}  // namespace differential
