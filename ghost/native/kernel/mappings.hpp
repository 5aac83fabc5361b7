// What an execution maps, unmaps and protects, so that all of it can be undone.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <vector>

namespace ghost::detail::native {

/// Ranges of addresses that do not overlap.
class address_ranges {
 public:
  void add(std::uintptr_t begin, std::uintptr_t end);
  void remove(std::uintptr_t begin, std::uintptr_t end);
  bool covers(std::uintptr_t begin, std::uintptr_t end) const;

  std::map<std::uintptr_t, std::uintptr_t> ends;  ///< by beginning
};

struct mapping_table {
  void restore();

  /// What the execution has mapped. What it unmaps stays taken, as a hole, so that ghost's own mappings do
  /// not get the addresses.
  address_ranges taken, holes;
  std::vector<std::array<std::uintptr_t, 3>>
      protections;  ///< of older memory: its start, its size, and what it was
  std::uintptr_t first_break = 0;
  bool has_shared = false;  ///< memory that a child process would share
};

}  // namespace ghost::detail::native
