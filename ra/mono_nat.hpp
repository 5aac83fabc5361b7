// A natural number that only grows.
#pragma once

#include <ra/detail/monotone.hpp>
#include <ra/nat.hpp>

namespace ghost::ra {

/// Made by `authority(n, share = whole)` and `lower_bound(n)`; read by `value()`, `is_authority()` and
/// `share()`.
using mono_nat = detail::monotone<max_nat, std::uint64_t>;

}  // namespace ghost::ra
