#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include <fmt/format.h>

#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/memory/suppressions.hpp>

namespace ghost::detail::native {

namespace {

/// What a function with which the program configures ThreadSanitizer returns, or null. Only ThreadSanitizer's
/// own library makes the linker export those.
const char* ask_program(const std::vector<module>& modules, const char* function) {
  const std::vector<std::uintptr_t> found = find_symbol(modules, function);
  return found.empty() ? nullptr : pointer_to<const char*()>(found.front())();
}

/// As in ThreadSanitizer, a file that is not there is looked for beside the program. The program may have
/// left the folder in which it started, too.
std::string find_suppressions_file(const std::string& path) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const char* const start = std::getenv("PWD");
  for (const fs::path& folder : {fs::path(), fs::read_symlink("/proc/self/exe", ignored).parent_path(),
                                 fs::path(start != nullptr ? start : "")}) {
    if (fs::exists(folder / path, ignored)) return folder / path;
  }
  return path;
}

bool names_frame(const suppression& rule, const source_frame& frame) {
  std::error_code ignored;
  return rule.matches(frame.function) || rule.matches(frame.function.substr(0, frame.function.find('('))) ||
         rule.matches(frame.file) || rule.matches(frame.module) || rule.matches(frame.module_path) ||
         (frame.line != 0 && rule.matches(std::filesystem::absolute(frame.file, ignored).native()));
}

bool names_any_frame(const suppression& rule, const std::vector<source_frame>& frames) {
  return std::ranges::any_of(frames, [&](const source_frame& frame) { return names_frame(rule, frame); });
}

}  // namespace

std::vector<std::string> suppressions::add_sanitizers(const std::vector<module>& modules) {
  std::optional<std::string> path = suppressions_path(std::getenv("TSAN_OPTIONS"));
  if (!path) path = suppressions_path(ask_program(modules, "__tsan_default_options"));
  const char* const built_in = ask_program(modules, "__tsan_default_suppressions");
  return add(read_suppressions_file(path && !path->empty() ? find_suppressions_file(*path) : "") + '\n' +
             (built_in != nullptr ? built_in : ""));
}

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

// ThreadSanitizer has a library's function, such as `memcpy`, for the top frame of the accesses that it
// makes. Its caller counts as the top here too, as a compiler may inline the call in one build and not in
// another.
bool suppressions::match(site access) const {
  const std::vector<source_frame> frames = empty() ? std::vector<source_frame>() : frames_of(access);
  if (frames.empty()) return false;
  const source_frame callee{callee_of(access)};
  return std::ranges::any_of(rules_, [&](const suppression& rule) {
    const source_frame& top = frames.front();
    if (rule.type == "called_from_lib") return rule.matches(top.module) || rule.matches(top.module_path);
    return names_frame(rule, callee) ||
           (rule.type == "race" ? names_any_frame(rule, frames) : names_frame(rule, top));
  });
}

bool suppressions::match_start(site start) {
  const auto [known, fresh] = starts_.try_emplace(call_node::of(start));
  const auto names_start = [&](const suppression& rule) {
    return rule.type == "race" && names_any_frame(rule, frames_of(start));
  };
  if (fresh) known->second = std::ranges::any_of(rules_, names_start);
  return known->second;
}

bool suppressions::match(std::string_view global) const {
  const std::string_view variable = global.substr(0, global.find_first_of(".[+"));
  return std::ranges::any_of(
      rules_, [&](const suppression& rule) { return rule.type == "race" && rule.matches(variable); });
}

}  // namespace ghost::detail::native
