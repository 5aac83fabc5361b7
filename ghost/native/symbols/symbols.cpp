// From the sites of native code to functions and lines.
#include <algorithm>
#include <filesystem>

#include <fmt/format.h>

#include <ghost/native/symbols/machine_code.hpp>
#include <ghost/native/symbols/symbols.hpp>
#include <ghost/native/symbols/wrappers.hpp>
#include <ghost/symbols/debug_info.hpp>

namespace ghost::detail::native {

std::vector<source_frame> frames_of(site where) {
  std::vector<source_frame> frames;
  for (const call_node* node = call_node::of(where); node != nullptr; node = node->caller) {
    if (!is_in_ghost(node->instruction)) add_frames(node->instruction - 1, frames);
  }
  return frames;
}

std::string callee_of(site where) {
  const call_node* node = call_node::of(where);
  while (node != nullptr && is_in_ghost(node->instruction)) node = node->caller;
  return node != nullptr ? callee_before(node->instruction) : "";
}

violation::stack stack_of(std::string title, site where) {
  return detail::stack_of(std::move(title), frames_of(where));
}

std::string line_at(std::uintptr_t instruction) {
  std::vector<source_frame> frames;
  add_frames(instruction, frames);
  const source_frame& frame = frames.front();
  if (frame.line != 0) return fmt::format("at {}:{}", frame.file, frame.line);
  return "in " + (frame.function.empty() ? frame.module : frame.function);
}

site users_line(site where) {
  call_node& node = *call_node::of(where);
  if (node.resolved.line() != 0) return node.resolved;
  std::vector<source_frame> frames;
  for (const call_node* at = &node; at != nullptr && std::ranges::all_of(frames, is_library_code);
       at = at->caller) {
    if (!is_in_ghost(at->instruction)) add_frames(at->instruction - 1, frames);
  }
  const auto found = std::ranges::find_if_not(frames, is_library_code);
  node.in_library_code =
      found == frames.end() || std::any_of(frames.begin(), found, [](const source_frame& frame) {
    const std::string name = std::filesystem::path(frame.file).filename();
    return name != "atomic" && name != "atomic_base.h" && frame.file.find("/__atomic/") == std::string::npos;
  });
  if (const service used = service_of(callee_of(where)); used != service::none) {
    frames = frames_of(where);
    std::erase_if(frames, is_library_code);
    // The outermost function is that of the thread, whatever its name.
    while (frames.size() > 1 && is_wrapper(frames.front().function, used)) frames.erase(frames.begin());
    if (frames.empty()) frames = frames_of(where);
  }
  return node.resolved = detail::users_line(frames);
}

std::string module_without_lines(module_list& modules, site where) {
  const debug_info info;
  for (const call_node* node = call_node::of(where); node != nullptr; node = node->caller) {
    const module* home = modules.find(node->instruction);
    if (home != nullptr && home->is == module::role::instrumented && !info.has_lines(node->instruction))
      return home->name;
  }
  return {};
}

void for_each_symbol(const module& home, function_ref<void(const char*, std::uintptr_t, std::size_t)> visit) {
  const debug_info info;
  Dwfl_Module* const table = info.module_at(home.begin);
  for (int i = dwfl_module_getsymtab(table); i-- > 0;) {
    GElf_Sym symbol;
    GElf_Addr address = 0;
    const char* name = dwfl_module_getsym_info(table, i, &symbol, &address, nullptr, nullptr, nullptr);
    if (name != nullptr && symbol.st_shndx != SHN_UNDEF && GELF_ST_TYPE(symbol.st_info) != STT_TLS)
      visit(name, address, symbol.st_size);
  }
}

std::vector<std::uintptr_t> find_symbol(const std::vector<module>& modules, std::string_view name) {
  std::vector<std::uintptr_t> found;
  for (const module& each : modules) {
    if (each.is != module::role::instrumented) continue;
    for_each_symbol(each, [&](const char* known, std::uintptr_t address, std::size_t /*size*/) {
      if (name == known) found.push_back(address);
    });
  }
  return found;
}

}  // namespace ghost::detail::native
