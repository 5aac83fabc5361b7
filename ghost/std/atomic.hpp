// std::atomic, std::atomic_flag and fences, checked.
#pragma once

#include <atomic>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <type_traits>

#include <ghost/std/location.hpp>

namespace ghost {

namespace detail {

/// An operator can have no default argument, so its operand notes the caller's line.
template <class T>
struct located {
  located(T from, site at = site::current()) : value(from), where(at) {}
  /// A class that converts to T would otherwise need two conversions.
  template <std::convertible_to<T> U>
    requires(std::is_class_v<std::remove_cvref_t<U>> || std::is_class_v<T>)
  located(U&& from, site at = site::current())  // NOLINT(bugprone-forwarding-reference-overload)
      : value(static_cast<T>(static_cast<U&&>(from))), where(at) {}
  T value;
  site where;
};

/// Room for a T, which need have no default constructor.
template <class T>
union room_for {
  room_for() {}
  T value;
};

template <class T>
void* bytes_of(T& value) {
  return static_cast<void*>(std::addressof(value));
}

/// A CAS compares bytes, of which padding must not count.
template <class T>
void clear_padding([[maybe_unused]] T& value) {
#if __has_builtin(__builtin_clear_padding)
  if constexpr (!std::is_scalar_v<T> || std::is_same_v<T, long double>) __builtin_clear_padding(&value);
#endif
}

constexpr std::memory_order failure_order_of(std::memory_order order) {
  if (order == std::memory_order_acq_rel) return std::memory_order_acquire;
  return order == std::memory_order_release ? std::memory_order_relaxed : order;
}

template <class T>
concept atomic_integer = std::integral<T> && !std::same_as<T, bool>;
template <class T>
concept atomic_number = atomic_integer<T> || std::floating_point<T> || std::is_pointer_v<T>;

/// `a op b` as an atomic computes it: integers and pointers wrap round.
template <class T, class Op>
T atomic_arithmetic(T a, T b) {
  if constexpr (std::is_floating_point_v<T>) {
    return Op{}(a, b);
  } else if constexpr (std::is_pointer_v<T>) {
    return std::bit_cast<T>(Op{}(std::bit_cast<std::uintptr_t>(a), std::bit_cast<std::uintptr_t>(b)));
  } else {
    using bits = std::make_unsigned_t<T>;
    return static_cast<T>(Op{}(static_cast<bits>(a), static_cast<bits>(b)));
  }
}

}  // namespace detail

/// As `std::atomic<T>`. Every member function is one step, and takes its caller's line as a last, default
/// argument.
template <class T>
class atomic : detail::lifetime<atomic<T>> {
  static_assert(std::is_trivially_copyable_v<T>,
                "an atomic needs a trivially copyable type: use ghost::cell");
  using base = detail::lifetime<atomic>;
  using site = detail::site;
  using order = std::memory_order;
  using op = detail::operation;
  using operand = detail::located<std::conditional_t<std::is_pointer_v<T>, std::ptrdiff_t, T>>;
  static constexpr order sc = std::memory_order_seq_cst;

 public:
  using value_type = T;
  using difference_type = std::conditional_t<std::is_pointer_v<T>, std::ptrdiff_t, T>;
  static constexpr bool is_always_lock_free = std::atomic<T>::is_always_lock_free;

  constexpr atomic(site where = site::current()) noexcept : base(where), value_() {}
  constexpr atomic(T value, site where = site::current()) noexcept : base(where), value_(value) {
    if (!std::is_constant_evaluated()) detail::clear_padding(value_);
  }
  atomic(const atomic&) = delete;
  atomic& operator=(const volatile atomic&) = delete;

  bool is_lock_free() const noexcept { return is_always_lock_free; }

