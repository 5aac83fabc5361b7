// What the instructions of one function do, as far as that bears on what ghost can see.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace ghost::detail::native {

struct machine_function {
  /// A call, a jump out of the function, or an address that it takes.
  struct reference {
    std::uintptr_t after;   ///< the next instruction
    std::uintptr_t target;  ///< for a call through the table of offsets, the entry there
  };

  std::uintptr_t begin = 0, end = 0;
  std::vector<reference> references{};
  std::uintptr_t first_atomic = 0;  ///< a locked instruction or a fence, or zero
  bool calls = false;
  /// The last two are of memory that is addressed through a register other than the stack's.
  bool writes_global = false, writes_indirectly = false, reads_indirectly = false;
};

/// The function around an instruction, with only its bounds. They come from the tables for unwinding.
std::optional<machine_function> function_around(std::uintptr_t instruction);
/// Fills in the rest.
void decode(machine_function& function);

}  // namespace ghost::detail::native
