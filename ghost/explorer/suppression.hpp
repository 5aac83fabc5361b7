// One line of a file of ThreadSanitizer's suppressions.
#pragma once

#include <optional>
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

/// Reads and checks a file of them. Throws `std::invalid_argument`.
std::string read_suppressions_file(const std::string& path);

/// The value of `suppressions` in ThreadSanitizer's options, which may be null.
std::optional<std::string> suppressions_path(const char* options);

}  // namespace ghost::detail
