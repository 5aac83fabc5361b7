// From instructions to functions and lines.
#include <algorithm>
#include <filesystem>

#include <dwarf.h>
#include <fmt/format.h>

#include <ghost/native/symbols/debug_info.hpp>
#include <ghost/native/symbols/symbols.hpp>

namespace ghost::detail::native {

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

void add_frames(const debug_info& info, std::uintptr_t instruction, std::vector<source_frame>& frames) {
  source_frame frame;
  if (Dwfl_Module* home = info.module_at(instruction)) {
    const std::string_view path =
        dwfl_module_info(home, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr);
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

bool is_library_code(const source_frame& frame) {
  const std::string& file = frame.file;
  return frame.line == 0 || (has(file, "/c++/") && has(file, "/include/")) || has(file, "/lib/gcc/") ||
         has(file, "/lib/clang/") || (file.starts_with("/usr/") && has(file, "/bits/")) ||
         has(file, "ghost/std/") || has(file, "ghost/explorer/") || has(file, "ghost/logic/");
}

/// Without template arguments and parameters, which can fill a screen.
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

}  // namespace

std::vector<source_frame> frames_of(site where) {
  std::vector<source_frame> frames;
  const debug_info info;
  for (const call_node* node = call_node::of(where); node != nullptr; node = node->caller) {
    if (!is_in_ghost(node->instruction)) add_frames(info, node->instruction - 1, frames);
  }
  return frames;
}

violation::stack stack_of(std::string title, site where) {
  constexpr std::size_t most_frames = 32;
  violation::stack out{std::move(title)};
  std::vector<source_frame> frames = frames_of(where);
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

site users_line(site where) {
  call_node& node = *call_node::of(where);
  if (node.resolved.line() != 0) return node.resolved;
  std::vector<source_frame> frames;
  const debug_info info;
  for (const call_node* at = &node; at != nullptr && std::ranges::all_of(frames, is_library_code);
       at = at->caller) {
    if (!is_in_ghost(at->instruction)) add_frames(info, at->instruction - 1, frames);
  }
  auto found = std::ranges::find_if_not(frames, is_library_code);
  node.in_library_code =
      found == frames.end() || std::any_of(frames.begin(), found, [](const source_frame& frame) {
    const std::string name = std::filesystem::path(frame.file).filename();
    return name != "atomic" && name != "atomic_base.h" && !has(frame.file, "/__atomic/");
  });
  if (found == frames.end())
    found = std::ranges::find_if(frames, [](const source_frame& frame) { return frame.line != 0; });
  if (found != frames.end()) node.resolved = make_site(found->file, found->line, found->column);
  return node.resolved;
}

std::vector<std::uintptr_t> find_symbol(const std::vector<module>& modules, std::string_view name) {
  std::vector<std::uintptr_t> found;
  const debug_info info;
  for (const module& each : modules) {
    Dwfl_Module* home = each.is == module::role::instrumented ? info.module_at(each.begin) : nullptr;
    for (int i = dwfl_module_getsymtab(home); i-- > 0;) {
      GElf_Sym symbol;
      GElf_Addr address = 0;
      const char* known = dwfl_module_getsym_info(home, i, &symbol, &address, nullptr, nullptr, nullptr);
      if (known != nullptr && name == known && symbol.st_shndx != SHN_UNDEF) found.push_back(address);
    }
  }
  return found;
}

}  // namespace ghost::detail::native
