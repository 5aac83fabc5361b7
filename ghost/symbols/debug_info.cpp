#include <cerrno>
#include <cstdlib>
#include <memory>
#include <utility>

#include <cxxabi.h>
#include <dwarf.h>

#include <ghost/runtime/loaded_objects.hpp>
#include <ghost/symbols/debug_info.hpp>
#include <ghost/symbols/elf_files.hpp>

namespace ghost::detail {

namespace {

int map_elf(Dwfl_Module* /*module*/, void** /*data*/, const char* path, Dwarf_Addr /*base*/, char** /*name*/,
            Elf** elf) {
  *elf = open_with_debug_info(path);
  return -1;
}

/// The usual search may ask a server.
constexpr auto no_separate_file = [](auto... /*unused*/) { return -1; };
const Dwfl_Callbacks callbacks{.find_elf = map_elf, .find_debuginfo = no_separate_file};

void index_unit(unit& home, Dwarf_Die parent) {
  for_each_child(parent, [&](Dwarf_Die die) {
    const int tag = dwarf_tag(&die);
    Dwarf_Addr base = 0, begin = 0, end = 0;
    for (std::ptrdiff_t at = 0;
         tag == DW_TAG_subprogram && (at = dwarf_ranges(&die, at, &base, &begin, &end)) > 0;) {
      // The linker leaves the copies of an inline function that it dropped at address zero.
      if (begin != 0) home.functions.push_back({begin, end, die});
    }
    const Dwarf_Op* place = tag == DW_TAG_variable ? sole_operation(die, DW_AT_location) : nullptr;
    if (place != nullptr && place->atom == DW_OP_addr) home.globals[place->number + home.bias] = die;
    if (place != nullptr && place->atom == DW_OP_addrx) {
      Dwarf_Attribute location, address;
      if (dwarf_getlocation_attr(dwarf_attr(&die, DW_AT_location, &location), place, &address) == 0 &&
          dwarf_formaddr(&address, &begin) == 0)
        home.globals[begin + home.bias] = die;
    }
    index_unit(home, die);
  });
}

std::recursive_mutex& debug_info_guard() {
  static std::recursive_mutex guard;
  return guard;
}

}  // namespace

struct debug_info::state {
  Dwfl* session = dwfl_begin(&callbacks);
  std::uint64_t loads = 0;
  std::map<Dwarf_Addr, std::pair<Dwarf_Addr, Dwfl_Module*>>
      modules;  ///< by their ends, with their beginnings
  std::map<const void*, unit> units;

  const unit& read(Dwarf_Die die, Dwarf_Addr bias) {
    const auto [known, fresh] = units.try_emplace(die.addr, unit{die, bias});
    // With -gsplit-dwarf, the unit has only its lines, and a .dwo file has the rest.
    Dwarf_Die split{};
    std::uint8_t type = 0;
    if (fresh) dwarf_cu_info(die.cu, nullptr, &type, nullptr, &split, nullptr, nullptr, nullptr);
    if (fresh) index_unit(known->second, type == DW_UT_skeleton && split.addr != nullptr ? split : die);
    return known->second;
  }
};

debug_info::state*& debug_info::current() {
  static constinit state* instance = nullptr;
  return instance;
}

debug_info::debug_info()
    : errno_(errno),
      lock_(debug_info_guard()),
      state_(*(current() = current() != nullptr ? current() : new state)) {}
debug_info::~debug_info() { errno = errno_; }
void debug_info::forget() { current() = nullptr; }

Dwfl_Module* debug_info::module_at(Dwarf_Addr address) const {
  // Which module has an address can change only when one is loaded.
  if (const std::uint64_t now = load_count(); std::exchange(state_.loads, now) != now) state_.modules.clear();
  if (const auto next = state_.modules.upper_bound(address);
      next != state_.modules.end() && next->second.first <= address)
    return next->second.second;
  const std::optional<object_file> home = object_around(address);
  if (!home) return nullptr;
  dwfl_report_begin_add(state_.session);
  Dwfl_Module* known = dwfl_report_module(state_.session, home->path.c_str(), home->begin, home->end);
  dwfl_report_end(state_.session, nullptr, nullptr);
  state_.modules[home->end] = {home->begin, known};
  return known;
}

bool debug_info::has_lines(Dwarf_Addr address) const {
  Dwarf_Addr bias = 0;
  return dwfl_module_nextcu(module_at(address), nullptr, &bias) != nullptr;
}

const unit* debug_info::unit_at(Dwarf_Addr instruction) const {
  Dwfl_Module* home = module_at(instruction);
  Dwarf_Addr bias = 0;
  // clang writes no table of address ranges.
  for (Dwarf_Die* die = nullptr; (die = dwfl_module_nextcu(home, die, &bias)) != nullptr;) {
    if (dwarf_haspc(die, instruction - bias) > 0) return &state_.read(*die, bias);
  }
  return nullptr;
}

std::vector<Dwarf_Die> debug_info::scopes_at(const unit& home, Dwarf_Addr instruction) {
  instruction -= home.bias;
  std::vector<Dwarf_Die> scopes;
  for (const unit::function& each : home.functions) {
    if (scopes.empty() && each.begin <= instruction && instruction < each.end) scopes.push_back(each.die);
  }
  for (std::size_t depth = 0; depth < scopes.size(); ++depth) {
    for_each_child(scopes[depth], [&](Dwarf_Die die) {
      const bool scope =
          dwarf_tag(&die) == DW_TAG_inlined_subroutine || dwarf_tag(&die) == DW_TAG_lexical_block;
      if (scope && scopes.size() == depth + 1 && dwarf_haspc(&die, instruction) > 0) scopes.push_back(die);
    });
  }
  return scopes;
}

std::optional<Dwarf_Die> debug_info::global_at(Dwarf_Addr address) const {
  constexpr int units_to_read = 8;
  Dwfl_Module* home = module_at(address);
  Dwarf_Addr bias = 0;
  int count = 0;
  for (Dwarf_Die* die = nullptr; (die = dwfl_module_nextcu(home, die, &bias)) != nullptr;) {
    if (++count > units_to_read && !state_.units.contains(die->addr)) continue;
    const unit& each = state_.read(*die, bias);
    if (const auto found = each.globals.find(address); found != each.globals.end()) return found->second;
  }
  return std::nullopt;
}

Dwarf_Word number_attribute(Dwarf_Die die, unsigned name) {
  Dwarf_Attribute attribute;
  Dwarf_Word value = 0;
  return dwarf_formudata(dwarf_attr(&die, name, &attribute), &value) == 0 ? value : 0;
}

const Dwarf_Op* sole_operation(Dwarf_Die die, unsigned name) {
  Dwarf_Attribute attribute;
  Dwarf_Op* operations = nullptr;
  std::size_t count = 0;
  return dwarf_getlocation(dwarf_attr(&die, name, &attribute), &operations, &count) == 0 && count == 1
             ? operations
             : nullptr;
}

std::string demangled(const char* symbol) {
  if (!std::string_view(symbol).starts_with("_Z")) return symbol;
  const std::unique_ptr<char, void (*)(void*)> name(abi::__cxa_demangle(symbol, nullptr, nullptr, nullptr),
                                                    std::free);
  return name ? name.get() : symbol;
}

std::string without_unnamed_scopes(std::string name) {
  constexpr std::string_view unnamed = "(anonymous namespace)::";
  for (std::size_t at = 0; (at = name.find(unnamed, at)) != std::string::npos;)
    name.erase(at, unnamed.size());
  return name;
}

}  // namespace ghost::detail
