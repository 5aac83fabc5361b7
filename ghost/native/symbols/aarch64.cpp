// The instructions of aarch64. They have one length, and a mask tells each class.
#if defined(__aarch64__)

#include <ghost/native/symbols/machine_code.hpp>

namespace ghost::detail::native {

/// For one that accesses memory.
static bool is_load(std::uint32_t word) {
  return (word & 0x0040'0000U) != 0 || (word & 0x3e80'0000U) == 0x3880'0000U;
}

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
      (is_load(word) ? function.reads_indirectly : function.writes_indirectly) = true;
    }
  }
}

bool only_prepares_call(std::uintptr_t from, std::uintptr_t to) {
  constexpr std::uintptr_t farthest = 256;
  for (; to - from - 1 < farthest; from += 4) {
    if (to - from == 4) return true;
    const std::uint32_t word = *pointer_to<const std::uint32_t>(from);
    const bool branches = (word & 0x1c00'0000U) == 0x1400'0000U,
               accesses = (word & 0x0a00'0000U) == 0x0800'0000U;
    if (branches || (accesses && !is_load(word))) break;
  }
  return false;
}

std::vector<unannounced_access> unannounced_in(const machine_function& /*function*/,
                                               std::map<std::uintptr_t, announcement>& /*hooks*/) {
  return {};
}

machine_step decode_step(std::uintptr_t /*instruction*/, const void* /*context*/) { return {}; }

/// The field of so many bits that starts at bit `low`, with its sign.
static std::int64_t signed_field(std::uint64_t word, unsigned low, unsigned bits) {
  return static_cast<std::int64_t>(word << (64 - low - bits)) >> (64 - bits);
}

std::size_t frame_size_at(std::uintptr_t instruction) {
  const std::optional<machine_function> function = function_around(instruction);
  std::size_t size = 0, constant = 0;
  for (std::uintptr_t at = function ? function->begin : instruction; at < instruction; at += 4) {
    const std::uint32_t word = *pointer_to<const std::uint32_t>(at);
    const auto is = [&](std::uint32_t mask, std::uint32_t bits) { return (word & mask) == bits; };
    // A pair of registers, or one, is stored at a negative offset that the stack pointer then keeps.
    if (is(0xffe0'03e0U, 0xa9a0'03e0U) || is(0xffe0'03e0U, 0x6da0'03e0U))
      size -= 8 * signed_field(word, 15, 7);
    if (is(0xfbf0'0fe0U, 0xf810'0fe0U)) size -= signed_field(word, 12, 9);
    // These subtract an immediate, load a constant, and subtract that.
    if (is(0xff80'03ffU, 0xd100'03ffU)) size += (word >> 10U & 4095U) << 12 * (word >> 22U & 1U);
    if (is(0xffe0'0000U, 0xd280'0000U)) constant = word >> 5U & 0xffffU;
    if (is(0xffe0'ffffU, 0xcb20'63ffU)) size += constant;
  }
  return size;
}

/// The call is a `bl`, and its stub is perhaps a `bti`, then `adrp x16` and `ldr x17, [x16, offset]`.
std::uintptr_t slot_of_call(std::uintptr_t after) {
  const auto call = read_code<std::uint32_t>(after - 4);
  if (call >> 26U != 0x25) return 0;
  std::uintptr_t stub = after - 4 + 4 * signed_field(call, 0, 26);
  if (read_code<std::uint32_t>(stub) == 0xd503'245f) stub += 4;
  const auto page = read_code<std::uint32_t>(stub), load = read_code<std::uint32_t>(stub + 4);
  if ((page & 0x9f00'001fU) != 0x9000'0010 || (load & 0xffc0'03ffU) != 0xf940'0211) return 0;
  const std::int64_t pages = signed_field(page, 5, 19) * 4 + (page >> 29U & 3U);
  return (stub & ~std::uintptr_t{0xfff}) + pages * 4096 + std::uintptr_t{load >> 10U & 0xfffU} * 8;
}

}  // namespace ghost::detail::native

#endif
