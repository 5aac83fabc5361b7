// The hooks' way into the logic for code that no explorer schedules: a real thread, and on any thread a
// predicate or ghost code. Until a logic is in use, each costs one load.
#pragma once

#include <atomic>
#include <cstddef>
#include <optional>

#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/symbols/modules.hpp>
#include <ghost/runtime/operations.hpp>

namespace ghost::detail::native {

/// How many executions, and hosts of real threads, have a logic.
extern constinit std::atomic<unsigned> watching_logics;
[[gnu::always_inline]] inline bool is_any_logic_watching() {
  return watching_logics.load(std::memory_order_relaxed) != 0;
}

void access_aside(std::uintptr_t address, std::size_t size, bool writes, std::uintptr_t instruction);
/// Before any free that makes no `call`, ghost's own too.
void free_aside(std::uintptr_t address, std::size_t size, std::uintptr_t instruction);
/// Makes the access, by calling `really`, and returns whether it wrote.
bool atomic_aside(atomic_request& asked, std::uintptr_t instruction, bool (*really)(atomic_request&));

/// Stands in for a `call` in the hook of a library function that only reads and writes memory.
struct aside_call {
  void reads(const void* address, std::size_t size) const {
    access_aside(number_of(address), size, false, instruction);
  }
  void writes(const void* address, std::size_t size) const {
    access_aside(number_of(address), size, true, instruction);
  }

  std::uintptr_t instruction;
};

/// For a hook to call itself.
[[gnu::always_inline]] inline void if_watched_aside(auto body) {
  if (!is_any_logic_watching()) [[likely]]
    return;
  aside_call c{number_of(__builtin_return_address(0))};
  if (!is_in_ghost(c.instruction)) body(c);
}

}  // namespace ghost::detail::native