  // What a loop polls with is inlined even at -O0. A frame of its own would hold whatever the loop's other
  // calls had left there, and so hide from the explorer that the first iteration changed nothing.
  [[gnu::always_inline]] T load(order o = sc, site where = site::current()) const {
    detail::room_for<T> seen;
    detail::atomic_request access{this->ask(op::load, "load", where), o, &seen};
    detail::perform(access);
    return seen.value;
  }
  void store(T value, order o = sc, site where = site::current()) {
    detail::clear_padding(value);
    detail::atomic_request access{this->ask(op::store, "store", where), o, nullptr, detail::bytes_of(value)};
    detail::perform(access);
  }
  [[gnu::always_inline]] T exchange(T value, order o = sc, site where = site::current()) {
    return update("exchange", value, nullptr, o, where);
  }
  [[gnu::always_inline]] operator T() const { return load(sc, {}); }
  T operator=(detail::located<T> to) {
    store(to.value, sc, to.where);
    return to.value;
  }

  [[gnu::always_inline]] bool compare_exchange_strong(T& expected, T desired, order success, order failure,
                                                      site where = site::current()) {
    return compare_exchange(expected, desired, success, failure, false, where);
  }
  [[gnu::always_inline]] bool compare_exchange_strong(T& expected, T desired, order o = sc,
                                                      site where = site::current()) {
    return compare_exchange(expected, desired, o, detail::failure_order_of(o), false, where);
  }
  [[gnu::always_inline]] bool compare_exchange_weak(T& expected, T desired, order success, order failure,
                                                    site where = site::current()) {
    return compare_exchange(expected, desired, success, failure, true, where);
  }
  [[gnu::always_inline]] bool compare_exchange_weak(T& expected, T desired, order o = sc,
                                                    site where = site::current()) {
    return compare_exchange(expected, desired, o, detail::failure_order_of(o), true, where);
  }

  void wait(T old, order o = sc, site where = site::current()) const {
    detail::clear_padding(old);
    detail::atomic_request access{this->ask(op::wait, "wait", where), o, detail::bytes_of(old)};
    detail::wait(access);
  }
  void notify_one(site where = site::current()) {
    detail::notify(this->ask(op::notify_one, "notify_one", where));
  }
  void notify_all(site where = site::current()) {
    detail::notify(this->ask(op::notify_all, "notify_all", where));
  }

  // clang-format off
  T fetch_add(difference_type n, order o = sc, site where = site::current()) requires detail::atomic_number<T> {
    return fetch<std::plus<>>("fetch_add", n, o, where);
  }
  T fetch_sub(difference_type n, order o = sc, site where = site::current()) requires detail::atomic_number<T> {
    return fetch<std::minus<>>("fetch_sub", n, o, where);
  }
  T fetch_and(T bits, order o = sc, site where = site::current()) requires detail::atomic_integer<T> {
    return fetch<std::bit_and<>>("fetch_and", bits, o, where);
  }
  T fetch_or(T bits, order o = sc, site where = site::current()) requires detail::atomic_integer<T> {
    return fetch<std::bit_or<>>("fetch_or", bits, o, where);
  }
  T fetch_xor(T bits, order o = sc, site where = site::current()) requires detail::atomic_integer<T> {
    return fetch<std::bit_xor<>>("fetch_xor", bits, o, where);
  }

  T operator+=(operand n) requires detail::atomic_number<T> { return assign<std::plus<>>("+=", n); }
  T operator-=(operand n) requires detail::atomic_number<T> { return assign<std::minus<>>("-=", n); }
  T operator&=(operand n) requires detail::atomic_integer<T> { return assign<std::bit_and<>>("&=", n); }
  T operator|=(operand n) requires detail::atomic_integer<T> { return assign<std::bit_or<>>("|=", n); }
  T operator^=(operand n) requires detail::atomic_integer<T> { return assign<std::bit_xor<>>("^=", n); }
  // These four, like the conversion to T, cannot learn their caller's line.
  T operator++() requires detail::atomic_number<T> { return assign<std::plus<>>("++", {1, {}}); }
  T operator--() requires detail::atomic_number<T> { return assign<std::minus<>>("--", {1, {}}); }
  T operator++(int) requires detail::atomic_number<T> { return fetch<std::plus<>>("++", 1, sc, {}); }
  T operator--(int) requires detail::atomic_number<T> { return fetch<std::minus<>>("--", 1, sc, {}); }
  // clang-format on

