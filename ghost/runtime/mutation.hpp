// A fault that is injected at one site while a program runs.
#pragma once

#include <compare>
#include <cstdint>
#include <source_location>
#include <string>

namespace ghost {

enum class mutation {
  drop_store,    ///< a store or a cell's write does not happen, and nor does its ghost code
  split_rmw,     ///< a read-modify-write becomes a load and, a step later, a store
  weaken_order,  ///< an access becomes relaxed, or a fence disappears
};

/// Its name in reports and JSON, such as "drop-store".
std::string to_string(mutation kind);

namespace detail {

/// Of the file's base name, so that it is the same in any build.
std::uint32_t file_hash(std::source_location where);

/// Names the site by numbers alone, so that it fits in a replay token.
struct fault {
  mutation kind = mutation::drop_store;
  std::uint32_t file = 0;  ///< its `file_hash`
  std::uint32_t line = 0, column = 0;

  static fault at(mutation kind, std::source_location where);
  bool operator==(const fault&) const = default;
};

struct fault_site {
  fault injected;
  std::source_location where;
  const char* action;
};

}  // namespace detail

}  // namespace ghost
