// Ghost values whose type is known only at run time.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <new>
#include <string>
#include <type_traits>
#include <utility>

#include <ghost/logic/objects.hpp>
#include <ra/detail/block_cache.hpp>
#include <ra/value.hpp>

namespace ghost {

namespace detail {

struct value_type {
  std::size_t size;
  void (*copy)(void* to, const void* from);
  void (*destroy)(void* value);  ///< null if there is nothing to do
  bool (*equal)(const void* a, const void* b);
  std::uint64_t (*hash)(const void* value);
  std::string (*print)(const void* value);
  std::string (*name)();
  void (*visit)(const void* value, object_visitor visit);  ///< the objects that it points to
};

template <class T>
inline constexpr value_type value_type_of{sizeof(T), [](void* to, const void* from) {
  ::new (to) T(*static_cast<const T*>(from));
}, std::is_trivially_destructible_v<T> ? nullptr : +[](void* value) {
  static_cast<T*>(value)->~T();
}, [](const void* a, const void* b) {
  return ra::equal(*static_cast<const T*>(a), *static_cast<const T*>(b));
}, [](const void* value) { return ra::hash(*static_cast<const T*>(value)); }, [](const void* value) {
  return ra::to_string(*static_cast<const T*>(value));
}, [] { return std::string(ra::detail::type_name<T>()); }, [](const void* value, object_visitor visit) {
  visit_objects(*static_cast<const T*>(value), visit);
}};

/// Someone else's value; both members are null for "no value".
struct value_view {
  const value_type* type = nullptr;
  const void* data = nullptr;

  std::uint64_t hash() const { return type ? type->hash(data) : 0; }
  friend bool operator==(value_view a, value_view b) {
    return a.type == b.type && (a.data == b.data || a.type->equal(a.data, b.data));
  }
};

template <class T>
value_view view_of(const T& value) {
  static_assert(alignof(T) <= alignof(std::max_align_t), "a ghost value cannot be over-aligned");
  return {&value_type_of<T>, &value};
}

/// For the logic's own lists, which the explorer must not take for the program's allocations.
template <class T>
struct block_allocator {
  using value_type = T;
  block_allocator() = default;
  template <class U>
  block_allocator(block_allocator<U> /*other*/) {}
  T* allocate(std::size_t count) { return static_cast<T*>(ra::detail::block_cache::take(count * sizeof(T))); }
  void deallocate(T* block, std::size_t count) { ra::detail::block_cache::give(block, count * sizeof(T)); }
  bool operator==(const block_allocator&) const = default;
};

/// Throws std::logic_error, naming both types.
[[noreturn]] void wrong_type(const value_type* found, const value_type& wanted);

}  // namespace detail

/// Any ghost value, or none. Copies share storage. It lets one spec serve every element type.
class any_value {
 public:
  any_value() = default;
  explicit any_value(detail::value_view value);
  template <ra::value T>
  static any_value of(const T& value) {
    return any_value(detail::view_of(value));
  }

  any_value(const any_value& other) noexcept : box_(other.box_) {
    if (box_) share();
  }
  any_value(any_value&& other) noexcept : box_(std::exchange(other.box_, nullptr)) {}
  any_value& operator=(any_value other) noexcept {
    std::swap(box_, other.box_);
    return *this;
  }
  ~any_value() {
    if (box_) release();
  }

  bool has_value() const { return box_ != nullptr; }
  /// The value. Throws std::logic_error if it is not a T.
  template <class T>
  const T& as() const {
    const detail::value_view value = view();
    if (value.type != &detail::value_type_of<T>) detail::wrong_type(value.type, detail::value_type_of<T>);
    return *static_cast<const T*>(value.data);
  }
  detail::value_view view() const {
    return box_ ? detail::value_view{box_->type, box_ + 1} : detail::value_view{};
  }

  /// For the ledger: the value, copied first if it is shared. There must be one.
  void* ghost_mutable() {
    if (box_->owners.load(std::memory_order_acquire) != 1) *this = any_value(view());
    return box_ + 1;
  }

  bool operator==(const any_value& other) const { return view() == other.view(); }
  std::uint64_t hash() const { return view().hash(); }
  std::string to_string() const;
  void ghost_visit(detail::object_visitor visit) const {
    if (box_) box_->type->visit(box_ + 1, visit);
  }

 private:
  /// The value follows it in memory.
  struct alignas(std::max_align_t) box {
    const detail::value_type* type;
    std::atomic<std::uint32_t> owners;
  };
  // Out of line, so that a native build does not take the count for one of the program's atomics.
  void share() noexcept;
  void release() noexcept;

  box* box_ = nullptr;
};

}  // namespace ghost
