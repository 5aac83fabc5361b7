#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/memory/instructions.hpp>

namespace ghost::detail::native {

namespace {

#if defined(__x86_64__)

/// Of a ModRM byte and what it brings with it.
std::size_t operand_length(const std::uint8_t* code) {
  const unsigned mode = code[0] >> 6U, base = code[0] & 7U;
  if (mode == 3) return 1;
  const bool indexed = base == 4;
  const bool far = mode == 2 || (mode == 0 && (indexed ? code[1] & 7U : base) == 5);
  return 1 + (indexed ? 1 : 0) + (far ? 4 : mode);
}

/// Zero unless it is one with which compilers work out an address in a register.
std::size_t harmless_length(const std::uint8_t* const start) {
  const std::uint8_t* code = start;
  if (*code == 0x64) ++code;  // thread-local
  const bool wide = (*code & 0xf8U) == 0x48;
  if ((*code & 0xf0U) == 0x40) ++code;
  const unsigned opcode = *code++;
  const auto ending = [&](std::size_t rest) { return static_cast<std::size_t>(code - start) + rest; };
  const auto to_register = [&](std::size_t immediate) { return *code >= 0xc0 ? ending(1 + immediate) : 0; };
  if ((opcode & 0xf8U) == 0xb8) return ending(wide ? 8 : 4);  // mov
  // clang-format off
  switch (opcode) {
    case 0x98: return ending(0);                                                         // cltq
    case 0x05: case 0x25: case 0x2d: return ending(4);                                   // add, and, sub
    case 0x03: case 0x2b: case 0x63: case 0x8b: case 0x8d: return ending(operand_length(code));  // add, sub, mov, lea
    case 0x69: return ending(operand_length(code) + 4);                                  // imul
    case 0x6b: return ending(operand_length(code) + 1);                                  // imul
    case 0x01: case 0x29: case 0x31: case 0x89: return to_register(0);                   // add, sub, xor, mov
    case 0x83: case 0xc1: return to_register(1);                                         // arithmetic, shifts
    case 0x81: case 0xc7: return to_register(4);                                         // arithmetic, mov
    case 0x0f: return (*code & 0xf6U) == 0xb6 ? ending(1 + operand_length(code + 1)) : 0;  // movzx, movsx
    default: return 0;
  }
  // clang-format on
}

/// Direct, or through the table of offsets.
bool is_last_call(const std::uint8_t* code, std::size_t left) {
  return left == 5 ? code[0] == 0xe8 : left == 6 && (code[0] == 0xff || code[0] == 0x67);
}

#else

/// Zero for a branch or a store.
std::size_t harmless_length(const std::uint8_t* code) {
  const std::uint32_t word = *reinterpret_cast<const std::uint32_t*>(code);
  const bool branches = (word & 0x1c00'0000U) == 0x1400'0000U;
  const bool accesses = (word & 0x0a00'0000U) == 0x0800'0000U;
  const bool loads = (word & 0x0040'0000U) != 0 || (word & 0x3e80'0000U) == 0x3880'0000U;
  return branches || (accesses && !loads) ? 0 : 4;
}

bool is_last_call(const std::uint8_t* /*code*/, std::size_t left) { return left == 4; }

#endif

}  // namespace

bool only_prepares_call(std::uintptr_t from, std::uintptr_t to) {
  constexpr std::uintptr_t farthest = 256;
  while (to - from - 1 < farthest) {
    const auto* code = pointer_to<const std::uint8_t>(from);
    if (is_last_call(code, to - from)) return true;
    const std::size_t length = harmless_length(code);
    if (length == 0) break;
    from += length;
  }
  return false;
}

}  // namespace ghost::detail::native
