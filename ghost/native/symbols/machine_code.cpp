#include <cstring>

#if defined(__x86_64__)
#include <Zydis/Zydis.h>
#endif

#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/symbols/machine_code.hpp>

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

#if defined(__x86_64__)

namespace {

bool is_atomic(const ZydisDecodedInstruction& instruction) {
  switch (instruction.mnemonic) {
    case ZYDIS_MNEMONIC_MFENCE:
    case ZYDIS_MNEMONIC_SFENCE:
    case ZYDIS_MNEMONIC_LFENCE: return true;
    // An exchange with memory is locked without a prefix.
    case ZYDIS_MNEMONIC_XCHG:
      return (instruction.attributes & ZYDIS_ATTRIB_HAS_MODRM) != 0 && instruction.raw.modrm.mod != 3;
    default: return (instruction.attributes & ZYDIS_ATTRIB_HAS_LOCK) != 0;
  }
}

void note_operand(machine_function& function, std::uintptr_t at, const ZydisDecodedInstruction& instruction,
                  const ZydisDecodedOperand& operand) {
  const bool writes = (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0;
  const bool is_access =
      operand.type == ZYDIS_OPERAND_TYPE_MEMORY && operand.mem.type == ZYDIS_MEMOP_TYPE_MEM;
  if (is_access && operand.mem.segment == ZYDIS_REGISTER_FS) return;
  ZyanU64 target = 0;
  if (ZYAN_SUCCESS(ZydisCalcAbsoluteAddress(&instruction, &operand, at, &target))) {
    function.writes_global |= is_access && writes;
    if (!is_access || instruction.meta.category == ZYDIS_CATEGORY_CALL)
      function.references.push_back({at + instruction.length, target});
  } else if (is_access && operand.mem.base != ZYDIS_REGISTER_RSP && operand.mem.base != ZYDIS_REGISTER_RBP) {
    (writes ? function.writes_indirectly : function.reads_indirectly) = true;
  }
}

}  // namespace

void decode(machine_function& function) {
  ZydisDecoder decoder;
  ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  ZydisDecodedInstruction instruction;
  ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];  // NOLINT(modernize-avoid-c-arrays): Zydis's type
  for (std::uintptr_t at = function.begin;
       at < function.end && ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, pointer_to(at), function.end - at,
                                                                &instruction, operands));
       at += instruction.length) {
    if (instruction.mnemonic == ZYDIS_MNEMONIC_NOP) continue;
    if (function.first_atomic == 0 && is_atomic(instruction)) function.first_atomic = at;
    function.calls |= instruction.meta.category == ZYDIS_CATEGORY_CALL;
    for (unsigned n = 0; n < instruction.operand_count_visible; ++n)
      note_operand(function, at, instruction, operands[n]);
  }
}

#else

// The instructions of aarch64 have one length, and a mask tells each class.
void decode(machine_function& function) {
  for (std::uintptr_t at = function.begin; at < function.end; at += 4) {
    const std::uint32_t word = *pointer_to<const std::uint32_t>(at);
    const auto is = [&](std::uint32_t mask, std::uint32_t bits) { return (word & mask) == bits; };
    const bool exclusive_or_ordered = is(0x3f00'0000U, 0x0800'0000U),
               updates = is(0x3f20'0c00U, 0x3820'0000U);
    const bool barrier = is(0xffff'f0dfU, 0xd503'309fU);
    if (function.first_atomic == 0 && (exclusive_or_ordered || updates || barrier))
      function.first_atomic = at;
    function.calls |= is(0xfc00'0000U, 0x9400'0000U) || is(0xffff'fc1fU, 0xd63f'0000U);
    if (is(0x7c00'0000U, 0x1400'0000U)) {
      const std::intptr_t distance = static_cast<std::int32_t>(word << 6U) / 16;
      function.references.push_back({at + 4, at + distance});
    }
    constexpr unsigned frame_pointer = 29, stack_pointer = 31;
    if (const unsigned base = word >> 5U & 31U;
        is(0x2a00'0000U, 0x2800'0000U) && base != frame_pointer && base != stack_pointer) {
      const bool loads = is(0x0040'0000U, 0x0040'0000U) || is(0x3e80'0000U, 0x3880'0000U);
      (loads ? function.reads_indirectly : function.writes_indirectly) = true;
    }
  }
}

#endif

}  // namespace ghost::detail::native
