// Code of the program's that ghost cannot see into, which keeps a search from being `exhausted`.
//
// A shared library without hooks is known by its symbols. The rest is found in the machine code of the
// functions that ran. The compiler turns each atomic operation into a call, so a locked instruction or a
// fence that is left must be inline assembly. A function that has no hooks cannot say that it ran, and is
// taken to have run if one that did calls it, takes its address, or uses a variable that leads to it. It
// counts if it has such an instruction, or writes memory in a way that the compiler would have announced.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include <ghost/native/symbols/call_tree.hpp>
#include <ghost/native/symbols/machine_code.hpp>

namespace ghost::detail::native {

class unseen_code {
 public:
  explicit unseen_code(call_tree& tree) : tree_(tree) {}

  /// Forgets which functions ran, but for those that the thread is in.
  void restart(const call_stack& calls);
  /// Call it when a module may have been loaded.
  void look_at_modules();
  /// What is unseen, as a list in words, or "". It is cheap if no new function has run.
  const std::string& places();
  /// A sentence with those places and their cure, or "".
  std::string excuse();

 private:
  struct symbol {
    std::size_t size;
    std::string name;
  };

  /// Null if none covers the address.
  const std::pair<const std::uintptr_t, symbol>* symbol_at(std::uintptr_t address);
  void follow(const machine_function& caller);
  void follow(std::uintptr_t target);
  void follow_variable(std::uintptr_t address);
  void add_place(std::string place, bool is_assembly);

  call_tree& tree_;
  std::size_t decoded_ = 0;               ///< how many of the functions that ran
  std::set<std::uintptr_t> entry_hooks_;  ///< what each module calls on entering a function
  std::set<std::uintptr_t> followed_;
  std::vector<module> modules_;
  std::map<std::uintptr_t, symbol> symbols_;
  std::set<std::uintptr_t> indexed_;  ///< the modules whose symbols those are
  std::vector<std::string> libraries_, in_code_;
  std::string places_;
  bool has_assembly_ = false, lacks_hooks_ = false;
};

}  // namespace ghost::detail::native
