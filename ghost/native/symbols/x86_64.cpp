// The instructions of x86-64, which Zydis decodes.
#if defined(__x86_64__)

#include <algorithm>
#include <span>

#include <Zydis/Zydis.h>
#include <ucontext.h>

#include <ghost/native/symbols/machine_code.hpp>

namespace ghost::detail::native {

namespace {

struct instruction : ZydisDecodedInstruction {
  explicit instruction(std::uintptr_t address) : ZydisDecodedInstruction{}, at(address) {
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    if (ZYAN_FAILED(ZydisDecoderDecodeFull(&decoder, pointer_to(at), ZYDIS_MAX_INSTRUCTION_LENGTH, this,
                                           all_.data())))
      length = 0;
  }

  std::uintptr_t after() const { return at + length; }
  bool is_call() const { return meta.category == ZYDIS_CATEGORY_CALL; }
  bool branches() const {
    return meta.branch_type != ZYDIS_BRANCH_TYPE_NONE || meta.category == ZYDIS_CATEGORY_RET;
  }
  std::span<const ZydisDecodedOperand> operands() const { return {all_.data(), operand_count}; }
  /// Zero unless the operand stands for a fixed address.
  std::uintptr_t address_of(const ZydisDecodedOperand& operand) const {
    ZyanU64 target = 0;
    return ZYAN_SUCCESS(ZydisCalcAbsoluteAddress(this, &operand, at, &target)) ? target : 0;
  }
  /// Thread-local storage is left out.
  bool accesses(const ZydisDecodedOperand& operand) const {
    const bool only_names = meta.category == ZYDIS_CATEGORY_WIDENOP ||
                            meta.category == ZYDIS_CATEGORY_PREFETCH || mnemonic == ZYDIS_MNEMONIC_NOP;
    return !only_names && operand.type == ZYDIS_OPERAND_TYPE_MEMORY &&
           operand.mem.type == ZYDIS_MEMOP_TYPE_MEM && operand.mem.segment != ZYDIS_REGISTER_FS;
  }

  std::uintptr_t at;

