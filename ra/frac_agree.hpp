// Frac(DecAgree): shares of a value. The holders agree on it, and the holder of the whole may change it.
#pragma once

#include <ra/dec_agree.hpp>
#include <ra/fraction.hpp>
#include <ra/product.hpp>

namespace ghost::ra {

template <value T>
using frac_agree = product<frac, dec_agree<T>>;

/// `(q, ag v)`.
template <value T>
frac_agree<T> share(frac q, T v) {
  return {q, dec_agree<T>(std::move(v))};
}

}  // namespace ghost::ra
