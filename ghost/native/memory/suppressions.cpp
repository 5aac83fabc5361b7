#include <algorithm>
#include <filesystem>

#include <fmt/format.h>

#include <ghost/native/memory/suppressions.hpp>

namespace ghost::detail::native {

std::vector<std::string> suppressions::add(std::string_view text) {
  std::vector<std::string> caveats;
  for (const suppression& rule : read_suppressions(text, "the suppressions")) {
    if (rule.type == "race" || rule.type == "race_top" || rule.type == "called_from_lib") {
      rules_.push_back(rule);
    } else {
      caveats.push_back(fmt::format("the suppression {}:{} has no effect, as only races can be suppressed",
                                    rule.type, rule.pattern));
    }
  }
  return caveats;
}

bool suppressions::match(site access) const {
  const std::vector<source_frame> frames = frames_of(access);
  return !frames.empty() && std::ranges::any_of(rules_, [&](const suppression& rule) {
    if (rule.type == "called_from_lib") return rule.matches(frames.front().module);
    return std::any_of(frames.begin(), rule.type == "race" ? frames.end() : frames.begin() + 1,
                       [&](const source_frame& frame) {
      return rule.matches(frame.function) ||
             rule.matches(frame.function.substr(0, frame.function.find('('))) || rule.matches(frame.file) ||
             (frame.line != 0 && rule.matches(std::filesystem::absolute(frame.file).native())) ||
             rule.matches(frame.module);
    });
  });
}

bool suppressions::match(std::string_view global) const {
  const std::string_view variable = global.substr(0, global.find_first_of(".[+"));
  return std::ranges::any_of(
      rules_, [&](const suppression& rule) { return rule.type == "race" && rule.matches(variable); });
}

}  // namespace ghost::detail::native
