// 1. ABA: taking the whole of a tagged stack does not advance its generation.
// concurrencykit/ck, commit 7b5d000d34 (ck_stack).
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include <tests/field/form.hpp>

namespace field::take_all {

/// Nodes are known by index, and 0 is null.
struct tagged {
  std::uint32_t top, generation;
};

struct stack {
  form how;
  atomic<tagged> state{{1, 0}};
  std::array<atomic<std::uint32_t>, 3> next{0U, 2U, 0U};

  void push(std::uint32_t n) {
    tagged seen = state.load();
    do {
      next[n].store(seen.top, relaxed);
    } while (!state.compare_exchange_strong(seen, {n, seen.generation}));
  }
  std::uint32_t pop() {
    tagged seen = state.load();
    while (seen.top != 0 &&
           !state.compare_exchange_strong(seen, {next[seen.top].load(relaxed), seen.generation + 1})) {
    }
    return seen.top;
  }
  std::uint32_t take_all() {
    tagged seen = state.load();
    while (!state.compare_exchange_strong(seen, {0, seen.generation + (how.fixed ? 1 : 0)})) {
    }
    return seen.top;
  }
};

inline void run(form how) {
  stack s{how};
#if GHOST_CHECKS
  std::array<ghost::token, 3> node;
  std::optional<ghost::invariant<>> inv;
  if (how.specified) {
    node = {ghost::token(), ghost::token("A"), ghost::token("B")};
    // The stack owns the nodes in its chain. Anyone may read a link, so all of those stay here.
    inv.emplace("stack_inv", [&] {
      const std::array next{0U, ghost::points_to(s.next[1]), ghost::points_to(s.next[2])};
      for (std::uint32_t n = ghost::points_to(s.state).top; n != 0; n = next[n]) node[n].own();
    });
  }
#endif
  std::uint32_t popped = 0, kept = 0;
  in_parallel([&] { popped = s.pop(); }, [&] {
    const std::uint32_t first = s.take_all();
    kept = s.next[first].load(relaxed);
    s.push(first);
  });
  std::array<int, 3> places{};
  ++places[popped];
  ++places[kept];
  for (std::uint32_t n = s.state.load().top; n != 0; n = s.next[n].load()) ++places[n];
  check(places[1] == 1 && places[2] == 1, "each node is in exactly one place");
}

}  // namespace field::take_all
