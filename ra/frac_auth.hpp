// Fractional-auth: fragments carry a fraction, and those that make up the whole equal the authority.
#pragma once

#include <ra/auth.hpp>
#include <ra/option.hpp>
#include <ra/product.hpp>

namespace ghost::ra {

template <ownable A>
using frac_auth = auth<option<product<frac, A>>>;

/// `●F a`.
template <ownable A>
frac_auth<A> frac_authority(A a) {
  return ra::authority(option<product<frac, A>>({whole, std::move(a)}));
}

/// `◯F{q} a`.
template <ownable A>
frac_auth<A> frac_fragment(frac q, A a) {
  return ra::fragment(option<product<frac, A>>({q, std::move(a)}));
}

}  // namespace ghost::ra
