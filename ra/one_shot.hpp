// One-shot: the exclusive right to decide a value, and then the knowledge of it.
#pragma once

#include <ra/dec_agree.hpp>
#include <ra/ex.hpp>
#include <ra/sum.hpp>

namespace ghost::ra {

template <value T>
using one_shot = sum<ex<>, dec_agree<T>>;

/// The right to decide. It may be updated to any `shot`.
template <value T>
one_shot<T> pending() {
  return one_shot<T>::inl({});
}

/// The knowledge that `v` was decided, which is persistent.
template <value T>
one_shot<T> shot(T v) {
  return one_shot<T>::inr(dec_agree<T>(std::move(v)));
}

}  // namespace ghost::ra
