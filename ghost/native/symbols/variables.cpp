// From addresses to variables and their members.
#include <algorithm>
#include <cstdlib>

#include <dwarf.h>
#include <fmt/format.h>

#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/symbols/symbols.hpp>
#include <ghost/symbols/debug_info.hpp>

namespace ghost::detail::native {

namespace {

#if defined(__x86_64__)
constexpr unsigned stack_register = 7, frame_register = 6;
#else
constexpr unsigned stack_register = 31, frame_register = 29;
#endif

/// Without typedefs and qualifiers. The size is zero if the type is not known.
Dwarf_Die type_of(Dwarf_Die die, Dwarf_Word& size) {
  Dwarf_Attribute attribute;
  Dwarf_Die type{};
  if (dwarf_formref_die(dwarf_attr_integrate(&die, DW_AT_type, &attribute), &type) == nullptr ||
      dwarf_peel_type(&type, &type) != 0 || dwarf_aggregate_size(&type, &size) != 0)
    size = 0;
  return type;
}

std::string member_path(Dwarf_Die holder, Dwarf_Word offset, std::size_t wanted);

std::string element_path(Dwarf_Die array, Dwarf_Word stride, Dwarf_Word offset, std::size_t wanted) {
  std::string path;
  for_each_child(array, [&](Dwarf_Die bounds) {
    const Dwarf_Word count =
        std::max(number_attribute(bounds, DW_AT_count), number_attribute(bounds, DW_AT_upper_bound) + 1);
    stride = std::max<Dwarf_Word>(stride / count, 1);
    path += fmt::format("[{}]", offset / stride);
    offset %= stride;
  });
  return path + member_path(array, offset, wanted);
}

/// Such as ".slots[2].next". The standard library's own members are left out.
std::string member_path(Dwarf_Die holder, Dwarf_Word offset, std::size_t wanted) {
  Dwarf_Word size = 0;
  Dwarf_Die type = type_of(holder, size);
  if (size == 0) return offset == 0 ? "" : fmt::format("+{}", offset);
  if (offset == 0 && size < wanted) return {};
  const char* type_name = dwarf_diename(&type);
  if (dwarf_tag(&type) == DW_TAG_array_type) return element_path(type, size, offset, wanted);
  if (offset == 0 && size == wanted && type_name != nullptr &&
      std::string_view(type_name).starts_with("atomic<"))
    return {};
  std::optional<std::string> path;
  for_each_child(type, [&](Dwarf_Die member) {
    const bool base = dwarf_tag(&member) == DW_TAG_inheritance;
    if (path || (!base && dwarf_tag(&member) != DW_TAG_member) ||
        dwarf_hasattr(&member, DW_AT_declaration) != 0)
      return;
    const Dwarf_Word start = number_attribute(member, DW_AT_data_member_location) +
                             number_attribute(member, DW_AT_data_bit_offset) / 8;
    Dwarf_Word extent = 0;
    Dwarf_Die inner = type_of(member, extent);
    // An empty base shares its address with a member.
    if (offset - start >= extent ||
        (base && extent == 1 && size > 1 && dwarf_tag(&inner) != DW_TAG_base_type))
      return;
    const char* name = base ? nullptr : dwarf_diename(&member);
    const bool reserved = name == nullptr || std::string_view(name).starts_with("_M_") ||
                          std::string_view(name).starts_with("__");
    path = (reserved ? "" : fmt::format(".{}", name)) + member_path(member, offset - start, wanted);
  });
  return path.value_or("");
}

/// Zero if the operation is not an offset from one of the two registers that the frame kept.
std::uintptr_t evaluate(const Dwarf_Op* operation, const call_stack::frame& frame) {
  if (operation == nullptr) return 0;
  const auto value = [&](Dwarf_Word number, Dwarf_Word offset) -> std::uintptr_t {
    if (number != stack_register && number != frame_register) return 0;
    return (number == stack_register ? frame.stack_pointer : frame.frame_pointer) + offset;
  };
  const unsigned atom = operation->atom;
  if (atom == DW_OP_bregx) return value(operation->number, operation->number2);
  if (atom >= DW_OP_breg0 && atom <= DW_OP_breg31) return value(atom - DW_OP_breg0, operation->number);
  return atom >= DW_OP_reg0 && atom <= DW_OP_reg31 ? value(atom - DW_OP_reg0, 0) : 0;
}

std::uintptr_t frame_base(const debug_info& info, Dwarf_Die function, const call_stack::frame& frame) {
  const Dwarf_Op* base = sole_operation(function, DW_AT_frame_base);
  if (base == nullptr || base->atom != DW_OP_call_frame_cfa) return evaluate(base, frame);
  Dwarf_Addr bias = 0;
  Dwarf_CFI* table = dwfl_module_eh_cfi(info.module_at(frame.entry), &bias);
  Dwarf_Frame* rules = nullptr;
  if (dwarf_cfi_addrframe(table, frame.entry - 1 - bias, &rules) != 0) return 0;
  Dwarf_Op* operations = nullptr;
  std::size_t count = 0;
  const std::uintptr_t address =
      dwarf_frame_cfa(rules, &operations, &count) == 0 && count == 1 ? evaluate(operations, frame) : 0;
  std::free(rules);
  return address;
}

struct local_search {
  const call_stack::frame& frame;
  std::uintptr_t base, current, address;
  std::size_t size;
  std::string name{};
  bool in_scope = false;