  /// For the logic: the location's type, and its last store in modification order. Neither is an access.
  static const detail::location_type& ghost_type() {
    static constexpr detail::location_type type{"atomic", sizeof(T), detail::print_value<T>, true};
    return type;
  }
  T ghost_value() const { return value_; }

 private:
  [[gnu::always_inline]] T update(const char* name, T value, void (*combine)(const void*, void*), order o,
                                  site where) {
    detail::clear_padding(value);
    detail::room_for<T> seen;
    detail::atomic_request access{this->ask(op::update, name, where), o, &seen, detail::bytes_of(value),
                                  combine};
    detail::perform(access);
    return seen.value;
  }

  [[gnu::always_inline]] bool compare_exchange(T& expected, T desired, order success, order failure,
                                               bool weak, site where) {
    // A copy, as `expected` may be a field that a successful CAS hands to another thread.
    T seen = expected;
    detail::clear_padding(seen);
    detail::clear_padding(desired);
    detail::atomic_request access{this->ask(op::compare_exchange, "CAS", where),
                                  success,
                                  detail::bytes_of(seen),
                                  detail::bytes_of(desired),
                                  nullptr,
                                  failure,
                                  weak};
    if (detail::perform(access)) return true;
    std::memcpy(detail::bytes_of(expected), detail::bytes_of(seen), sizeof(T));
    return false;
  }

  /// The operand as a T: a pointer's counts bytes.
  static T scaled(difference_type n) {
    if constexpr (std::is_pointer_v<T>) {
      return std::bit_cast<T>(static_cast<std::uintptr_t>(n) * sizeof(std::remove_pointer_t<T>));
    } else {
      return n;
    }
  }
  template <class Op>
  T fetch(const char* name, difference_type n, order o, site where) {
    const auto combine = [](const void* seen, void* value) {
      T& result = *static_cast<T*>(value);
      result = detail::atomic_arithmetic<T, Op>(*static_cast<const T*>(seen), result);
      detail::clear_padding(result);
    };
    return update(name, scaled(n), combine, o, where);
  }
  template <class Op>
  T assign(const char* name, operand n) {
    return detail::atomic_arithmetic<T, Op>(fetch<Op>(name, n.value, sc, n.where), scaled(n.value));
  }

  alignas(std::atomic<T>) T value_;
};

/// As `std::atomic_flag`.
class atomic_flag {
  using site = detail::site;
  static constexpr std::memory_order sc = std::memory_order_seq_cst;

 public:
  /// The argument serves ATOMIC_FLAG_INIT.
  constexpr atomic_flag(bool set = false, site where = site::current()) noexcept : set_(set, where) {}

  bool test(std::memory_order o = sc, site where = site::current()) const { return set_.load(o, where); }
  bool test_and_set(std::memory_order o = sc, site where = site::current()) {
    return set_.exchange(true, o, where);
  }
  void clear(std::memory_order o = sc, site where = site::current()) { set_.store(false, o, where); }
  void wait(bool old, std::memory_order o = sc, site where = site::current()) const {
    set_.wait(old, o, where);
  }
  void notify_one(site where = site::current()) { set_.notify_one(where); }
  void notify_all(site where = site::current()) { set_.notify_all(where); }

  static const detail::location_type& ghost_type() { return atomic<bool>::ghost_type(); }
  bool ghost_value() const { return set_.ghost_value(); }

 private:
  atomic<bool> set_;
};

namespace detail {

struct fence_function {
  void operator()(std::memory_order order, site where = site::current()) const { fence(order, where); }
};

}  // namespace detail

/// As `std::atomic_thread_fence`. An object, so that argument-dependent look-up never finds the std one
/// instead.
inline constexpr detail::fence_function atomic_thread_fence{};

}  // namespace ghost
