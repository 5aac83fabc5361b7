// Names and identities for the objects that reports mention.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <type_traits>

#include <ghost/std/thread.hpp>

namespace ghost {

/// Reports will call this object, location or thread `name`. A location labelled "next" inside an object
/// labelled "p2" is "p2.next". The text is copied, and only if a report may need it.
template <class T>
void label(const T& object, std::string_view name) {
  static_assert(!std::is_pointer_v<T>, "label the object and not a pointer to it: ghost::label(*p, name)");
  if constexpr (std::is_base_of_v<thread, T>) {
    detail::label_thread(static_cast<std::uint64_t>(object.get_id()), name);
  } else {
    detail::label_object(std::addressof(object), sizeof(T), requires { T::ghost_type(); }, name);
  }
}

/// A member, written `GHOST(ghost::identity id_{this, "process"};)`, that gives its object an id which is
/// never reused, and a name (process1, process2, ...) until it is labelled. A copy of the object gets new
/// ones.
class identity {
 public:
  /// `kind` must be a string literal. `members` are earlier members and their labels: `next, "next"`.
  template <class T, class... Members>
    requires(sizeof...(Members) % 2 == 0)
  identity(const T* object, const char* kind, const Members&... members) noexcept
      : kind_(kind),
        offset_(static_cast<std::uint32_t>(bytes(this) - bytes(object))),
        size_(static_cast<std::uint32_t>(sizeof(T))) {
    detail::begin_identity(object, size_, kind_);
    label_each(members...);
  }
  identity(const identity& other) noexcept : kind_(other.kind_), offset_(other.offset_), size_(other.size_) {
    detail::begin_identity(bytes(this) - offset_, size_, kind_);
  }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): assigning to an object leaves it the same object
  identity& operator=(const identity& /*other*/) noexcept { return *this; }
  ~identity() { detail::end_identity(bytes(this) - offset_, size_); }

 private:
  static void label_each() {}
  template <class T>
  static void label_each(const T& member, std::string_view name, const auto&... rest) {
    // Such a member is a location in a native build.
    if constexpr (std::is_scalar_v<T> || requires { T::is_always_lock_free; }) {
      detail::label_object(std::addressof(member), sizeof(T), true, name);
    } else {
      label(member, name);
    }
    label_each(rest...);
  }
  static const char* bytes(const void* address) { return static_cast<const char*>(address); }

  const char* kind_;
  std::uint32_t offset_, size_;
};

}  // namespace ghost
