// Each hazard slot has one user at a time. That no node is freed too early is left to the lifetime checks.
#pragma once

#include <ghost/ghost.hpp>

namespace ghost::clients::spec {

/// The thread that makes the slot occupies it, and so keeps the key.
template <class Node>
class is_slot {
 public:
  explicit is_slot(const atomic<const Node*>& hazard)
      : inv_("slot_inv", [this, &hazard] {
          // hazard ↦ null ∗ key  ∨  ∃n. hazard ↦ n
          if (!points_to(hazard)) key_.own();
        }) {}

  void on_occupy(bool won) const {
    if (won) key_.own();
  }

 private:
  scoped<token> key_{"slot key"};
  invariant<> inv_;
};

}  // namespace ghost::clients::spec
