// Plain shared data, checked.
#pragma once

#include <optional>
#include <type_traits>
#include <utility>

#include <ghost/std/location.hpp>

namespace ghost {

/// A non-atomic variable that threads share. Two accesses, one of them a write, must be ordered by
/// happens-before.
template <class T>
class cell {
  using site = detail::site;

 public:
  constexpr cell(site where = site::current()) : value_() { begin(where); }
  constexpr cell(T value, site where = site::current()) : value_(std::move(value)) { begin(where); }
  cell(const cell&) = delete;
  cell& operator=(const cell&) = delete;
  // Not left to `lifetime`: the logic must see the cell end before its value does.
  constexpr ~cell() {
    if (!std::is_constant_evaluated()) detail::destroyed(this, ghost_type());
  }

  /// A copy of the value.
  T read(site where = site::current()) const {
    static_assert(std::is_copy_constructible_v<T>, "read() copies the value: use take() to move it out");
    std::optional<T> copy;
    access(detail::operation::read, "read", where, [&] { copy.emplace(value_); });
    return std::move(*copy);
  }
  /// Replaces the value. The old one is destroyed after the access, so its destructor may take steps of its
  /// own.
  void write(T value, site where = site::current()) {
    std::optional<T> old;
    access(detail::operation::write, "write", where, [&] {
      old.emplace(std::move(value_));
      value_ = std::move(value);
    });
  }
  /// Moves the value out, which counts as a write.
  T take(site where = site::current()) {
    std::optional<T> taken;
    access(detail::operation::take, "take", where, [&] { taken.emplace(std::move(value_)); });
    return std::move(*taken);
  }

  /// For the logic: the location's type and its value. Neither is an access.
  static const detail::location_type& ghost_type() {
    static constexpr detail::location_type type{"cell", sizeof(T), detail::print_value<T>,
                                                std::is_trivially_copyable_v<T>};
    return type;
  }
  const T& ghost_value() const { return value_; }

 private:
  constexpr void begin(site where) {
    if (!std::is_constant_evaluated()) detail::created(this, ghost_type(), where);
  }
  template <class Run>
  void access(detail::operation op, const char* name, site where, Run run) const {
    detail::perform({{const_cast<cell*>(this), &ghost_type(), name, where, op}, [](void* context) {
      (*static_cast<Run*>(context))();
    }, &run});
  }

  T value_;
};

}  // namespace ghost
