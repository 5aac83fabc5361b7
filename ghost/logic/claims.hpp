// Claims about memory, and pure facts.
//
// In a predicate or a contract, a claim moves what it names. In ghost code it asserts that the thread holds
// it. Anywhere else it is a `misuse`.
#pragma once

#include <string>
#include <vector>

#include <ghost/logic/any_value.hpp>
#include <ghost/logic/place.hpp>
#include <ghost/runtime/host.hpp>
#include <ra/fraction.hpp>

namespace ghost {

namespace detail {

void claim_share(const void* address, const location_type& type, ra::frac share, site where);
void claim_frozen(const void* address, const location_type& type, site where);
void freeze(const void* address, const location_type& type, site where);
void require(bool condition, const char* what, site where);

struct mismatch {
  std::string needed, found;
  std::vector<std::string> fields;
  const char* what;
};
template <class T>
mismatch mismatch_of(const T& needed, const T& found, const char* what = nullptr) {
  return {ra::to_string(needed), ra::to_string(found), ra::differences(needed, found), what};
}
/// `address` and `type` are null unless the value was that of a location.
void refuse_value(mismatch values, const void* address, const location_type* type, site where);

}  // namespace detail

/// ∃v. at ↦{share} v, for an atomic or a cell. Returns v. In a native build it takes a `std::atomic` or any
/// other object too.
template <detail::claimable L>
decltype(auto) points_to(const L& at, ra::frac share = ra::whole,
                         detail::site where = detail::site::current()) {
  detail::claim_share(detail::address_of(at), detail::type_of_location<L>(), share, where);
  return detail::value_in(at);
}

/// at ↦{share} value
template <detail::claimable L>
void points_to_value(const L& at, const detail::stored_in<L>& value, ra::frac share = ra::whole,
                     detail::site where = detail::site::current()) {
  const detail::stored_in<L>& found = points_to(at, share, where);
  if (!ra::equal(found, value))
    detail::refuse_value(detail::mismatch_of(value, found), detail::address_of(at),
                         &detail::type_of_location<L>(), where);
}

/// Gives up the whole of `at` for good: anyone may read it, nobody may write it. It may still be destroyed.
template <detail::claimable L>
void freeze(const L& at, detail::site where = detail::site::current()) {
  detail::freeze(detail::address_of(at), detail::type_of_location<L>(), where);
}

/// ∃v. at ↦□ v, which is persistent. Returns v.
template <detail::claimable L>
decltype(auto) frozen(const L& at, detail::site where = detail::site::current()) {
  detail::claim_frozen(detail::address_of(at), detail::type_of_location<L>(), where);
  return detail::value_in(at);
}

// An array is claimed element by element.
template <class A>
  requires detail::is_array<A>
const A& points_to(const A& all, ra::frac share = ra::whole, detail::site where = detail::site::current()) {
  for (const auto& at : all) points_to(at, share, where);
  return all;  // NOLINT(bugprone-return-const-ref-from-parameter): temporaries are refused below
}
template <class A>
  requires detail::is_array<A>
void freeze(const A& all, detail::site where = detail::site::current()) {
  for (const auto& at : all) freeze(at, where);
}
template <class A>
  requires detail::is_array<A>
const A& frozen(const A& all, detail::site where = detail::site::current()) {
  for (const auto& at : all) frozen(at, where);
  return all;  // NOLINT(bugprone-return-const-ref-from-parameter): temporaries are refused below
}

// A temporary is a copy of a value, and not the place where it is kept.
template <class L>
void points_to(const L&& at, ra::frac share = ra::whole) = delete;
template <class L>
void points_to_value(const L&& at, const auto& value, ra::frac share = ra::whole) = delete;
template <class L>
void freeze(const L&& at) = delete;
template <class L>
void frozen(const L&& at) = delete;

/// ⌜condition⌝. A report quotes `what`.
inline void pure(bool condition, const char* what = nullptr, detail::site where = detail::site::current()) {
  detail::require(condition, what, where);
}

/// ⌜found = needed⌝. A report calls it `what`, and shows both values and the fields that differ.
template <ra::value T>
void pure_equal(const T& found, const std::type_identity_t<T>& needed, const char* what = "a value",
                detail::site where = detail::site::current()) {
  if (ra::equal(found, needed)) return pure(true, nullptr, where);
  detail::refuse_value(detail::mismatch_of(needed, found, what), nullptr, nullptr, where);
}

}  // namespace ghost
