// The specification of spawn and par. The join handle's invariant is that of its message, with Q for Φ.
#pragma once

#include <clients/property.hpp>

namespace ghost::clients::spec {

/// A postcondition that ignores the result.
template <class V>
inline const predicate<void(const assertion<>&, const V&)> for_any_result{
    "for_any_result", [](const assertion<>& Q, const V& /*result*/) { Q(); }};

/// {P} f {v. Q(v)}, for an f that returns a T. By default both are True.
template <class T>
struct triple {
  triple() = default;
  triple(const assertion<>& P, const property<T>& Q) : pre(P), post(Q) {}
  triple(const assertion<>& P, const assertion<>& Q) : pre(P), post(for_any_result<projected<T>>.bind(Q)) {}

  contract<projected<T>> of(const char* call) const {
    return contract<projected<T>>(call).pre(pre).post(post);
  }

  assertion<> pre;
  property<T> post;
};

/// What the new thread starts with: P, and the right to send the result.
template <class T, class Message>
parcel fork(const triple<T>& f, const Message& result) {
  return parcel([&] {
    f.pre();
    result.specification().sender();
  });
}

}  // namespace ghost::clients::spec
