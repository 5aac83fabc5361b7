// The abstract state of the pair snapshot and of RDCSS.
#pragma once

#include <utility>

#include <ghost/ghost.hpp>

namespace ghost::clients {

using int_pair = std::pair<int, int>;

#if GHOST_CHECKS
namespace spec {

/// The client's half of the state, which is the α of each operation.
inline const predicate pair_is{"pair_is",
                               [](const variable<int_pair>& model) { return model.own(ra::half); }};

}  // namespace spec
#endif

}  // namespace ghost::clients
