// Faults that need both particular data and a particular schedule. Each is correct when it is `fixed`.
#pragma once

#include <array>
#include <cstring>
#include <mutex>
#include <string_view>

#include <ghost/fuzz.hpp>

namespace ghost::deep_faults {

using data = std::span<const std::uint8_t>;
using boost::hana::make_tuple;

inline void idle(int steps) {
  atomic<int> own;
  for (int i = 0; i < steps; ++i) own.fetch_add(1);
}

/// Each call of it is a branch of its own, whatever the optimiser does, and so shows in edge coverage.
inline bool passes(bool test, atomic<int>& stages) { return test && stages.fetch_add(1) >= 0; }

/// Four values open two windows of one step each, and another thread must look through both.
inline void combination(bool fixed) {
  atomic<int> x, y, stages;
  const jthread watcher([&] {
    idle(10);
    const int first = x.load();
    idle(30);
    check(first + y.load() < 2, "both windows were open");
  });
  const std::array dials{choose(24), choose(24), choose(24), choose(24)};
  if (!passes(dials[0] == 11, stages) || !passes(dials[1] == 3, stages) || !passes(dials[2] == 14, stages) ||
      !passes(dials[3] == 7, stages)) {
    return;
  }
  for (atomic<int>* window : {&x, &y}) {
    idle(20);
    window->store(fixed && window == &y ? 0 : 1);
    window->store(0);
  }
}

/// A message with the right header resizes a buffer. The size is published before the buffer is.
inline void resize(data message, bool fixed) {
  atomic<int> size{1}, capacity{1};
  const jthread reader([&] {
    idle(30);
    const int used = size.load();
    check(used <= capacity.load(), "the size is within the capacity");
  });
  std::uint32_t magic = 0;
  if (message.size() < 5) return;
  std::memcpy(&magic, message.data(), sizeof magic);
  if (magic != 0x5a49'53c3 || message[4] < 200) return;
  (fixed ? capacity : size).store(message[4]);
  (fixed ? size : capacity).store(message[4]);
}

/// A keyword selects the one command that takes two locks in the other order.
inline void keyword(data line, bool fixed) {
  mutex index, log;
  const auto under = [](mutex& outer, mutex& inner) { const std::lock_guard first(outer), second(inner); };
  const jthread compactor([&] {
    idle(25);
    under(index, log);
  });
  if (line.size() < 6 || std::memcmp(line.data(), "ROTATE", 6) != 0) return under(index, log);
  fixed ? under(index, log) : under(log, index);
}

/// A session goes through a handshake, a byte at a time. Only then can it close, and free what another reads.
inline void handshake(data packets, bool fixed) {
  atomic<int> stages;
  atomic<cell<int>*> session{new cell<int>(0)};
  cell<int>* closed = nullptr;
  thread poller([&] {
    idle(20);
    cell<int>* const open = session.load();
    idle(1);
    if (open != nullptr) open->read();
  });
  const auto is = [&](std::size_t at, unsigned kind) {
    return at < packets.size() && packets[at] % 20 == kind;
  };
  if (passes(is(0, 9), stages) && passes(is(1, 4), stages) && passes(is(2, 13), stages) &&
      passes(is(3, 6), stages) && passes(is(4, 2), stages)) {
    closed = session.exchange(nullptr);
    idle(1);
    if (!fixed && session.load() == nullptr) delete std::exchange(closed, nullptr);
  }
  poller.join();
  delete closed;
  delete session.load();
}

/// Two threads must each name the same reserved account, whose balance alone is updated in two steps.
inline void reserved_account(bool fixed) {
  atomic<int> balance, deposits;
  const auto client = [&](int delay) {
    atomic<int> stages;
    const std::array digits{choose(12), choose(12), choose(12)};
    if (!passes(digits[0] == 7, stages) || !passes(digits[1] == 2, stages) || !passes(digits[2] == 9, stages))
      return;
    idle(delay);
    fixed ? void(balance.fetch_add(1)) : balance.store(balance.load() + 1);
    deposits.fetch_add(1);
  };
  thread other(client, 30);
  client(1);
  other.join();
  check(balance.load() == deposits.load(), "no deposit is lost");
}

/// A table of operations. Four settings, each allowed only after the last, turn on a cache that is filled
/// late.
template <bool Fixed>
struct cache {
  using setting = fuzz::between<0, 39>;
  atomic<int> level, valid, value;

  void configure(setting s) {
    const int now = level.load();
    if (now == 0 && s == 17) return advance(0);
    if (now == 1 && s == 5) return advance(1);
    if (now == 2 && s == 33) return advance(2);
    if (now != 3 || s != 20) return;
    idle(15);
    (Fixed ? value : valid).store(1);
    (Fixed ? valid : value).store(1);
  }
  void advance(int from) {
    level.compare_exchange_strong(from, from + 1);
    fuzz::cover(from);
  }
  void look_up() const { check(valid.load() == 0 || value.load() == 1, "a valid entry is filled"); }
};

template <bool Fixed>
std::function<void()> cache_harness() {
  return fuzz::operations<cache<Fixed>>(make_tuple(fuzz::operation("configure", &cache<Fixed>::configure),
                                                   fuzz::operation("look_up", &cache<Fixed>::look_up)),
                                        {.threads = 2});
}

struct fault {
  std::string_view name;
  std::function<void()> body;
};

inline std::vector<fault> all(bool fixed) {
  const auto taking = [=](void (*body)(data, bool)) {
    return fuzz::with_data([=](data bytes) { body(bytes, fixed); });
  };
  return {{"combination", [=] { combination(fixed); }},
          {"resize", taking(resize)},
          {"keyword", taking(keyword)},
          {"handshake", taking(handshake)},
          {"reserved-account", [=] { reserved_account(fixed); }},
          {"cache", fixed ? cache_harness<true>() : cache_harness<false>()}};
}

}  // namespace ghost::deep_faults
