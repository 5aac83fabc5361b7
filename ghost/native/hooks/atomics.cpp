// The compilers' hooks for atomics, and libatomic's functions for those that are too wide for them.
#include <array>
#include <functional>
#include <map>
#include <mutex>
#include <utility>

#include <fmt/format.h>

#include <ghost/native/hooks/annotations.hpp>
#include <ghost/native/hooks/atomics.hpp>
#include <ghost/native/memory/heap.hpp>
#include <ghost/native/ownership/aside.hpp>
#include <ghost/native/symbols/symbols.hpp>

namespace ghost::detail::native {

namespace {

__extension__ using uint128 = unsigned __int128;

template <std::size_t Size>
std::string print_bits(const void* value) {
  const std::uint64_t bits = bits_of(value, Size);
  constexpr std::uint64_t least_address = 1U << 22U;
  if (Size == 8 && bits >= least_address && running != nullptr) {
    const std::string name = runtime_of(*running).name_memory(pointer_to(bits), SIZE_MAX);
    if (!name.empty()) return "&" + name;
  }
  constexpr unsigned unused = Size < 8 ? 64 - 8 * Size : 0;
  return Size == 1 ? std::to_string(bits)
                   : std::to_string(static_cast<std::int64_t>(bits << unused) >> unused);
}

std::string print_pair(const void* value) {
  return fmt::format("({}, {})", print_bits<8>(value), print_bits<8>(static_cast<const char*>(value) + 8));
}

template <class T>
bool perform_lock_free(atomic_request& asked) {
  const std::atomic_ref word(*static_cast<T*>(asked.address));
  T seen = word.load(), value{}, expected{};
  const bool compares = asked.op == operation::compare_exchange;
  if (compares) std::memcpy(&expected, asked.seen, sizeof expected);
  if (asked.op != operation::load) std::memcpy(&value, asked.value, sizeof value);
  for (T next = value; asked.op != operation::load && (!compares || seen == expected); next = value) {
    if (asked.combine != nullptr) asked.combine(&seen, &next);
    if (!word.compare_exchange_strong(seen, next)) continue;
    if (asked.op != operation::store) std::memcpy(asked.seen, &seen, sizeof seen);
    return true;
  }
  std::memcpy(asked.seen, &seen, sizeof seen);
  return false;
}

/// As the program would have, had it not been instrumented.
bool perform_really(atomic_request& asked) {
  const std::size_t size = asked.type->size;
  switch (number_of(asked.address) % size == 0 ? size : 0) {
    case 1: return perform_lock_free<std::uint8_t>(asked);
    case 2: return perform_lock_free<std::uint16_t>(asked);
    case 4: return perform_lock_free<std::uint32_t>(asked);
    case 8: return perform_lock_free<std::uint64_t>(asked);
    default: break;
  }
  static constinit unseen_lock guard;
  const std::lock_guard lock(guard);
  const bool writes = would_write(asked, asked.address, size);
  deliver(asked, asked.address, size, writes);
  if (writes) std::memcpy(asked.address, asked.value, size);
  return writes;
}

/// gcc adds flags above the order.
std::memory_order order_from(int order) { return static_cast<std::memory_order>(std::min(order & 7, 5)); }

/// Who called a hook.
struct atomic_caller {
  call* c;  ///< null outside ghost's control, and in ghost code
  std::uintptr_t instruction;
};

bool perform_for(atomic_caller from, atomic_request& asked) {
  call* const c = from.c;
  if (c == nullptr)
    return is_any_logic_watching() ? atomic_aside(asked, from.instruction, perform_really)
                                   : perform_really(asked);
  return perform_natively(*c, asked);
}

template <class Body>
[[gnu::always_inline]] inline auto atomic_hook(Body body) {
  native_thread* const caller = controlled_thread();
  return caller == nullptr ? body({nullptr, number_of(__builtin_return_address(0))})
                           : intercept(*caller, [&](call& c) { return body({&c, c.instruction}); });
}

atomic_request ask(const volatile void* address, std::size_t size, operation op, const char* name, int order,
                   void* seen, void* value) {
  return {{pointer_to(number_of(address)), &atomic_type(size), name, {}, op}, order_from(order), seen, value};
}

/// A load, a store, an exchange, or with `Combine` another update.
template <class T, class Combine = void>
T access(atomic_caller c, const volatile T* address, operation op, const char* name, int order,
         T value = {}) {
  T seen{};
  atomic_request asked = ask(address, sizeof(T), op, name, order, &seen, &value);
  if constexpr (!std::is_void_v<Combine>) {
    asked.combine = [](const void* old, void* operand) {
      *static_cast<T*>(operand) =
          static_cast<T>(Combine{}(*static_cast<const T*>(old), *static_cast<T*>(operand)));
    };
  }
  perform_for(c, asked);
  return seen;
}

struct bit_nand {
  auto operator()(auto a, auto b) const { return ~(a & b); }
};

bool compare_exchange(atomic_caller c, const volatile void* address, std::size_t size, void* expected,
                      void* desired, int order, int failure, bool weak) {
  atomic_request asked = ask(address, size, operation::compare_exchange, "CAS", order, expected, desired);
  asked.failure_order = order_from(failure);
  asked.weak = weak;
  return perform_for(c, asked);
}

/// For one whose `expected` is in the program's memory, which it reads, and writes if it fails.
bool compare_exchange_in_place(atomic_caller from, const volatile void* address, std::size_t size,
                               void* expected, void* desired, int order, int failure, bool weak) {
  call* const c = from.c;
  if (c == nullptr) return compare_exchange(from, address, size, expected, desired, order, failure, weak);
  c->reads(expected, size);
  std::string seen(static_cast<const char*>(expected), size);
  if (compare_exchange(from, address, size, seen.data(), desired, order, failure, weak)) return true;
  // No access is announced in the rest of a GHOST_STEP.
  if (c->thread.core == nullptr || c->thread.core->depth == 0) c->writes(expected, size);
  std::memcpy(expected, seen.data(), size);
  return false;
}

template <class T>
T compare_exchange_value(atomic_caller c, volatile T* address, T expected, T desired, int order,
                         int failure) {
  if (c.c != nullptr) hidden_weak_cas.store(true, std::memory_order_relaxed);
  compare_exchange(c, address, sizeof(T), &expected, &desired, order, failure, false);
  return expected;
}

void access_wide(atomic_caller c, std::size_t size, void* address, operation op, const char* name, int order,
                 void* seen, void* value) {
  // The caller may give one buffer for both.
  std::string operand(static_cast<const char*>(value), value != nullptr ? size : 0);
  atomic_request asked = ask(address, size, op, name, order, seen, operand.data());
  perform_for(c, asked);
}

}  // namespace

const location_type& atomic_type(std::size_t size) {
  static constexpr std::array<location_type, 5> usual{{{"atomic", 1, print_bits<1>, true, true},
                                                       {"atomic", 2, print_bits<2>, true, true},
                                                       {"atomic", 4, print_bits<4>, true, true},
                                                       {"atomic", 8, print_bits<8>, true, true},
                                                       {"atomic", 16, print_pair, true, true}}};
  if (size <= 16 && std::has_single_bit(size)) [[likely]]
    return usual[std::countr_zero(size)];
  static constinit unseen_lock guard;
  const std::lock_guard lock(guard);
  static auto* const others = new std::map<std::size_t, location_type>;
  const auto print = [](const void* /*value*/) { return std::string("…"); };
  return others->try_emplace(size, location_type{"atomic", size, print, true, true}).first->second;
}

bool perform_natively(call& c, atomic_request& asked) {
  const std::size_t size = asked.type->size;
  if (c.in_set_up() &&
      (asked.op == operation::store || !c.thread.now.pacer.has_polled(number_of(asked.address)))) {
    check_usable(c, asked.name, number_of(asked.address), size);
    return perform_really(asked);
  }
  thread_state& self = c.enter();
  port& run = c.run();
  asked.where = c.where();
  claimed_memory& claims = c.host().claims;
  // libstdc++ 12 relies there on what processors do, and not on what its orders promise.
  if (run.is_weak && c.host().is_waiter_table(asked.address)) {
    asked.fresh = true;
    asked.order = std::memory_order_seq_cst;
  }
  const bool mutable_here = run.mutating && !asked.fresh && is_users_code(asked.where);
  const bool wrote = mutable_here ? perform(asked) : run.access(self, asked);
  if (wrote && claims.any()) claims.accept_store(asked.address);
  c.host().plain.accessed_atomically(c, asked, wrote);
  return wrote;
}

GHOST_HOOK(void, __tsan_atomic_signal_fence, int /*order*/) {}
GHOST_HOOK(void, __tsan_atomic_thread_fence, int order) {
  atomic_hook([&](atomic_caller from) {
    call* const c = from.c;
    if (c == nullptr) {
      std::atomic_thread_fence(std::memory_order_seq_cst);
    } else if (!c->in_set_up()) {
      drop_annotation_of_fence(*c);
      c->enter();
      fence(order_from(order), c->where());
    }
  });
}

// clang-format off
#define GHOST_UPDATE(name, T, text, ...) \
  GHOST_HOOK(T, name, volatile T* at, T value, int order) { return atomic_hook([&](atomic_caller c) { return access<T, __VA_ARGS__>(c, at, operation::update, text, order, value); }); }

#define GHOST_ATOMICS(T, prefix, suffix) \
  GHOST_HOOK(T, prefix##load##suffix, const volatile T* at, int order) { return atomic_hook([&](atomic_caller c) { return access<T>(c, at, operation::load, "load", order); }); } \
  GHOST_HOOK(void, prefix##store##suffix, volatile T* at, T value, int order) { atomic_hook([&](atomic_caller c) { access<T>(c, at, operation::store, "store", order, value); }); } \
  GHOST_UPDATE(prefix##exchange##suffix, T, "exchange", void) \
  GHOST_UPDATE(prefix##fetch_add##suffix, T, "fetch_add", std::plus<>) \
  GHOST_UPDATE(prefix##fetch_sub##suffix, T, "fetch_sub", std::minus<>) \
  GHOST_UPDATE(prefix##fetch_and##suffix, T, "fetch_and", std::bit_and<>) \
  GHOST_UPDATE(prefix##fetch_or##suffix, T, "fetch_or", std::bit_or<>) \
  GHOST_UPDATE(prefix##fetch_xor##suffix, T, "fetch_xor", std::bit_xor<>) \
  GHOST_UPDATE(prefix##fetch_nand##suffix, T, "fetch_nand", bit_nand)

#define GHOST_CAS(T, name, weak) \
  GHOST_HOOK(int, name, volatile T* at, T* expected, T value, int order, int failure) { return atomic_hook([&](atomic_caller c) { return compare_exchange_in_place(c, at, sizeof(T), expected, &value, order, failure, weak); }); }

#define GHOST_TSAN_ATOMICS(T, bits) \
  GHOST_ATOMICS(T, __tsan_atomic##bits##_, ) \
  GHOST_CAS(T, __tsan_atomic##bits##_compare_exchange_strong, false) \
  GHOST_CAS(T, __tsan_atomic##bits##_compare_exchange_weak, true) \
  GHOST_HOOK(T, __tsan_atomic##bits##_compare_exchange_val, volatile T* at, T expected, T value, int order, int failure) { return atomic_hook([&](atomic_caller c) { return compare_exchange_value(c, at, expected, value, order, failure); }); }

GHOST_TSAN_ATOMICS(std::uint8_t, 8)
GHOST_TSAN_ATOMICS(std::uint16_t, 16)
GHOST_TSAN_ATOMICS(std::uint32_t, 32)
GHOST_TSAN_ATOMICS(std::uint64_t, 64)
GHOST_TSAN_ATOMICS(uint128, 128)
GHOST_ATOMICS(uint128, __atomic_, _16)
GHOST_CAS(uint128, __atomic_compare_exchange_16, false)

GHOST_HOOK(void, __atomic_load, std::size_t size, void* at, void* seen, int order) { atomic_hook([&](atomic_caller c) { access_wide(c, size, at, operation::load, "load", order, seen, nullptr); }); }
GHOST_HOOK(void, __atomic_store, std::size_t size, void* at, void* value, int order) { atomic_hook([&](atomic_caller c) { access_wide(c, size, at, operation::store, "store", order, nullptr, value); }); }
GHOST_HOOK(void, __atomic_exchange, std::size_t size, void* at, void* value, void* seen, int order) { atomic_hook([&](atomic_caller c) { access_wide(c, size, at, operation::update, "exchange", order, seen, value); }); }
GHOST_HOOK(bool, __atomic_compare_exchange, std::size_t size, void* at, void* expected, void* value, int order, int failure) { return atomic_hook([&](atomic_caller c) { return compare_exchange_in_place(c, at, size, expected, value, order, failure, false); }); }
// clang-format on

}  // namespace ghost::detail::native
