// What the reference count and the reader-writer lock have in common.
#pragma once

#include <ghost/ghost.hpp>

namespace ghost::clients::spec {

/// The source of a counting permission, with `out` units lent.
inline const predicate source{"source", [](const counting_permission& units, int out) {
  pure_equal(static_cast<int>(units.own_source()), out, "the count");
}};

inline const predicate unit{"unit", [](const counting_permission& units) { units.own_unit(); }};

}  // namespace ghost::clients::spec
