#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/explorer/suppression.hpp>
#include <ghost/report/render.hpp>

namespace ghost::detail {

bool suppression::matches(std::string_view text) const {
  std::string_view rest = pattern;
  bool at_start = rest.starts_with('^');
  rest.remove_prefix(at_start ? 1 : 0);
  const bool at_end = rest.ends_with('$');
  rest.remove_suffix(at_end ? 1 : 0);
  for (std::size_t star = 0; !text.empty() || star != 0; at_start = false, star = 1) {
    const std::string_view part = rest.substr(0, rest.find('*'));
    const bool last = part.size() == rest.size();
    if (last && at_end) return at_start ? text == part : text.ends_with(part);
    const std::size_t found = text.find(part);
    if (found == std::string_view::npos || (at_start && found != 0)) return false;
    if (last) return true;
    text.remove_prefix(found + part.size());
    rest.remove_prefix(part.size() + 1);
  }
  return false;
}

std::vector<suppression> read_suppressions(std::string_view text, std::string_view file) {
  constexpr std::array types{"race", "race_top", "called_from_lib", "mutex", "deadlock", "thread", "signal"};
  const auto trimmed = [](std::string_view part) {
    part.remove_prefix(std::min(part.find_first_not_of(" \t\r"), part.size()));
    return part.substr(0, part.find_last_not_of(" \t\r") + 1);
  };
  std::vector<suppression> rules;
  if (text.starts_with("\xef\xbb\xbf")) text.remove_prefix(3);
  for (unsigned number = 1; !text.empty(); ++number) {
    const std::size_t end = std::min(text.find_first_of("\r\n"), text.size());
    const std::string_view line = trimmed(text.substr(0, end));
    text.remove_prefix(std::min(end + (text.substr(end).starts_with("\r\n") ? 2 : 1), text.size()));
    if (line.empty() || line.starts_with('#')) continue;
    const std::size_t colon = std::min(line.find(':'), line.size() - 1);
    rules.push_back(
        {std::string(trimmed(line.substr(0, colon))), std::string(trimmed(line.substr(colon + 1)))});
    if (std::ranges::count(types, rules.back().type) == 0 || rules.back().pattern.empty()) {
      throw std::invalid_argument(fmt::format("{}:{}: expected a suppression such as race:NAME, not '{}'",
                                              printable(file), number, printable(line.substr(0, 80))));
    }
  }
  return rules;
}

std::string read_suppressions_file(const std::string& path) {
  if (path.empty()) return {};
  constexpr std::size_t most = 1U << 20U;
  std::ifstream in(path, std::ios::binary);
  std::string text(most + 1, '\0');
  in.read(text.data(), std::ssize(text));
  if (!in.is_open() || in.bad())
    throw std::invalid_argument(fmt::format("cannot read '{}': {}", printable(path), std::strerror(errno)));
  text.resize(in.gcount());
  if (text.size() > most)
    throw std::invalid_argument(fmt::format("'{}' is longer than 1 MiB", printable(path)));
  read_suppressions(text, path);
  return text;
}

// The options are NAME=VALUE, where the value may be in quotes. Of two the last counts.
std::optional<std::string> suppressions_path(const char* options) {
  constexpr std::string_view separators = " ,:\n\t\r";
  std::optional<std::string> path;
  for (std::string_view rest = options != nullptr ? options : ""; rest.find('=') != std::string_view::npos;) {
    rest.remove_prefix(rest.find_first_not_of(separators));
    const std::string_view name = rest.substr(0, rest.find('='));
    rest.remove_prefix(name.size() + 1);
    const std::string_view quote = rest.substr(0, rest.starts_with('"') || rest.starts_with('\'') ? 1 : 0);
    rest.remove_prefix(quote.size());
    const std::string_view value = rest.substr(0, rest.find_first_of(quote.empty() ? separators : quote));
    rest.remove_prefix(std::min(value.size() + 1, rest.size()));
    if (name == "suppressions") path = value;
  }
  return path;
}

}  // namespace ghost::detail
