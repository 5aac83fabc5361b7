// The holders and the heap after each step of an execution, for the viewer. docs/viewer.md gives the format.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace ghost::detail {

struct location;
struct thread_context;

/// One line of what a holder holds, apart from the lines under it.
struct term_line {
  /// "points-to", "frozen", "ghost", "invariant", "predicate", "each", "footprint", "more" or "failed".
  std::string_view kind;
  std::string name;
  std::string key;    ///< a predicate's arguments, or a key of a ghost map
  std::string value;  ///< a predicate's result, a ghost element, or a share of a location
  double share = 0;
  bool persistent = false;

  auto operator<=>(const term_line&) const = default;
};

struct holder_title {
  std::string_view kind;  ///< "thread", "call", "invariant", "mutex", "parcel", "commons" or "ghost-code"
  std::string name;
  std::string value;   ///< an invariant's witness, or what a call has committed
  unsigned depth = 0;  ///< of a call: 1 for the outermost

  bool operator==(const holder_title&) const = default;
};

/// Tells holders apart. The ledger reuses its memory, so one address may be two holders in a row.
struct holder_key {
  const void* address = nullptr;
  unsigned kind = 0;
  const thread_context* thread = nullptr;
  bool call = false;

  auto operator<=>(const holder_key&) const = default;
};

/// The ledger at one moment, as the logic shows it to a runtime.
struct ledger_view {
  struct term {
    term_line line;
    const location* at = nullptr;
    std::vector<term> parts;
    /// Of a ghost element: its name's id and its key's hash. Their texts may change, or be those of another.
    std::pair<std::uint64_t, std::uint64_t> slot{};
  };
  struct holder {
    holder_key identity;
    holder_title title;
    std::vector<term> terms;
  };
  /// With no `from` the step made the resource, or claimed it for the first time. With no `to` it is gone.
  struct move {
    holder_key from, to;
    term what;
  };
  /// Stands for the thread or call that took the step, which only the runtime knows.
  static constexpr holder_key actor{.call = true};

  std::vector<holder> holders;
  std::vector<move> moves;         ///< since the last view; those of one resource are in order
  std::vector<holder_key> opened;  ///< the invariants, likewise
  std::size_t omitted = 0;         ///< holders beyond the limit
};

/// All the states of an execution. Equal terms are stored once, and each step has only what it changed.
struct state_log {
  struct term {
    term_line line;
    std::uint64_t location = 0, slot = 0;
    std::vector<std::size_t> parts;  ///< indices of earlier terms

    auto operator<=>(const term&) const = default;
  };
  struct holder {
    std::uint64_t id = 0;
    holder_title title;
    int thread = -1;
    std::vector<std::size_t> terms;

    bool operator==(const holder&) const = default;
  };
  struct field {
    std::uint64_t id = 0;
    std::string object, name, value;
    std::uint64_t target = 0;  ///< the location at the address that it holds, if any

    bool operator==(const field&) const = default;
  };
  struct move {
    std::uint64_t from = 0, to = 0;
    std::size_t term = 0;
  };
  struct step {
    std::uint64_t accessed = 0;
    std::vector<move> moves;
    std::vector<std::uint64_t> opened;
    std::vector<holder> holders;
    std::vector<field> heap;
    std::vector<std::uint64_t> ended_holders, ended_locations;
  };

  std::vector<term> terms;
  std::vector<step> steps;
  bool partial = false;  ///< some holders or locations were beyond the limits
};

}  // namespace ghost::detail
