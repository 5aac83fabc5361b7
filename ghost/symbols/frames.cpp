#include <algorithm>
#include <array>
#include <filesystem>

#include <dwarf.h>
#include <fmt/format.h>
#include <unwind.h>

#include <ghost/report/sites.hpp>
#include <ghost/symbols/debug_info.hpp>
#include <ghost/symbols/frames.hpp>

namespace ghost::detail {

namespace {

bool has(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

/// From the working folder, if it is inside that.
std::string source_path(Dwarf_Die home, const char* file) {
  if (file == nullptr) return {};
  Dwarf_Attribute attribute;
  const char* folder = dwarf_formstring(dwarf_attr(&home, DW_AT_comp_dir, &attribute));
  const std::string path = (std::filesystem::path(folder != nullptr ? folder : "") / file).lexically_normal();
  std::error_code ignored;
  const std::string here = std::filesystem::current_path(ignored) / "";
  return here.size() > 1 && path.starts_with(here) ? path.substr(here.size()) : path;
}

std::string function_name(Dwarf_Die die) {
  Dwarf_Attribute attribute;
  const char* name = dwarf_formstring(dwarf_attr_integrate(&die, DW_AT_linkage_name, &attribute));
  if (name == nullptr) name = dwarf_diename(&die);
  return name != nullptr ? demangled(name) : "";
}

/// The name of a lambda begins with that of the function around it, and does not count.
bool is_named(std::string_view function, std::string_view part) {
  const std::size_t at = function.find(part);
  return at != std::string_view::npos && !has(function.substr(at), ")::");
}

/// An address within each call that the thread is in, innermost first.
std::vector<std::uintptr_t> unwound_calls() {
  constexpr std::size_t most_calls = 128;
  std::vector<std::uintptr_t> calls;
  _Unwind_Backtrace([](_Unwind_Context* frame, void* out) {
    auto& found = *static_cast<std::vector<std::uintptr_t>*>(out);
    found.push_back(_Unwind_GetIP(frame) - 1);
    return found.size() < most_calls ? _URC_NO_REASON : _URC_END_OF_STACK;
  }, &calls);
  return calls;
}

}  // namespace

void add_frames(std::uintptr_t instruction, std::vector<source_frame>& frames) {
  const debug_info info;
  source_frame frame;
  if (Dwfl_Module* home = info.module_at(instruction)) {
    const std::string_view path =
        dwfl_module_info(home, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr);
    frame.module_path = path;
    frame.module = path.substr(path.find_last_of('/') + 1);
    const char* symbol = dwfl_module_addrname(home, instruction);
    frame.function = symbol != nullptr ? demangled(symbol) : "";
  }
  const unit* home = info.unit_at(instruction);
  if (home == nullptr) return frames.push_back(frame);
  Dwarf_Die root = home->die;
  int line = 0, column = 0;
  if (Dwarf_Line* found = dwarf_getsrc_die(&root, instruction - home->bias)) {
    frame.file = source_path(root, dwarf_linesrc(found, nullptr, nullptr));
    dwarf_lineno(found, &line);
    dwarf_linecol(found, &column);
  }
  frame.line = line;
  frame.column = column;
  Dwarf_Files* files = nullptr;
  dwarf_getsrcfiles(&root, &files, nullptr);
  std::vector<Dwarf_Die> scopes = debug_info::scopes_at(*home, instruction);
  for (; !scopes.empty(); scopes.pop_back()) {
    Dwarf_Die scope = scopes.back();
    if (dwarf_tag(&scope) != DW_TAG_inlined_subroutine) continue;
    frames.push_back(frame);
    frames.back().function = function_name(scope);
    frame.file =
        source_path(root, dwarf_filesrc(files, number_attribute(scope, DW_AT_call_file), nullptr, nullptr));
    frame.line = static_cast<unsigned>(number_attribute(scope, DW_AT_call_line));
    frame.column = static_cast<unsigned>(number_attribute(scope, DW_AT_call_column));
  }
  frames.push_back(frame);
}

std::string brief(const std::string& function) {
  std::string out;
  int depth = 0;
  for (const char c : without_unnamed_scopes(function)) {
    const bool is_operator = depth == 0 && (out.ends_with("operator") || out.ends_with("operator<"));
    if ((c == '<' && !is_operator) || c == '(') {
      if (depth++ == 0) out += c;
    } else if ((c == '>' || c == ')') && depth > 0) {
      if (--depth == 0) out += c;
    } else if (depth == 0) {
      out += c;
    }
  }
  return out.empty() ? "??" : out;
}

bool is_library_code(const source_frame& frame) {
  const std::string& file = frame.file;
  constexpr std::array parts{"/lib/gcc/",       "/lib/clang/",      "ghost/std/",     "ghost/explorer/",
                             "ghost/logic/",    "include/gtest/",   "include/gmock/", "googletest/src/",
                             "googlemock/src/", "/doctest.h",       "/catch.hpp",     "/catch_amalgamated.",
                             "catch2/catch_",   "catch2/internal/", "boost/test/",    "/libstdc++-v3/"};
  return frame.line == 0 || (has(file, "/c++/") && has(file, "/include/")) ||
         (file.starts_with("/usr/") && has(file, "/bits/")) ||
         std::ranges::any_of(parts, [&](const char* part) { return has(file, part); });
}

bool is_calling(std::string_view function) {
  const debug_info lock;
  // A search asks about the same few calls in each execution.
  static auto* const known = new std::map<std::uintptr_t, std::vector<source_frame>>;
  return std::ranges::any_of(unwound_calls(), [&](std::uintptr_t call) {
    const auto [frames, fresh] = known->try_emplace(call);
    if (fresh) add_frames(call, frames->second);
    return std::ranges::any_of(frames->second,
                               [&](const source_frame& frame) { return is_named(frame.function, function); });
  });
}

std::vector<source_frame> callers_frames(std::uintptr_t return_address) {
  const std::vector<std::uintptr_t> calls = unwound_calls();
  std::vector<source_frame> frames;
  for (auto call = std::ranges::find(calls, return_address - 1); call != calls.end(); ++call)
    add_frames(*call, frames);
  std::erase_if(frames,
                [](const source_frame& frame) { return frame.module.starts_with("libghost-native"); });
  return frames;
}

std::source_location users_line(const std::vector<source_frame>& frames) {
  auto found = std::ranges::find_if_not(frames, is_library_code);
  if (found == frames.end())
    found = std::ranges::find_if(frames, [](const source_frame& frame) { return frame.line != 0; });
  return found != frames.end() ? make_site(found->file, found->line, found->column) : std::source_location();
}

violation::stack stack_of(std::string title, std::vector<source_frame> frames) {
  constexpr std::size_t most_frames = 32;
  violation::stack out{std::move(title)};
  // What lies around the outermost line of the user's is only how threads are started.
  if (!std::ranges::all_of(frames, is_library_code)) {
    while (is_library_code(frames.back())) frames.pop_back();
  }
  for (const source_frame& frame : frames) {
    if (out.frames.size() == most_frames) break;
    out.frames.push_back(frame.line != 0
                             ? fmt::format("{} at {}:{}", brief(frame.function), frame.file, frame.line)
                             : fmt::format("{} in {}", brief(frame.function), frame.module));
  }
  return out;
}

}  // namespace ghost::detail
