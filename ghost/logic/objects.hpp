// Finding the objects that a ghost value points to. A cached instance must not outlive one of them.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include <ghost/logic/function_ref.hpp>
#include <ra/auth.hpp>
#include <ra/dec_agree.hpp>
#include <ra/ex.hpp>
#include <ra/gmap.hpp>
#include <ra/gset.hpp>

namespace ghost::detail {

struct object_ref {
  std::uint64_t id = 0;  ///< zero for null, and for an object without a `ghost::identity`
  const void* address = nullptr;
  auto operator<=>(const object_ref&) const = default;
};

struct object_argument {
  enum class passed : std::uint8_t {
    by_reference,
    by_pointer,
    inside,  ///< as a plain pointer in a value, or a word that may be one
    by_ref,  ///< as a `ghost::ref`
    hidden,  ///< a value may point to objects that cannot be listed
  };
  passed how;
  object_ref object{};
  std::size_t size = 0;
};
using object_visitor = function_ref<void(object_argument)>;

/// Reports each word that could be an address.
void visit_words(const void* value, std::size_t size, object_visitor visit);

template <class T>
concept is_ref = requires(const T& value) { ghost_object(value); };

/// It has no room for a pointer, or is one of ghost's handles.
template <class T>
concept points_nowhere =
    std::is_arithmetic_v<T> || std::is_enum_v<T> || std::is_empty_v<T> || std::is_null_pointer_v<T> ||
    std::is_member_pointer_v<T> || std::is_function_v<std::remove_pointer_t<T>> ||
    alignof(T) < alignof(void*) || std::is_same_v<T, ra::frac> || requires { typename T::traits_type; } ||
    requires(const T& value) { ghost_name(value); };

/// The containers of `ra`, which are compared without a walk.
template <class C>
concept persistent = requires(const C& c) { C::diff(c, c, nullptr); };

template <class T, template <class...> class Template>
inline constexpr bool is_instance_of = false;
template <template <class...> class Template, class... Ts>
inline constexpr bool is_instance_of<Template<Ts...>, Template> = true;

/// Whether one item of this type speaks for all: either every T has an identity, or none has.
template <class T>
constexpr bool has_only_refs() {
  if constexpr (ra::detail::is_pair<T>) {
    return has_only_refs<ra::detail::field_type<0, T>>() && has_only_refs<ra::detail::field_type<1, T>>();
  } else if constexpr (is_instance_of<T, ra::dec_agree> || is_instance_of<T, ra::ex>) {
    return has_only_refs<std::remove_cvref_t<decltype(std::declval<T>().value())>>();
  } else {
    return points_nowhere<T> || is_ref<T>;
  }
}

template <class T>
void visit_objects(const T& value, object_visitor visit);

template <class Items>
void visit_items(const Items& items, object_visitor visit) {
  using item = typename Items::value_type;
  if constexpr (points_nowhere<item>) {
    return;
  } else if constexpr (persistent<Items>) {
    // To walk a long one would cost more than to evaluate the predicate again.
    constexpr std::size_t longest = 16;
    if (has_only_refs<item>() && !items.empty()) {
      bool identified = false, anonymous = false;
      visit_objects(*items.begin(),
                    [&](object_argument found) { (found.object.id != 0 ? identified : anonymous) = true; });
      if (!anonymous && (identified || !is_ref<item>)) return;
    }
    if (items.size() > longest) return visit({object_argument::passed::hidden});
    for (const item& each : items) visit_objects(each, visit);
  } else {
    for (const item& each : items) visit_objects(each, visit);
  }
}

template <class T>
void visit_objects([[maybe_unused]] const T& value, [[maybe_unused]] object_visitor visit) {
  using enum object_argument::passed;
  if constexpr (points_nowhere<T>) {
    return;
  } else if constexpr (requires { value.ghost_visit(visit); }) {
    value.ghost_visit(visit);
  } else if constexpr (is_ref<T>) {
    if (value) visit({by_ref, ghost_object(value), T::ghost_size()});
  } else if constexpr (std::is_pointer_v<T>) {
    using pointee = std::remove_pointer_t<T>;
    std::size_t size = 1;
    if constexpr (!std::is_void_v<pointee> && requires { sizeof(pointee); }) size = sizeof(pointee);
    if (value) visit({inside, {0, const_cast<std::remove_cv_t<pointee>*>(value)}, size});
  } else if constexpr (ra::detail::is_optional<T>) {
    if (value) visit_objects(*value, visit);
  } else if constexpr (ra::detail::record<T>) {
    ra::detail::all_fields<T>(
        [&](auto i) { return visit_objects(ra::detail::field<i>(value), visit), true; });
  } else if constexpr (is_instance_of<T, ra::dec_agree> || is_instance_of<T, ra::ex>) {
    if (value.valid()) visit_objects(value.value(), visit);
  } else if constexpr (is_instance_of<T, ra::gmap>) {
    visit_items(value.entries(), visit);
  } else if constexpr (is_instance_of<T, ra::gset> || is_instance_of<T, ra::gset_union>) {
    if (value.valid()) visit_items(value.elements(), visit);
  } else if constexpr (is_instance_of<T, ra::auth>) {
    if (value.authoritative()) visit_objects(*value.authoritative(), visit);
    visit_objects(value.fragment(), visit);
  } else if constexpr (persistent<T> || ra::detail::is_sequence<T> ||
                       requires { value.get_allocator(), value.begin(); }) {
    visit_items(value, visit);
  } else if constexpr (std::is_trivially_copyable_v<T>) {
    visit_words(__builtin_addressof(value), sizeof(T), visit);
  } else {
    visit({hidden});
  }
}

}  // namespace ghost::detail
