// `malloc`, `new` and their kin.
#include <bit>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <new>

#include <malloc.h>
#include <unistd.h>

#include <ghost/native/memory/heap.hpp>
#include <ghost/native/ownership/aside.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>
#include <ghost/runtime/loaded_objects.hpp>

namespace ghost::detail::native {

// Glibc's allocator, under the names that no hook hides
extern "C" void* __libc_malloc(std::size_t size);
extern "C" void* __libc_calloc(std::size_t count, std::size_t size);
extern "C" void* __libc_realloc(void* memory, std::size_t size);
extern "C" void* __libc_memalign(std::size_t alignment, std::size_t size);
extern "C" void __libc_free(void* memory);

namespace {

unsigned index_of(const native_thread& thread) {
  return thread.core != nullptr ? thread.core->clocks.index : 0;
}

unsigned arena_for(const native_thread& thread) {
  return the_program == nullptr || thread.core == nullptr
             ? heap::lasting_arena
             : heap::first_thread_arena + index_of(thread) % heap::thread_arenas;
}

/// A library that counts references with atomics that ghost does not see may allocate and free on any thread.
bool is_checked(call& c) {
  const module* caller = c.thread.tree->modules.find(c.instruction);
  return caller != nullptr && c.thread.now.ignoring == 0 &&
         (caller->is == module::role::instrumented || caller->is == module::role::ghost);
}

/// A search needs no site, but the set-up is not run again for the report.
site site_for_block(call& c) {
  return c.thread.core == nullptr || c.thread.detector->keeps_sites ? c.where() : site();
}

void* allocate_for(call& c, std::size_t size, std::size_t alignment) {
  native_thread& thread = c.thread;
  // No machine has that much, so the program is testing what happens when there is none.
  if ((size | alignment) >> 40U != 0) return errno = ENOMEM, nullptr;
  // libstdc++ hashes the low bits of an address to find its waiters, and under `explore` only those can be
  // fixed.
  if (the_program == nullptr) alignment = std::max<std::size_t>(alignment, 64);
  alignment = alignment <= 16 ? 0 : std::bit_ceil(alignment);
  const bool explored = thread.core != nullptr;
  void* reused = explored ? c.run().reused_block(*thread.core, {nullptr, size, alignment}) : nullptr;
  block* made =
      reused != nullptr ? &block::of(reused) : the_heap.allocate(arena_for(thread), size, alignment);
  if (the_program != nullptr && reused == nullptr) the_program->allocated += size;
  if (made == nullptr || (the_program != nullptr && the_program->allocated > heap::arena_size))
    c.give_up("needs more than 4 GiB of memory");
  if (reused != nullptr) {
    the_heap.set_freed(*made, false);
    std::memset(reused, 0, size);
  }
  made->made_at = site_for_block(c);
  made->maker = index_of(thread) & 0x1fffU;
  made->number = ++thread.now.allocations;
  if (explored) {
    c.host().plain.begin_life(c, made->begin(), size, is_checked(c));
    made->run = static_cast<std::uint16_t>(c.run().serial);
    c.run().add_block({made->begin(), size, alignment});
  }
  return made->begin();
}

/// Glibc's allocator makes system calls while it holds a lock, so those must not become steps, which
/// allocate.
class in_glibcs_allocator {
 public:
  in_glibcs_allocator() {
    if (thread_ != nullptr) thread_->hide(true);
  }
  ~in_glibcs_allocator() {
    if (thread_ != nullptr) thread_->hide(was_hidden_);
  }

