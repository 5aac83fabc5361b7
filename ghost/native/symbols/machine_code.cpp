#include <ghost/native/symbols/machine_code.hpp>
#include <ghost/runtime/loaded_objects.hpp>
#include <ghost/symbols/debug_info.hpp>

namespace ghost::detail::native {

struct unwinding_bases {
  std::uintptr_t text, data, function;
};
/// Both GCC's unwinder and LLVM's have it, and only the second declares it.
const char* find_frame_description(std::uintptr_t instruction,
                                   unwinding_bases* bases) __asm__("_Unwind_Find_FDE");

std::optional<machine_function> function_around(std::uintptr_t instruction) {
  unwinding_bases bases{};
  const char* description = find_frame_description(instruction, &bases);
  if (description == nullptr) return std::nullopt;
  // The function's size follows the record's length, its parent and the function's start, of four bytes each.
  std::uint32_t size = 0;
  std::memcpy(&size, description + 3 * sizeof size, sizeof size);
  if (instruction - bases.function >= size) return std::nullopt;
  return machine_function{bases.function, bases.function + size};
}

std::string_view import_before(std::uintptr_t return_address) {
  const std::uintptr_t slot = slot_of_call(return_address);
  const char* const name = slot != 0 ? import_at(slot) : nullptr;
  return name != nullptr ? name : "";
}

std::string callee_before(std::uintptr_t return_address) {
  std::string name(import_before(return_address));
  // clang calls these three by other names.
  if (name.starts_with("__tsan_mem")) name.erase(0, std::strlen("__tsan_"));
  return name.starts_with("__tsan_") ? "" : demangled(name.c_str());
}

}  // namespace ghost::detail::native
