#include <algorithm>
#include <array>
#include <memory>
#include <sstream>
#include <stdexcept>

#include <fmt/format.h>
#include <regex.h>

#include <ghost/cli/executable.hpp>
#include <ghost/cli/frameworks/framework.hpp>

namespace ghost::detail::cli {

// std::regex would be slow to compile, and overflows the stack on a long line.
std::vector<words> matches_of(const std::string& pattern, const std::string& text) {
  regex_t compiled;
  if (regcomp(&compiled, pattern.c_str(), REG_EXTENDED | REG_NEWLINE) != 0)
    throw std::logic_error("bad pattern: " + pattern);
  const std::unique_ptr<regex_t, decltype(&regfree)> owner(&compiled, regfree);
  std::vector<words> all;
  std::vector<regmatch_t> groups(compiled.re_nsub + 1);
  for (regoff_t from = 0; from <= std::ssize(text); from = std::max(groups[0].rm_eo, from + 1)) {
    groups[0] = {from, static_cast<regoff_t>(text.size())};
    if (regexec(&compiled, text.c_str(), groups.size(), groups.data(), REG_STARTEND) != 0) break;
    words& found = all.emplace_back();
    for (const auto [begin, end] : groups) found.push_back(begin < 0 ? "" : text.substr(begin, end - begin));
  }
  return all;
}

std::optional<unsigned> last_number(const std::string& pattern, const std::string& text) {
  const std::vector<words> all = matches_of(pattern, text);
  if (all.empty()) return std::nullopt;
  return static_cast<unsigned>(std::strtoul(all.back().at(1).c_str(), nullptr, 10));
}

words take_options(words& command, const std::string& names, bool may_be_apart) {
  words values;
  for (auto word = command.begin() + 1; word != command.end() && *word != "--";) {
    const std::size_t sign = word->find('=');
    if (!has_match("^(" + names + ")$", word->substr(0, sign))) {
      ++word;
      continue;
    }
    const bool is_apart = sign == std::string::npos && may_be_apart && word + 1 != command.end();
    values.push_back(is_apart ? word[1] : word->substr(std::min(sign, word->size() - 1) + 1));
    word = command.erase(word, word + (is_apart ? 2 : 1));
  }
  return values;
}

words with_first(words command, const words& additions) {
  command.insert(command.begin() + 1, additions.begin(), additions.end());
  return command;
}

words split(const std::string& text, char separator) {
  words parts;
  std::istringstream in(text);
  for (std::string part; std::getline(in, part, separator);) parts.push_back(part);
  return parts;
}

std::string from_xml(const std::string& text) {
  constexpr std::array<std::pair<std::string_view, char>, 5> entities{
      {{"&lt;", '<'}, {"&gt;", '>'}, {"&quot;", '"'}, {"&apos;", '\''}, {"&amp;", '&'}}};
  std::string out;
  for (std::string_view rest = text; !rest.empty();) {
    const auto* entity =
        std::ranges::find_if(entities, [&](const auto& e) { return rest.starts_with(e.first); });
    out += entity == entities.end() ? rest.front() : entity->second;
    rest.remove_prefix(entity == entities.end() ? 1 : entity->first.size());
  }
  return out;
}

void refuse_empty_list(const words& command) {
  throw std::invalid_argument(
      fmt::format("`{}` selects no test; see to its filters, in the environment too", command_of(command)));
}

}  // namespace ghost::detail::cli
