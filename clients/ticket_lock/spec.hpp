// The ticket lock's specification. It has the spin lock's contracts, with `locked` for the key.
#pragma once

#include <cstdint>

#include <ghost/ghost.hpp>

namespace ghost::clients::spec {

using ticket = std::uint32_t;

/// ∃o n. owner ↦ o ∗ next ↦ n ∗ ● [o, n) ∗ (locked ∗ P  ∨  ◯ {o}). The witness picks the disjunct.
inline const predicate ticket_inv{
    "ticket_inv", [](const atomic<ticket>& owner, const atomic<ticket>& next, const set<ticket>& tickets,
                     const token& locked, const assertion<>& P, bool entered) {
  const ticket o = points_to(owner), n = points_to(next);
  const ra::set<ticket> issued = tickets.own_authority();
  pure(issued.size() == n - o && (o == n || (issued.contains(o) && issued.contains(n - 1))),
       "the tickets that are out run from owner to next");
  if (entered) return tickets.own(o);
  locked.own();
  sealed(P);
}};

class is_ticket_lock {
 public:
  /// {P} newlock {isLock(P)}
  is_ticket_lock(const atomic<ticket>& owner, const atomic<ticket>& next, const assertion<>& P)
      : P_(P), inv_(ticket_inv.bind(owner, next, tickets_, locked_, P), false) {}

  /// {True} acquire {P ∗ locked}
  contract<> acquire() const {
    return contract<>("acquire").post([this] { held(); });
  }
  /// {P ∗ locked} release {True}
  contract<> release() const {
    return contract<>("release").pre([this] { held(); });
  }

  // Ghost code. A thread draws ◯ {t}, swaps it for `locked ∗ P` when t is served, and swaps back to spend it.
  void issue(ticket t) const { tickets_.insert(t); }
  void enter() const { inv_.set_witness(true); }
  void leave(ticket t) const {
    tickets_.erase(t);
    inv_.set_witness(false);
  }

 private:
  void held() const {
    locked_.own();
    P_();
  }

  assertion<> P_;
  scoped<set<ticket>> tickets_{"tickets"};
  scoped<token> locked_{"locked"};
  invariant<bool> inv_;
};

}  // namespace ghost::clients::spec
