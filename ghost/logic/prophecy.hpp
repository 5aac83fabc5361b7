// Prophecy variables (Jung et al., "The Future is Ours").
#pragma once

#include <optional>
#include <string>

#include <ghost/logic/any_value.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost {

namespace detail {

struct prophecy_id {
  object_id id = 0;  ///< the same in each pass of an execution
  const char* label = nullptr;
  bool operator==(const prophecy_id& other) const { return id == other.id; }
};

prophecy_id new_prophecy(const char* label);
/// Null if there is none. It lasts until the execution ends.
const void* next_resolution(const prophecy_id& of, const value_type& type, site where);
void resolve(const prophecy_id& of, value_view value, site where);

}  // namespace detail

/// Lets ghost code know a value before the program has produced it. It is a copyable handle, and owns
/// nothing. Its operations are part of a step inside ghost code, and a step of their own elsewhere. On real
/// threads they are a `misuse`. What the program does must not depend on them.
template <ra::value T>
class prophecy {
 public:
  prophecy() : prophecy("prophecy") {}
  /// `label` must be a literal.
  explicit prophecy(const char* label) : id_(detail::new_prophecy(label)) {}

  /// The value of the next `resolve` in this execution, on any thread. Empty if there is none.
  std::optional<T> next(detail::site where = detail::site::current()) const {
    const void* value = detail::next_resolution(id_, detail::value_type_of<T>, where);
    return value ? std::optional<T>(std::in_place, *static_cast<const T*>(value)) : std::nullopt;
  }
  void resolve(const T& value, detail::site where = detail::site::current()) const {
    // Reading it is the caller's doing: a crash there must not be taken for ghost code that lost its way.
    const T read = value;  // NOLINT(performance-unnecessary-copy-initialization)
    detail::resolve(id_, detail::view_of(read), where);
  }

  bool operator==(const prophecy&) const = default;
  std::uint64_t hash() const { return id_.id; }
  std::string to_string() const { return id_.label; }
  void ghost_visit(detail::object_visitor /*visit*/) const {}

 private:
  detail::prophecy_id id_;
};

}  // namespace ghost