 private:
  native_thread* thread_ = calling_thread();
  bool was_hidden_ = thread_ != nullptr && thread_->is_hidden();
};

void* allocate_own(std::size_t size, std::size_t alignment) {
  if (!is_whole_program()) {
    const in_glibcs_allocator unseen;
    return alignment <= 16 ? __libc_malloc(size) : __libc_memalign(alignment, size);
  }
  block* made = the_heap.allocate(heap::own_arena, size, alignment);
  return made != nullptr ? made->begin() : (errno = ENOMEM, nullptr);
}

/// What the loader allocates must outlive an execution, as the loader's own state does.
bool is_programs_allocation(const native_thread& thread, std::uintptr_t instruction, std::size_t size) {
  if (is_in_loader(instruction)) {
    // A module's constructors may be about to run, and their accesses are told by their sites.
    gate.close();
    if (thread.host != nullptr) thread.host->plain.need_sites();
    loader_ran = true;
    return false;
  }
  if (the_program == nullptr || the_program->has_started()) return true;
  // libstdc++ sets aside a large block for exceptions, which is not worth restoring each time.
  constexpr std::size_t emergency_pool = 64U << 10U;
  return !is_in_ghost(instruction) && (size < emergency_pool || the_program->has_job());
}

[[gnu::always_inline]] inline void* allocate(std::size_t size, std::size_t alignment = 0,
                                             bool zeroed = false) {
  is_whole_program();
  native_thread* const caller = controlled_thread();
  if (caller != nullptr && is_programs_allocation(*caller, number_of(__builtin_return_address(0)), size))
    return intercept(*caller, [=](call& c) { return allocate_for(c, size, alignment); });
  if (zeroed && the_program == nullptr) return in_glibcs_allocator(), __libc_calloc(1, size);
  void* memory = allocate_own(size, alignment);
  return zeroed && memory != nullptr ? std::memset(memory, 0, size) : memory;
}

void release_own(void* memory) {
  if (!the_heap.contains(memory)) {
    // Under `exec`, the C library's allocator is part of what is restored.
    if (the_program == nullptr) in_glibcs_allocator(), __libc_free(memory);
  } else if (!the_heap.is_programs(memory) || the_program == nullptr) {
    the_heap.recycle(block::of(memory));
  }
}

/// Each execution finds such a block as it was at the snapshot.
bool is_from_set_up(const void* memory) {
  return the_program != nullptr && the_heap.arena_of(memory) == heap::lasting_arena;
}

void recycle_programs(block& freed) {
  if (the_program != nullptr) the_program->allocated -= freed.size;
  the_heap.recycle(freed);
}

void release_for(call& c, void* memory) {
  native_thread& thread = c.thread;
  const bool mine = the_heap.is_programs(memory);
  if (mine ? !the_heap.is_block(memory) && !the_heap.is_freed(number_of(memory)) : the_program != nullptr)
    c.fail({.kind = violation_kind::crash,
            .message = "free is given an address that malloc did not return",
            .action = "free"});
  const std::size_t size = mine ? block::of(memory).size : malloc_usable_size(memory);
  if (thread.core != nullptr && !the_heap.is_freed(number_of(memory))) {
    if (c.host().claims.any()) c.host().claims.end_life(c, number_of(memory), size);
    c.host().ownership.check(c, number_of(memory), size, access_kind::free);
    c.host().plain.end_life(c, memory, size, is_checked(c));
  }
  // The set-up's accesses to it are not to pass the gate again.
  if (thread.core == nullptr) thread.detector->end_segment();
  if (the_heap.is_freed(number_of(memory))) report_unusable(c, "free", number_of(memory), SIZE_MAX);
  if (!mine) return c.run().remove_block(*thread.core, memory);
  block& freed = block::of(memory);
  freed.freed_at = site_for_block(c);
  freed.freer = index_of(thread) & 0x1fffU;
  the_heap.set_freed(freed, true);
  if (thread.core == nullptr) return the_program->keeps_in_set_up(size) ? void() : recycle_programs(freed);
  if (is_from_set_up(memory)) the_program->freed_from_set_up.push_back(&freed);
  c.run().remove_block(*thread.core, {memory, size, freed.alignment()});
}

[[gnu::always_inline]] inline void note_free_aside(void* memory) {
  if (!is_any_logic_watching() || (the_program != nullptr && !the_heap.contains(memory))) [[likely]]
    return;
  free_aside(number_of(memory), malloc_usable_size(memory), number_of(__builtin_return_address(0)));
}

[[gnu::always_inline]] inline void release(void* memory) {
  if (memory == nullptr) return;
  native_thread* const caller = controlled_thread();
  if (caller == nullptr || (the_heap.contains(memory) && !the_heap.is_programs(memory)) ||
      is_in_loader(number_of(__builtin_return_address(0))))
    return note_free_aside(memory), release_own(memory);
  intercept(*caller, [=](call& c) { release_for(c, memory); });
}

[[gnu::always_inline]] inline void* reallocate(void* memory, std::size_t size) {
  if (memory != nullptr && !the_heap.contains(memory) && !is_whole_program() &&
      controlled_thread() == nullptr)
    return note_free_aside(memory), in_glibcs_allocator(), __libc_realloc(memory, size);
  void* moved = memory != nullptr && size == 0 ? nullptr : allocate(size);
  if (memory == nullptr || (moved == nullptr && size != 0)) return moved;
  if (moved != nullptr) std::memcpy(moved, memory, std::min(size, malloc_usable_size(memory)));
  release(memory);
  return moved;
}

/// The program's own `operator new` or `delete`, if it has one. Calls from inside this library come here
/// first.
template <auto Ours>
decltype(Ours) replacement(const char* name) {
  static constinit std::atomic<void*> found = nullptr;
  if (found.load(std::memory_order_relaxed) == nullptr) found = dynamic_function(name);
  return is_in_ghost(number_of(found)) ? nullptr : reinterpret_cast<decltype(Ours)>(found.load());
}

[[gnu::always_inline]] inline void* allocate_or_throw(std::size_t size, std::size_t alignment) {
  for (;;) {
    if (void* memory = allocate(size, alignment)) return memory;
    const std::new_handler handler = std::get_new_handler();
    if (handler == nullptr) throw std::bad_alloc();
    handler();
  }
}

}  // namespace

void session::give_back(void* memory, const void* upcoming) {
  if (the_heap.contains(upcoming)) {
    const shadow_memory& shadow = plain.detector.shadow;
    for (const std::uintptr_t at :
         {number_of(upcoming) - sizeof(block), number_of(upcoming) + sizeof(block)}) {
      __builtin_prefetch(pointer_to(at), 1);
      __builtin_prefetch(&shadow.at(shadow.page_of(at), at), 1);
    }
    __builtin_prefetch(the_heap.state_of(upcoming), 1);
  }
  if (!the_heap.contains(memory)) return __libc_free(memory);
  if (!is_from_set_up(memory)) recycle_programs(block::of(memory));
}

// clang-format off
GHOST_HOOK(void*, malloc, std::size_t size) { return allocate(size); }
GHOST_HOOK(void*, calloc, std::size_t count, std::size_t size) { return allocate(__builtin_mul_overflow(count, size, &size) ? SIZE_MAX : size, 0, true); }
GHOST_HOOK(void*, realloc, void* memory, std::size_t size) { return reallocate(memory, size); }
GHOST_HOOK(void*, reallocarray, void* memory, std::size_t count, std::size_t size) { return reallocate(memory, __builtin_mul_overflow(count, size, &size) ? SIZE_MAX : size); }
GHOST_HOOK(void*, memalign, std::size_t alignment, std::size_t size) { return allocate(size, alignment); }
GHOST_HOOK(void*, valloc, std::size_t size) { return allocate(size, getpagesize()); }
GHOST_HOOK(void, free, void* memory) { release(memory); }
GHOST_ALIAS(aligned_alloc, memalign);
// clang-format on

GHOST_HOOK(int, posix_memalign, void** out, std::size_t alignment, std::size_t size) {
  if (!std::has_single_bit(alignment) || alignment < sizeof(void*)) return EINVAL;
  void* memory = allocate(size, alignment);
  if (memory != nullptr) *out = memory;
  return memory != nullptr ? 0 : ENOMEM;
}

GHOST_HOOK(std::size_t, malloc_usable_size, void* memory) {
  return the_heap.contains(memory) ? block::of(memory).size : GHOST_REAL(malloc_usable_size)(memory);
}

// `new` has hooks of its own so that a block's site is the program's line. Under `exec`, ghost keeps out of
// an allocator that the program has brought, as that is restored with the program.
GHOST_HOOK(void*, _Znwm, std::size_t size) {
  const auto theirs = replacement<&hook__Znwm>("_Znwm");
  return theirs != nullptr && (!is_whole_program() || controlled_thread() != nullptr)
             ? theirs(size)
             : allocate_or_throw(size, 0);
}

GHOST_HOOK(void, _ZdlPv, void* memory) {
  const auto theirs = replacement<&hook__ZdlPv>("_ZdlPv");
  if (theirs == nullptr) return release(memory);
  const bool ours = is_whole_program() && controlled_thread() == nullptr && the_heap.contains(memory) &&
                    the_heap.is_block(memory);
  return ours ? release_own(memory) : theirs(memory);
}

GHOST_HOOK(void*, _ZnwmSt11align_val_t, std::size_t size, std::size_t alignment) {
  return allocate_or_throw(size, alignment);
}
GHOST_ALIAS(_Znam, _Znwm);
GHOST_ALIAS(_ZdlPvm, _ZdlPv);
GHOST_ALIAS(_ZdaPv, _ZdlPv);
GHOST_ALIAS(_ZdaPvm, _ZdlPv);

}  // namespace ghost::detail::native
