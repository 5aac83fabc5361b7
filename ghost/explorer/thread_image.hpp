// The registers and stack of the program's code, as they were when it called into ghost.
#pragma once

#include <cstdint>
#include <vector>

namespace ghost::detail {

class execution;

class thread_image {
 public:
  /// The program's part of a thread's stack.
  struct extent {
    const void* caller;  ///< see GHOST_DETAIL_NOTE_CALLER
    const void* top;
  };

  /// False if locals are kept elsewhere, as on ASan's fake stacks, or the processor is not x86-64.
  static bool shows_locals();

  void take(extent stack);
  bool matches(extent stack) const;

 private:
  std::vector<std::uintptr_t> words_;
};

/// A hash of ordinary memory that a loop of the running thread could count in, unseen by the wrappers: the
/// threads' stacks, what the scenario got from `new`, and the program's globals.
std::uint64_t digest_of_plain_memory(execution& run);

}  // namespace ghost::detail
