// Moving resources between threads without an invariant.
#pragma once

#include <concepts>
#include <cstdint>
#include <utility>

#include <ghost/logic/run_claims.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost {

namespace detail {
struct node;
void disown(function_ref<void()> claims, site where);
}  // namespace detail

/// Carries resources from one thread to another, through any channel. Whoever destroys a packed parcel, or
/// assigns to it, gets what is inside.
class parcel {
 public:
  parcel();
  /// Packs at once.
  template <std::invocable P>
  explicit parcel(P&& claims, detail::site where = detail::site::current()) : parcel() {
    pack(claims, where);
  }
  parcel(parcel&& other) noexcept;
  parcel& operator=(parcel&& other) noexcept;
  ~parcel();

  /// Claims `claims`, a bound predicate or a lambda, from this thread, and adds it to the contents.
  template <std::invocable P>
  void pack(P&& claims, detail::site where = detail::site::current()) {
    pack_claims([&] { detail::run_claims(claims); }, where);
  }
  /// Gives this thread the contents. Unpacking a parcel that is not packed is a `missing_resource`.
  void unpack(detail::site where = detail::site::current());

 private:
  void pack_claims(detail::function_ref<void()> claims, detail::site where);
  /// Comes before each look at the contents.
  void use();

  detail::node* contents_ = nullptr;
  detail::object_id id_ = 0;
  std::uint64_t serial_ = 0;  ///< of the execution to which the other two belong
};

/// Claims `claims` from this thread and leaves it for any thread to claim, as a thread does that ends
/// unjoined.
template <std::invocable P>
void disown(P&& claims, detail::site where = detail::site::current()) {
  detail::disown([&] { detail::run_claims(claims); }, where);
}

}  // namespace ghost
