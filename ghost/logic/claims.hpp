// Claims about memory, and pure facts.
//
// In a predicate or a contract, a claim moves what it names. In ghost code it asserts that the thread holds
// it. Anywhere else it is a `misuse`.
#pragma once

#include <string>
#include <vector>

#include <ghost/logic/any_value.hpp>
#include <ghost/runtime/host.hpp>
#include <ra/fraction.hpp>

namespace ghost {

namespace detail {

template <class L>
concept claimable = requires(const L& at) {
  L::ghost_type();
  at.ghost_value();
};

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

template <class L>
using stored_in = std::remove_cvref_t<decltype(std::declval<const L&>().ghost_value())>;

}  // namespace detail

/// ∃v. at ↦{share} v, for an atomic or a cell. Returns v.
template <detail::claimable L>
decltype(auto) points_to(const L& at, ra::frac share = ra::whole,
                         detail::site where = detail::site::current()) {
  detail::claim_share(&at, L::ghost_type(), share, where);
  return at.ghost_value();
}

/// at ↦{share} value
template <detail::claimable L>
void points_to_value(const L& at, const detail::stored_in<L>& value, ra::frac share = ra::whole,
                     detail::site where = detail::site::current()) {
  const detail::stored_in<L>& found = points_to(at, share, where);
  if (!ra::equal(found, value))
    detail::refuse_value(detail::mismatch_of(value, found), &at, &L::ghost_type(), where);
}

/// Gives up the whole of `at` for good: anyone may read it, nobody may write it. It may still be destroyed.
template <detail::claimable L>
void freeze(const L& at, detail::site where = detail::site::current()) {
  detail::freeze(&at, L::ghost_type(), where);
}

/// ∃v. at ↦□ v, which is persistent. Returns v.
template <detail::claimable L>
decltype(auto) frozen(const L& at, detail::site where = detail::site::current()) {
  detail::claim_frozen(&at, L::ghost_type(), where);
  return at.ghost_value();
}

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
