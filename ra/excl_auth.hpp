// Exclusive-auth: an authority and a single fragment, which agree and change together.
#pragma once

#include <ra/auth.hpp>
#include <ra/ex.hpp>
#include <ra/option.hpp>

namespace ghost::ra {

template <value T>
using excl_auth = auth<option<ex<T>>>;

/// `●E v`.
template <value T>
excl_auth<T> excl_authority(T v) {
  return ra::authority(option<ex<T>>(ex<T>(std::move(v))));
}

/// `◯E v`.
template <value T>
excl_auth<T> excl_fragment(T v) {
  return ra::fragment(option<ex<T>>(ex<T>(std::move(v))));
}

}  // namespace ghost::ra
