// A call to another module goes through a slot of the global offset table, either at once or by way of a
// stub. This reads the machine code as far as that slot, and looks up the name that the slot is for.
#include <cstring>

#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/symbols/callee.hpp>
#include <ghost/runtime/loaded_objects.hpp>
#include <ghost/symbols/debug_info.hpp>

namespace ghost::detail::native {

namespace {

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

#if defined(__x86_64__)

/// Where the 32-bit displacement that ends at this address points.
std::uintptr_t displaced(std::uintptr_t end) { return end + read_code<std::int32_t>(end - 4); }

std::uintptr_t slot_of_call(std::uintptr_t after) {
  constexpr std::uint16_t call_through_slot = 0x15ff, jump_through_slot = 0x25ff;
  constexpr std::uint8_t direct_call = 0xe8, bnd_prefix = 0xf2;
  constexpr std::uint32_t endbr64 = 0xfa1e0ff3;
  if (read_code<std::uint16_t>(after - 6) == call_through_slot) return displaced(after);
  if (read_code<std::uint8_t>(after - 5) != direct_call) return 0;
  std::uintptr_t stub = displaced(after);
  if (read_code<std::uint32_t>(stub) == endbr64) stub += 4;
  if (read_code<std::uint8_t>(stub) == bnd_prefix) ++stub;
  return read_code<std::uint16_t>(stub) == jump_through_slot ? displaced(stub + 6) : 0;
}

#else

/// The field of so many bits that starts at bit `low`, with its sign.
std::int64_t signed_field(std::uint64_t word, unsigned low, unsigned bits) {
  return static_cast<std::int64_t>(word << (64 - low - bits)) >> (64 - bits);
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

#endif

}  // namespace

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
