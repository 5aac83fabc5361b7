// The element that the containers' scenarios use: it is move-only, and its Φ owns memory.
#pragma once

#include <memory>
#include <optional>

#include <ghost/ghost.hpp>

namespace ghost::clients::scenarios {

using box = std::unique_ptr<cell<int>>;

inline box make_box(int number) { return std::make_unique<cell<int>>(number); }

/// Φ(b) = ∃n. b ↦ n ∗ n > 0
inline const predicate full_box{"full_box",
                                [](const cell<int>* b) { pure(points_to(*b) > 0, "the box is full"); }};

/// The number in the box, or zero for no box. Taking it is a write, so it needs all that Φ gave.
inline int empty_out(const std::optional<box>& b) { return b ? (*b)->take() : 0; }

}  // namespace ghost::clients::scenarios
