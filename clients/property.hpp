// Φ, and the contracts that every container of values that satisfy Φ has. Only for builds with checks on.
#pragma once

#include <optional>

#include <ghost/ghost.hpp>

namespace ghost::clients::spec {

/// Φ: what comes with each T. It takes the T's projection, such as the pointer in a `std::unique_ptr`.
template <projectable T>
using property = assertion<projected<T>>;

/// r = None  ∨  ∃v. r = Some v ∗ Φ(v), as a clause that returns r.
template <class V>
auto if_some(const assertion<V>& phi) {
  return [&phi](const std::optional<V>& r) {
    if (r) phi(*r);
    return r;
  };
}

/// {Φ(v)} call {True}
template <class R = void, class T>
contract<R> gives(const char* call, const property<T>& phi, const T& value) {
  return contract<R>(call).pre([&phi, v = project(value)] { phi(v); });
}

/// {True} call {r. r = None ∨ ∃v. r = Some v ∗ Φ(v)}
template <class V>
contract<std::optional<V>> may_get(const char* call, const assertion<V>& phi) {
  return contract<std::optional<V>>(call).post(if_some(phi));
}

/// As `may_get`, but Φ(v) reaches the caller at the call's commit, where its `on_commit` code can use it.
template <class V>
contract<std::optional<V>> may_get_at_commit(const char* call, const assertion<V>& phi) {
  return contract<std::optional<V>>(call).lends(if_some(phi), [] {});
}

}  // namespace ghost::clients::spec
