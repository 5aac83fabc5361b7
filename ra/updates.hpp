// The usual updates of Auth, by name. Each takes the authoritative value, costs O(log n), and only proposes:
// `can_update` is what decides.
#pragma once

#include <limits>

#include <ra/auth.hpp>
#include <ra/gmap.hpp>
#include <ra/gset.hpp>
#include <ra/nat.hpp>

namespace ghost::ra {

namespace detail {

template <class K>
[[noreturn]] void refuse_key(const char* operation, const K& k, const char* why) {
  throw std::invalid_argument(std::string("ra::") + operation + ": key " + print(k) + why);
}

/// `● m ⋅ ◯ {k := m[k]}`.
template <class K, class A>
auth<gmap<K, A>> with_entry(const gmap<K, A>& m, const K& k, const char* operation) {
  const A* held = m.entries().find(k);
  if (held == nullptr) refuse_key(operation, k, " is absent");
  return ra::authority(m) * ra::fragment(gmap<K, A>::singleton(k, *held));
}

}  // namespace detail

/// `● a ⇝ ● (a ⋅ b) ⋅ ◯ b`, which holds if `a ⋅ b` is valid.
template <unital A>
update<auth<A>> extend(const A& a, const std::type_identity_t<A>& b) {
  return {ra::authority(a), ra::authority(ra::compose(a, b)) * ra::fragment(b)};
}

/// `● m ⇝ ● m[k := a] ⋅ ◯ {k := a}`. Throws `std::invalid_argument` if `k` is present.
template <class K, class A>
update<auth<gmap<K, A>>> allocate(const gmap<K, A>& m, const std::type_identity_t<K>& k,
                                  const std::type_identity_t<A>& a) {
  if (m.entries().contains(k)) detail::refuse_key("allocate", k, " is already present");
  return ra::extend(m, gmap<K, A>::singleton(k, a));
}

/// `● s ⇝ ● (s ∪ {k}) ⋅ ◯ {k}`. Throws `std::invalid_argument` if `k` is present.
template <class K>
update<auth<gset<K>>> allocate(const gset<K>& s, const std::type_identity_t<K>& k) {
  if (s.elements().contains(k)) detail::refuse_key("allocate", k, " is already present");
  return ra::extend(s, gset<K>::singleton(k));
}

/// A key that `m` lacks, for `allocate`: one more than its largest, or the least free one once that is used
/// up.
template <std::integral K, class A>
K fresh_key(const gmap<K, A>& m) {
  const K* largest = m.entries().largest_key();
  if (largest == nullptr) return K{};
  if (*largest < std::numeric_limits<K>::max()) return static_cast<K>(*largest + 1);
  for (K k = std::numeric_limits<K>::min(); k < *largest; k = static_cast<K>(k + 1)) {
    if (!m.entries().contains(k)) return k;
  }
  throw std::overflow_error("ra::fresh_key: every key is in use");
}

/// `● m ⋅ ◯ {k := m[k]} ⇝ ● m[k := a] ⋅ ◯ {k := a}`. Throws `std::invalid_argument` if `k` is absent.
template <class K, class A>
update<auth<gmap<K, A>>> change(const gmap<K, A>& m, const std::type_identity_t<K>& k,
                                const std::type_identity_t<A>& a) {
  return {detail::with_entry(m, k, "change"), detail::with_entry(m.set(k, a), k, "change")};
}

/// `● m ⋅ ◯ {k := m[k]} ⇝ ● (m without k)`. Throws `std::invalid_argument` if `k` is absent.
template <class K, class A>
update<auth<gmap<K, A>>> deallocate(const gmap<K, A>& m, const std::type_identity_t<K>& k) {
  return {detail::with_entry(m, k, "deallocate"), ra::authority(m.erase(k))};
}

/// `● s ⋅ ◯ {k} ⇝ ● (s ∖ {k})`. Throws `std::invalid_argument` if `k` is absent.
template <class K>
update<auth<gset<K>>> deallocate(const gset<K>& s, const std::type_identity_t<K>& k) {
  if (!s.elements().contains(k)) detail::refuse_key("deallocate", k, " is absent");
  return {ra::authority(s) * ra::fragment(gset<K>::singleton(k)),
          ra::authority(gset<K>(s.elements().erase(k)))};
}

/// `● n ⇝ ● (n + by) ⋅ ◯ by` for `nat`, and `● n ⇝ ● (n + by) ⋅ ◯ (n + by)` for `max_nat`.
template <class N>
  requires(std::same_as<N, nat> || std::same_as<N, max_nat>)
update<auth<N>> grow(N n, std::integral auto by) {
  const nat step(by), total = nat(n.value()) * step;
  return ra::extend(n, N((std::same_as<N, nat> ? step : total).value()));
}

}  // namespace ghost::ra
