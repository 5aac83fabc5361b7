// 11. Not linearizable: a bounded queue says "empty" after a completed push.
// rust-embedded/heapless, issue 583, is the mirror case; the repair is alibaba/PhotonLibOS, commit
// a14f2a3aa1.
#pragma once

#include <array>
#include <optional>

#include <ghost/linearizability/history.hpp>
#include <tests/field/form.hpp>
#include <tests/support/models.hpp>

namespace field::false_empty {

using support::fifo;

struct queue {
  static constexpr unsigned size = 2;

  form how;
  atomic<unsigned> head{0}, tail{0};
  std::array<atomic<unsigned>, size> stamps{0U, 1U};
  std::array<cell<int>, size> values;

  void push(int value) {
    for (;; ghost::spin()) {
      unsigned t = tail.load();
      if (stamps[t % size].load(acquire) != t || !tail.compare_exchange_strong(t, t + 1)) continue;
      values[t % size].write(value);
      return stamps[t % size].store(t + 1, release);
    }
  }
  std::optional<int> try_pop() {
    for (;; ghost::spin()) {
      unsigned h = head.load();
      if (stamps[h % size].load(acquire) != h + 1) {
        if ((!how.fixed || tail.load() == h) && head.load() == h) return std::nullopt;
      } else if (head.compare_exchange_strong(h, h + 1)) {
        const int value = values[h % size].read();
        stamps[h % size].store(h + size, release);
        return value;
      }
    }
  }
};

inline void run(form how) {
  queue q{how};
  std::optional<ghost::history<fifo>> history;
  if (how.specified) history.emplace();
  const auto push = [&](int value) {
    const auto real = [&](int v) { q.push(v); };
    history ? history->call("push", real, &fifo::push, value) : real(value);
  };
  std::optional<int> popped;
  in_parallel([&] { push(1); }, [&] {
    push(2);
    const auto real = [&] { return q.try_pop(); };
    popped = history ? history->call("try_pop", real, &fifo::pop) : real();
  });
  history.reset();
  check(popped.has_value(), "the only pop, after a push, finds something");
}

}  // namespace field::false_empty
