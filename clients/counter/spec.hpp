// The counter's atomic contract. It says only where each operation takes effect, so one piece of code can
// carry all three of the paper's specifications.
#pragma once

#include <cstdint>

#include <ghost/ghost.hpp>

namespace ghost::clients::spec {

using count = std::uint64_t;

/// ∃m. l ↦ m
inline const predicate counter_value{"counter_value", [](const atomic<count>& l) { return points_to(l); }};

/// ⟨m. l ↦ m⟩ call ⟨r. l ↦ m + step ∗ r = m⟩
inline contract<count> counter_adds(const char* call, const atomic<count>& l, count step) {
  return contract<count>(call).atomic(counter_value.bind(l), [&l, step](count m, count r) {
    pure_equal(counter_value(l), m + step);
    pure_equal(r, m);
  });
}

}  // namespace ghost::clients::spec
