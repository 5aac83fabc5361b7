// From bytes to text, and from a place in the text to an error.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

namespace ghost::pluscal::detail {

struct position {
  const char* origin = "";  ///< a file's name, or the option that supplied the text
  std::uint32_t line = 0;   ///< zero: the origin as a whole
  std::uint32_t column = 0;
};

using words = std::initializer_list<std::string_view>;

std::string join(words parts);
std::string to_string(const position& at);
[[noreturn]] void fail(const position& at, words message);
/// Fails with "`what` passes the limit of `bound`".
[[noreturn]] void fail_limit(const position& at, std::string_view what, std::uint64_t bound);
/// 1415 as "1,415".
std::string with_commas(std::uint64_t number);

/// Counts one level of recursion for as long as it lives.
class depth_guard {
 public:
  depth_guard(std::size_t& depth, std::size_t bound, const position& at, const char* what) : depth_(depth) {
    if (depth >= bound) fail_limit(at, what, bound);
    ++depth;
  }
  depth_guard(const depth_guard&) = delete;
  ~depth_guard() { --depth_; }

 private:
  std::size_t& depth_;
};

/// Reads just enough of an oversized file for `decode` to refuse it.
std::string read_file(const std::string& path);
std::optional<std::string> read_if_present(const std::string& path);

/// UTF-8 with LF line ends, from UTF-8, UTF-16 or UTF-32 with any line ends. A byte that is not UTF-8 is read
/// as Latin-1, so comments in a legacy code page do no harm.
std::string decode(std::string_view bytes, const char* origin);

}  // namespace ghost::pluscal::detail
