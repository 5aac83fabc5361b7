// The program's memory and descriptors at one moment, to go back to after each execution.
#pragma once

#include <span>
#include <vector>

#include <sys/types.h>

namespace ghost::detail::native {

/// Ghost's own descriptors are from here on.
inline constexpr int first_own_descriptor = 900;

class snapshot {
 public:
  void add(std::span<char> memory);
  /// Those that are open now, but standard output and standard error.
  void add_descriptors();
  /// For a large region it costs in proportion to the pages that were touched.
  void restore() const;

 private:
  struct copy {
    char* to;
    std::vector<char> bytes;
  };
  struct descriptor {
    int number, duplicate;
    off_t offset;
    off_t size;  ///< negative unless it is a file that is open for writing
  };

  bool map_privately(std::span<char> pages);

  std::vector<copy> copies_;
  std::vector<std::span<char>> mapped_;
  std::vector<descriptor> descriptors_;
};

}  // namespace ghost::detail::native
