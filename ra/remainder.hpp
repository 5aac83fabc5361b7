// What is left of an element once a part has been taken from it.
#pragma once

#include <optional>

namespace ghost::ra {

/// The answer of `residual(whole, part)`, read in Option(A).
template <class A>
struct remainder {
  bool fits = false;      ///< `part` is `whole`, or is included in it
  std::optional<A> rest;  ///< the largest element with `part * rest == whole`; empty if there is none
};

}  // namespace ghost::ra