 private:
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> all_{};
};

void for_each_instruction(std::uintptr_t begin, std::uintptr_t end,
                          std::invocable<const instruction&> auto visit) {
  while (begin < end) {
    const instruction next(begin);
    if (next.length == 0) return;
    visit(next);
    begin = next.after();
  }
}

bool is_written(const ZydisDecodedOperand& operand) {
  return (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0;
}

bool is_atomic(const instruction& next) {
  switch (next.mnemonic) {
    case ZYDIS_MNEMONIC_MFENCE:
    case ZYDIS_MNEMONIC_SFENCE:
    case ZYDIS_MNEMONIC_LFENCE: return true;
    // An exchange with memory is locked without a prefix.
    case ZYDIS_MNEMONIC_XCHG:
      return (next.attributes & ZYDIS_ATTRIB_HAS_MODRM) != 0 && next.raw.modrm.mod != 3;
    default: return (next.attributes & ZYDIS_ATTRIB_HAS_LOCK) != 0;
  }
}

announcement announced_by(std::string_view hook) {
  if (!hook.starts_with("__tsan_")) return {.finds_address = hook == "__tls_get_addr"};
  if (hook.starts_with("__tsan_vptr")) return {sizeof(void*), sizeof(void*)};
  const std::size_t digits = hook.find_first_of("0123456789");
  const std::size_t size = digits != std::string_view::npos ? std::strtoul(&hook[digits], nullptr, 10)
                                                            : (hook.ends_with("_range") ? UINT32_MAX : 0);
  // clang leaves the instruction of an atomic load behind its hook, and ignores what it reads.
  if (hook.starts_with("__tsan_atomic")) return {hook.ends_with("_load") ? size / 8 : 0, 0};
  // The store to a bit-field reads its neighbours.
  return {size, hook.find("write") != std::string_view::npos ? size : 0};
}

}  // namespace

void decode(machine_function& function) {
  for_each_instruction(function.begin, function.end, [&](const instruction& next) {
    if (function.first_atomic == 0 && is_atomic(next)) function.first_atomic = next.at;
    function.calls |= next.is_call();
    for (const ZydisDecodedOperand& operand : next.operands().first(next.operand_count_visible)) {
      if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY && operand.mem.type == ZYDIS_MEMOP_TYPE_MEM &&
          !next.accesses(operand))
        continue;
      if (const std::uintptr_t target = next.address_of(operand)) {
        next.accesses(operand) && is_written(operand) ? void(function.writes_global = true)
                                                      : function.references.push_back({next.after(), target});
      } else if (next.accesses(operand) && operand.mem.base != ZYDIS_REGISTER_RSP &&
                 operand.mem.base != ZYDIS_REGISTER_RBP) {
        (is_written(operand) ? function.writes_indirectly : function.reads_indirectly) = true;
      }
    }
  });
}

bool only_prepares_call(std::uintptr_t from, std::uintptr_t to) {
  constexpr std::uintptr_t farthest = 256;
  while (to - from - 1 < farthest) {
    const instruction next(from);
    if (next.is_call() || next.length == 0) return next.after() == to;
    const auto stores = [](const ZydisDecodedOperand& operand) {
      return operand.type == ZYDIS_OPERAND_TYPE_MEMORY && is_written(operand);
    };
    if (next.branches() || std::ranges::any_of(next.operands(), stores)) break;
    from = next.after();
  }
  return false;
}

std::vector<unannounced_access> unannounced_in(const machine_function& function,
                                               std::map<std::uintptr_t, announcement>& hooks) {
  std::vector<unannounced_access> found;
  announcement left;
  bool has_frame_pointer = false;
  for_each_instruction(function.begin, function.end, [&](const instruction& next) {
    const std::span<const ZydisDecodedOperand> operands = next.operands();
    if (next.is_call()) {
      const auto [known, fresh] = hooks.try_emplace(next.address_of(operands[0]));
      if (fresh && known->first != 0) known->second = announced_by(import_before(next.after()));
      // The copy of an aggregate has a hook for each side, and then both accesses.
      const announcement& hook = known->second;
      left = hook.reads == 0 && !hook.finds_address
                 ? hook
                 : announcement{std::max(hook.reads, left.reads), std::max(hook.writes, left.writes)};
    }
    if (next.meta.category == ZYDIS_CATEGORY_UNCOND_BR || next.meta.category == ZYDIS_CATEGORY_RET) left = {};
    if (next.branches()) return;
    const auto is = [&](unsigned n, ZydisRegister wanted) {
      return operands[n].type == ZYDIS_OPERAND_TYPE_REGISTER && operands[n].reg.value == wanted;
    };
    has_frame_pointer |= next.mnemonic == ZYDIS_MNEMONIC_MOV && is(0, ZYDIS_REGISTER_RBP) &&
                         is(1, ZYDIS_REGISTER_RSP) && next.at - function.begin < 16;
    for (const ZydisDecodedOperand& operand : operands) {
      if (!next.accesses(operand) || operand.mem.base == ZYDIS_REGISTER_RSP ||
          (has_frame_pointer && operand.mem.base == ZYDIS_REGISTER_RBP))
        continue;
      const std::size_t size = operand.size / 8U;
      if ((is_written(operand) ? left.writes : left.reads) < size)
        found.push_back({next.at, next.address_of(operand)});
      left.reads -= std::min(size, left.reads);
      if (is_written(operand)) left.writes -= std::min(size, left.writes);
    }
  });
  return found;
}

machine_step decode_step(std::uintptr_t at, const void* context) {
  static constexpr std::array by_id{REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
                                    REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};
  const auto value_of = [&](ZydisRegister name) -> std::uintptr_t {
    return name == ZYDIS_REGISTER_NONE ? 0
                                       : static_cast<const ucontext_t*>(context)
                                             ->uc_mcontext.gregs[by_id[ZydisRegisterGetId(name) & 15]];
  };
  const instruction next(at);
  machine_step step{next.length};
  std::size_t count = 0;
  for (const ZydisDecodedOperand& operand : next.operands()) {
    const auto& [type, segment, base, index, scale, offset] = operand.mem;
    if (!next.accesses(operand) || base == ZYDIS_REGISTER_RSP || count == step.accesses.size()) continue;
    const std::size_t times =
        (next.attributes & ZYDIS_ATTRIB_HAS_REP) != 0 ? value_of(ZYDIS_REGISTER_RCX) : 1;
    step.accesses[count++] = {base == ZYDIS_REGISTER_RIP
                                  ? next.address_of(operand)
                                  : value_of(base) + value_of(index) * scale + offset.value,
                              operand.size / 8U * times, is_written(operand)};
  }
  return step;
}

/// Where the 32-bit displacement that ends at this address points.
static std::uintptr_t displaced(std::uintptr_t end) { return end + read_code<std::int32_t>(end - 4); }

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

}  // namespace ghost::detail::native

#endif
