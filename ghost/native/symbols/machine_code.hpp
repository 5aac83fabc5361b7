// What the instructions of one function do, as far as that bears on what ghost can see.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <dlfcn.h>

#include <ghost/native/hooks/hook.hpp>

namespace ghost::detail::native {

struct machine_function {
  /// A call, a jump out of the function, or an address that it takes or reads.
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
/// On aarch64: how far a function has lowered the stack pointer by this instruction of its prologue. An
/// instruction that is not known only makes the frame seem smaller.
std::size_t frame_size_at(std::uintptr_t instruction);

/// Given where two calls return to: whether the code runs straight from the first to the second, and stores
/// nothing on its way.
bool only_prepares_call(std::uintptr_t from, std::uintptr_t to);

/// How many bytes the code after a call may read and write on the strength of it.
struct announcement {
  std::size_t reads = 0, writes = 0;
  bool finds_address = false;  ///< it is no hook, but may come between one and its access
};
struct unannounced_access {
  std::uintptr_t instruction;
  std::uintptr_t global;  ///< what it addresses, if that is fixed
};
/// The instructions that address memory, other than the function's own frame, with no hook just before them.
/// `hooks` remembers what the target of each call announces. On aarch64 it finds none.
std::vector<unannounced_access> unannounced_in(const machine_function& function,
                                               std::map<std::uintptr_t, announcement>& hooks);

/// What one of those is about to do.
struct machine_step {
  struct access {
    std::uintptr_t address;
    std::size_t size;  ///< zero if there is none
    bool writes;
  };
  std::size_t length = 0;
  std::array<access, 2> accesses{};
};
/// `context` has the registers, as a signal's handler is given them.
machine_step decode_step(std::uintptr_t instruction, const void* context);

/// Zero outside every module, as the bytes before an address may only look like a call.
template <class T>
T read_code(std::uintptr_t address) {
  T value{};
  dl_find_object home;
  if (_dl_find_object(pointer_to(address), &home) == 0 &&
      address + sizeof value <= number_of(home.dlfo_map_end))
    std::memcpy(&value, pointer_to(address), sizeof value);
  return value;
}

/// A call to another module goes through a slot of the global offset table, at once or by way of a stub. This
/// is the slot of the call before this address, or zero.
std::uintptr_t slot_of_call(std::uintptr_t after);
/// The symbol that the call before this address names, if that goes through the loader.
std::string_view import_before(std::uintptr_t return_address);

/// The name of the library function that the call before this address names, such as "memcpy". It is empty
/// for a call within a module or through a pointer, and for the hook of an access.
std::string callee_before(std::uintptr_t return_address);

}  // namespace ghost::detail::native
