// 6. Deadlock: an enqueue of no items waits for a turn that has passed.
// DPDK/dpdk, commit d097964616 (rte_ring).
#pragma once

#include <array>
#include <initializer_list>
#include <optional>

#include <tests/field/form.hpp>

namespace field::empty_enqueue {

struct ring {
  form how;
  atomic<unsigned> head{0}, tail{0};
  std::array<cell<int>, 4> slots;
#if GHOST_CHECKS
  ghost::set<unsigned> turns;
#endif

  void enqueue(std::initializer_list<int> items) {
    const auto n = static_cast<unsigned>(items.size());
    if (how.fixed && n == 0) return;
    unsigned turn = head.load();
    do {
      if (turn + n > slots.size()) return;
    } while (!FIELD_STEP(how, head.compare_exchange_strong(turn, turn + n), [&](bool won) {
      if (won) turns.insert(turn);
    }));
    for (unsigned at = turn; const int item : items) slots[at++].write(item);
    while (tail.load() != turn) ghost::spin();
    tail.store(turn + n);
  }
};

inline void run(form how) {
  ring r{how};
#if GHOST_CHECKS
  std::optional<ghost::invariant<>> inv;
  if (how.specified) {
    r.turns = ghost::set<unsigned>("turns");
    // Each turn is handed out once, so the next is still free.
    inv.emplace("ring_inv", [&] {
      const unsigned head = ghost::points_to(r.head);
      ghost::pure(!r.turns.own_authority().contains(head), "nobody has the next turn");
    });
  }
#endif
  in_parallel([&] { r.enqueue({}); }, [&] { r.enqueue({7}); });
  check(r.tail.load() == 1 && r.slots[0].read() == 7, "the item is published");
}

}  // namespace field::empty_enqueue
