// The predicate that a mutex protects.
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <utility>

#include <pthread.h>

#include <ghost/logic/run_claims.hpp>
#include <ghost/runtime/host.hpp>
#include <ra/detail/type_name.hpp>

namespace ghost {

namespace detail {

struct mutex_guard;

/// libc++ makes these of a mutex and a condition variable, so ghost cannot tell who holds one.
template <class M>
concept timed_mutex_of_libcxx =
#ifdef _LIBCPP_VERSION
    ra::detail::type_name<M>().ends_with("timed_mutex");
#else
    false;
#endif

/// A mutex of pthreads, or one of the standard library's, which begins with one.
template <class M>
concept system_mutex =
    std::same_as<M, pthread_mutex_t> || std::same_as<M, pthread_rwlock_t> || (requires(M& m) {
      m.unlock();
    } && ra::detail::type_name<M>().starts_with("std::") && ra::detail::type_name<M>().ends_with("mutex"));

template <class M>
concept own_mutex = requires(M& m) {
  M::ghost_type();
  m.unlock();
};

template <class M>
concept lockable = own_mutex<M> || system_mutex<M>;

template <class M>
inline constexpr location_type system_mutex_type{
    "mutex", sizeof(M), [](const void* /*value*/) { return std::string(); }, false, true};

}  // namespace detail

/// Ties a predicate to a mutex, which no other thread may hold now, and which must outlive it. The predicate
/// is checked now and at each unlock. In a native build the mutex owns what it reads. What it claims goes to
/// the thread at each lock, and to whoever destroys this object. The frame that takes a shared lock may claim
/// any share short of all that is left, until it unlocks. Declare it after the mutex and the members that it
/// uses.
class lock_invariant {
 public:
  /// `claims` is a bound predicate or a lambda.
  template <detail::own_mutex Mutex, std::invocable P>
  [[nodiscard]] lock_invariant(const Mutex& mutex, P claims, detail::site where = detail::site::current())
      : lock_invariant(&mutex, Mutex::ghost_type(),
                       [claims = std::move(claims)]() mutable { detail::run_claims(claims); }, where) {}
  /// On real threads, and in a native build.
  template <detail::system_mutex Mutex, std::invocable P>
    requires(!detail::timed_mutex_of_libcxx<Mutex>)
  [[nodiscard]] lock_invariant(const Mutex& mutex, P claims, detail::site where = detail::site::current())
      : lock_invariant(&mutex, detail::system_mutex_type<Mutex>,
                       [claims = std::move(claims)]() mutable { detail::run_claims(claims); }, where) {}
  lock_invariant(const lock_invariant&) = delete;
  lock_invariant& operator=(const lock_invariant&) = delete;
  ~lock_invariant();

 private:
  lock_invariant(const void* mutex, const detail::location_type& type, std::function<void()> claims,
                 detail::site where);

  detail::mutex_guard* guard_ = nullptr;
  std::uint64_t serial_ = 0;
};

}  // namespace ghost
