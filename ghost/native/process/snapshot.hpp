// The program's memory at one moment, to go back to after each execution.
#pragma once

#include <span>
#include <vector>

#include <sys/types.h>

namespace ghost::detail::native {

class snapshot {
 public:
  void add(std::span<char> memory);
  /// For a large region it costs in proportion to the pages that were touched.
  void restore() const;

 private:
  struct copy {
    char* to;
    std::vector<char> bytes;
  };

  bool map_privately(std::span<char> pages);

  std::vector<copy> copies_;
  std::vector<std::span<char>> mapped_;
};

}  // namespace ghost::detail::native
