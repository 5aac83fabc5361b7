// The mailbox's specification (Nieto, section 4.2; Birkedal, "Verifying Mailboxes").
#pragma once

#include <clients/property.hpp>

namespace ghost::clients::spec {

/// l ↦ None  ∨  ∃o. l ↦ Some o ∗ isOffer(o)
template <class Offer>
inline const predicate<void(const atomic<Offer*>&)> is_mailbox{"is_mailbox", [](const atomic<Offer*>& l) {
  if (const Offer* o = points_to(l)) holds(o->specification().inv);
}};

/// {Φ(v)} put v {r. r = None ∨ ∃w. r = Some w ∗ Φ(w)}
template <class T>
auto put(const property<T>& phi, const T& value) {
  using result = std::optional<projected<T>>;
  return contract<result>(gives<result>("put", phi, value).post(if_some(phi)));
}

}  // namespace ghost::clients::spec
