// The offer's specification (Nieto, section 4.1; Birkedal, "Verifying Offers").
#pragma once

#include <clients/offer/stage.hpp>
#include <clients/property.hpp>

namespace ghost::clients::spec {

/// l ↦ 0 ∗ Φ(v)  ∨  l ↦ 1  ∨  l ↦ 2 ∗ key
template <class T>
inline const predicate<void(const cell<T>&, const atomic<stage>&, const property<T>&, const token&)> stages{
    "stages", [](const cell<T>& v, const atomic<stage>& l, const property<T>& phi, const token& key) {
  const stage now = points_to(l);
  if (now == stage::pending) sealed(phi, project(points_to(v)));
  if (now == stage::revoked) key.own();
}};

template <class T>
class is_offer {
 public:
  using result = std::optional<projected<T>>;

  /// {Φ(v)} mk_offer v {isOffer ∗ key}
  is_offer(const cell<T>& v, const atomic<stage>& l, const property<T>& phi)
      : v_(v), phi_(phi), inv(stages<T>.bind(v, l, phi, key)) {}

  /// {True} accept {r. r = None ∨ ∃v. r = Some v ∗ Φ(v)}
  contract<result> accept() const { return may_get_at_commit("accept", phi_); }
  /// {key} revoke {r. r = None ∨ ∃v. r = Some v ∗ Φ(v)}
  contract<result> revoke() const {
    return may_get_at_commit("revoke", phi_).pre([this] { key.own(); });
  }

  void on_settle(bool won) const { commit(won ? result(project(points_to(v_))) : std::nullopt); }
  /// The emptied cell is left for whoever destroys the offer.
  void on_take() {
    emptied_.pack([this] { points_to(v_); });
  }

 private:
  const cell<T>& v_;
  property<T> phi_;
  parcel emptied_;

 public:
  const scoped<token> key{"key"};
  const invariant<> inv;
};

}  // namespace ghost::clients::spec
