// Code of the program's that ghost cannot see into, which keeps a search from being `exhausted`.
//
// A shared library without hooks is known by its symbols. The rest is found in the machine code of the
// functions that ran. The compiler turns each atomic operation into a call, so a locked instruction or a
// fence that is left must be inline assembly. A function that has no hooks cannot say that it ran, and is
// taken to have run if one that did calls it or takes its address. It counts if it has such an instruction,
// or writes memory in a way that the compiler would have announced.
#pragma once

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
  void follow(const machine_function& caller);
  void add_place(std::string place, bool is_assembly);

  call_tree& tree_;
  std::size_t decoded_ = 0;               ///< how many of the functions that ran
  std::set<std::uintptr_t> entry_hooks_;  ///< what each module calls on entering a function
  std::set<std::uintptr_t> followed_;
  std::vector<std::string> libraries_, in_code_;
  std::string places_;
  bool has_assembly_ = false, lacks_hooks_ = false;
};

}  // namespace ghost::detail::native
