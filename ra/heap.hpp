// Heap: an authoritative map from locations to values, each location with one owner.
#pragma once

#include <ra/auth.hpp>
#include <ra/ex.hpp>
#include <ra/gmap.hpp>

namespace ghost::ra {

template <value V>
using heap = auth<gmap<std::uint64_t, ex<V>>>;

/// `location ↦ v`.
template <value V>
heap<V> maps_to(std::uint64_t location, V v) {
  return ra::fragment(gmap<std::uint64_t, ex<V>>::singleton(location, ex<V>(std::move(v))));
}

}  // namespace ghost::ra
