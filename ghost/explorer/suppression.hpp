// One line of a file of ThreadSanitizer's suppressions.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ghost::detail {

struct suppression {
  std::string type, pattern;

  /// The pattern may lie anywhere in the text. `*` stands for anything, `^` for the start and `$` for the
  /// end.
  bool matches(std::string_view text) const;
};

/// Throws `std::invalid_argument`, with the file's name and the line.
std::vector<suppression> read_suppressions(std::string_view text, std::string_view file);

}  // namespace ghost::detail
