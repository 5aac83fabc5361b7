// Random ordinary programs with clocks, time-outs, loops that have effects, tolerated races and system calls.
// The reduced search must reach all that a search of every schedule does.
#include <array>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <set>
#include <thread>
#include <vector>

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include <ghost/runtime/random.hpp>
#include <tests/support/outcomes.hpp>

namespace differential {

enum class op : std::uint8_t {
  store,
  load,
  read_clock,
  sleep,
  await,
  await_noting,
  await_briefly,
  announce,
  set_racily,
  get_racily,
  set_atomically,
  get_atomically,
  copy_racily,
  send,
  receive,
  peek,
  hang_up,
  count,
  take_count,
  take_number,
  write_file,
  read_file
};

extern "C" void AnnotateBenignRaceSized(const char* file, int line, const void* address, std::size_t size,
                                        const char* why);

class machine {
 public:
  machine() { REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends_.data()) == 0); }
  machine(const machine&) = delete;
  machine& operator=(const machine&) = delete;
  ~machine() {
    for (const int descriptor : {ends_[0], ends_[1], counter_, file_}) close(descriptor);
  }

  /// Returns all that the two threads saw.
  std::uint64_t run(const std::array<std::vector<op>, 2>& code) {
    AnnotateBenignRaceSized(__FILE__, __LINE__, &racy_, sizeof racy_, "the test is of its orders");
    std::array<std::uint64_t, 2> seen{};
    const auto work = [&](std::size_t t) {
      for (const op what : code[t]) seen[t] = ghost::detail::scramble(seen[t] + perform(what, t));
      flags_[t] = 2;
    };
    {
      const std::jthread other(work, 1);
      work(0);
    }
    return seen[0] * 3 + seen[1] + noted_ + 7 * racy_;
  }

 private:
  std::int64_t perform(op what, std::size_t t) {
    using namespace std::chrono_literals;
    const std::atomic<int>& theirs = flags_[1 - t];
    std::uint64_t word = t + 1;
    const auto with_word = [&](long answer) { return answer * 100 + static_cast<long>(word); };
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
      case op::set_racily: return racy_ = word, 0;
      case op::get_racily: return static_cast<long>(racy_);
      case op::set_atomically: return std::atomic_ref(racy_).fetch_add(4 * word), 0;
      case op::get_atomically: return static_cast<long>(std::atomic_ref(racy_).load());
      case op::copy_racily: return racy_ = 3 * racy_ + word, 0;
      case op::send: return ::send(ends_[0], &word, sizeof word, MSG_NOSIGNAL);
      case op::receive: return with_word(read(ends_[1], &word, sizeof word));
      case op::peek: {
        pollfd wanted{ends_[1], POLLIN, 0};
        return poll(&wanted, 1, 0);
      }
      case op::hang_up: return shutdown(ends_[0], SHUT_WR);
      case op::count: return write(counter_, &word, sizeof word);
      case op::take_count: return with_word(read(counter_, &word, sizeof word));
      case op::take_number: {
        const int number = dup(counter_);
        return close(number), number - counter_;
      }
      case op::write_file: return write(file_, &word, sizeof word);
      case op::read_file: return with_word(pread(file_, &word, sizeof word, 0));
    }
    return 0;
  }

  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::array<std::atomic<int>, 2> flags_{};
  int noted_ = 0;
  std::uint64_t racy_ = 0;
  std::array<int, 2> ends_{};
  int counter_ = eventfd(0, EFD_NONBLOCK), file_ = memfd_create("shared", 0);
  std::mutex guard_;
  std::condition_variable changed_;
};

/// On programs that are made of the operations from `first` to `last`.
void compare_searches(op first, op last, int programs) {
  const auto lowest = static_cast<unsigned>(first), count = static_cast<unsigned>(last) + 1 - lowest;
  int compared = 0;
  for (int seed = 0; seed < programs; ++seed) {
    ghost::detail::random_numbers random(seed);
    std::array<std::vector<op>, 2> code;
    for (int i = 0; i < 4; ++i) code[i % 2].push_back(static_cast<op>(lowest + random.below(count)));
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

TEST_CASE("dpor agrees with unreduced search on clocks, time-outs and loops with effects") {
  compare_searches(op::store, op::announce, 120);
}
TEST_CASE("dpor agrees with unreduced search on tolerated races") {
  compare_searches(op::set_racily, op::copy_racily, 100);
}
TEST_CASE("dpor agrees with unreduced search on system calls") {
  compare_searches(op::send, op::read_file, 150);
}

}  // namespace differential
