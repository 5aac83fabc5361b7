// Claims that an invariant keeps for others, and that no access may reach into.
#pragma once

#include <type_traits>

#include <ghost/logic/predicate.hpp>

namespace ghost {

namespace detail {

/// The ledger knows a seal by the address of its label.
inline constexpr char seal_label[] = "sealed";

template <class... Rest>
inline const predicate<void(const assertion<Rest...>&, const Rest&...)> seal{
    seal_label, [](const assertion<Rest...>& claims, const Rest&... rest) { claims(rest...); }};

}  // namespace detail

/// Claims `claims(rest...)`, but an access to a location inside does not open the invariant that holds it.
/// Use it for a client's P or Φ: in Iris the client could not open the library's invariant either.
template <class... Rest>
void sealed(const assertion<Rest...>& claims, const std::type_identity_t<Rest>&... rest) {
  detail::seal<Rest...>(claims, rest..., {});
}

}  // namespace ghost