  /// Scopes that do not overlap may share a slot, so one that has the current instruction is preferred.
  void look_in(Dwarf_Die scope) {
    for_each_child(scope, [&](Dwarf_Die die) {
      const int tag = dwarf_tag(&die);
      if (tag == DW_TAG_lexical_block || tag == DW_TAG_inlined_subroutine) return look_in(die);
      const Dwarf_Op* place = sole_operation(die, DW_AT_location);
      if (place == nullptr || in_scope || dwarf_diename(&die) == nullptr) return;
      const std::uintptr_t start = place->atom == DW_OP_fbreg ? base + place->number : evaluate(place, frame);
      Dwarf_Word extent = 0;
      type_of(die, extent);
      if (address - start >= extent) return;
      in_scope = dwarf_haspc(&scope, current) > 0;
      if (name.empty() || in_scope) name = dwarf_diename(&die) + member_path(die, address - start, size);
    });
  }
};

/// Looks for a pointer, a reference or a smart pointer to the object that has an address in it.
struct pointer_search {
  const call_stack::frame& frame;
  std::uintptr_t base, block, address;
  std::size_t size;
  std::string path{};

  static std::optional<Dwarf_Die> pointer_in(Dwarf_Die type) {
    const int tag = dwarf_tag(&type);
    if (tag == DW_TAG_pointer_type || tag == DW_TAG_reference_type) return type;
    const std::string_view name = dwarf_diename(&type) != nullptr ? dwarf_diename(&type) : "";
    std::optional<Dwarf_Die> element;
    if (!name.starts_with("unique_ptr<") && !name.starts_with("shared_ptr<")) return element;
    for_each_child(type, [&](Dwarf_Die part) {
      if (!element && dwarf_tag(&part) == DW_TAG_template_type_parameter) element = part;
    });
    return element;
  }

  void look_in(Dwarf_Die scope) {
    for_each_child(scope, [&](Dwarf_Die die) {
      const int tag = dwarf_tag(&die);
      if (tag == DW_TAG_lexical_block || tag == DW_TAG_inlined_subroutine) return look_in(die);
      const Dwarf_Op* place = sole_operation(die, DW_AT_location);
      if (place == nullptr || place->atom != DW_OP_fbreg || base == 0 || !path.empty()) return;
      Dwarf_Word extent = 0;
      const Dwarf_Die type = type_of(die, extent);
      const std::optional<Dwarf_Die> pointer = extent != 0 ? pointer_in(type) : std::nullopt;
      const std::uintptr_t object = pointer ? *pointer_to<std::uintptr_t>(base + place->number) : 0;
      if (object == 0 || (block != 0 && object != block)) return;
      type_of(*pointer, extent);
      if (address - object < extent) path = member_path(*pointer, address - object, size);
    });
  }
};

}  // namespace

std::string name_member(const call_stack& calls, std::uintptr_t block, std::uintptr_t address,
                        std::size_t size) {
  const debug_info info;
  for (const call_stack::frame& frame : calls.frames()) {
    const unit* home = info.unit_at(frame.entry - 1);
    const std::vector<Dwarf_Die> scopes =
        home != nullptr ? debug_info::scopes_at(*home, frame.entry - 1) : std::vector<Dwarf_Die>();
    if (scopes.empty()) continue;
    pointer_search search{frame, frame_base(info, scopes.front(), frame), block, address, size};
    search.look_in(scopes.front());
    if (!search.path.empty()) return search.path;
  }
  return {};
}

std::string name_global(std::uintptr_t address, std::size_t size) {
  const debug_info info;
  GElf_Off offset = 0;
  GElf_Sym symbol{};
  const char* mangled =
      dwfl_module_addrinfo(info.module_at(address), address, &offset, &symbol, nullptr, nullptr, nullptr);
  if (mangled == nullptr || offset >= symbol.st_size) return {};
  const std::string name = without_unnamed_scopes(demangled(mangled));
  if (name.find("__waiter_pool_base") != std::string::npos)
    return fmt::format("std's table of waiters+{}", offset);
  if (const std::optional<Dwarf_Die> variable = info.global_at(address - offset))
    return name + member_path(*variable, offset, size);
  return offset == 0 ? name : fmt::format("{}+{}", name, offset);
}

std::string name_local(const call_stack& calls, std::uintptr_t address, std::size_t size) {
  const debug_info info;
  const std::span<const call_stack::frame> frames = calls.frames();
  const auto frame = std::ranges::find_if(frames, [&](const auto& f) { return f.stack_pointer <= address; });
  const unit* home = frame != frames.end() ? info.unit_at(frame->entry - 1) : nullptr;
  if (home == nullptr) return {};
  const std::vector<Dwarf_Die> scopes = debug_info::scopes_at(*home, frame->entry - 1);
  if (scopes.empty()) return {};
  const std::uintptr_t current = frame + 1 != frames.end() ? frame[1].caller - 1 - home->bias : 0;
  local_search search{*frame, frame_base(info, scopes.front(), *frame), current, address, size};
  search.look_in(scopes.front());
  return search.name;
}

}  // namespace ghost::detail::native
