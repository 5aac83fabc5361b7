// The debugging information of the loaded modules, through libdw. It is read only for a report.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include <elfutils/libdwfl.h>

namespace ghost::detail {

/// One compilation unit, with the index that DWARF lacks.
struct unit {
  struct function {
    Dwarf_Addr begin, end;
    Dwarf_Die die;
  };
  Dwarf_Die die;
  Dwarf_Addr bias;
  std::vector<function> functions;
  std::map<Dwarf_Addr, Dwarf_Die> globals;  ///< by address in the process
};

/// Holds the lock on all of it, and keeps `errno`.
class debug_info {
 public:
  debug_info();
  debug_info(const debug_info&) = delete;
  debug_info& operator=(const debug_info&) = delete;
  ~debug_info();

  Dwfl_Module* module_at(Dwarf_Addr address) const;
  /// Whether any of the module around it was built with -g.
  bool has_lines(Dwarf_Addr address) const;
  const unit* unit_at(Dwarf_Addr instruction) const;
  /// The function around an instruction, and then each block or inlined call around it.
  static std::vector<Dwarf_Die> scopes_at(const unit& home, Dwarf_Addr instruction);
  /// Among the units that have been read, or all of a small module's.
  std::optional<Dwarf_Die> global_at(Dwarf_Addr address) const;

  /// In a new process that has not inherited the files.
  static void forget();

 private:
  struct state;
  static state*& current();

  int errno_;
  std::unique_lock<std::recursive_mutex> lock_;
  state& state_;
};

void for_each_child(Dwarf_Die parent, auto visit) {
  Dwarf_Die child;
  for (int end = dwarf_child(&parent, &child); end == 0; end = dwarf_siblingof(&child, &child)) visit(child);
}

/// Zero or null if it has none.
Dwarf_Word number_attribute(Dwarf_Die die, unsigned name);
const Dwarf_Op* sole_operation(Dwarf_Die die, unsigned name);
std::string demangled(const char* symbol);
std::string without_unnamed_scopes(std::string name);

}  // namespace ghost::detail
