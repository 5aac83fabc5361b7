// The compilers' hooks for plain accesses and calls.
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

[[gnu::always_inline]] inline void plain_hook(const void* address, std::size_t size, bool writes) {
  if (native_thread* const caller = controlled_thread())
    intercept(*caller, [=](call& c) {
      c.only_announces = true;
      access_plainly(c, address, size, writes);
    });
}

}  // namespace

GHOST_HOOK(void, __tsan_func_entry, void* caller) {
  native_thread* const thread = calling_thread();
  if (thread == nullptr) {
    if (!in_static_initialiser && !stranger_ran.load(std::memory_order_relaxed)) stranger_ran = true;
    return;
  }
  // Ghost may be calling the program's copy of an inline function.
  if (thread->is_hidden()) return;
  thread->calls.push({number_of(caller), number_of(__builtin_return_address(0)),
                      number_of(GHOST_DETAIL_CALLERS_STACK()),
                      *static_cast<std::uintptr_t*>(__builtin_frame_address(0)), nullptr});
}

GHOST_HOOK(void, __tsan_func_exit) {
  native_thread* const thread = calling_thread();
  if (thread == nullptr || thread->is_hidden()) return;
  if (thread->host != nullptr && thread->host->claims.any() && controlled_thread() != nullptr) [[unlikely]]
    thread->host->claims.leave_frame(*thread, number_of(__builtin_return_address(0)),
                                     number_of(GHOST_DETAIL_CALLERS_STACK()));
  thread->calls.pop();
}

GHOST_HOOK(void, __tsan_vptr_update, void** slot, void* table) {
  // A destructor that stores the table already there is no write.
  plain_hook(slot, sizeof *slot, *slot != table);
}

// clang-format off
#define GHOST_PLAIN(size) \
  GHOST_HOOK(void, __tsan_read##size, void* at) { plain_hook(at, size, false); } \
  GHOST_HOOK(void, __tsan_write##size, void* at) { plain_hook(at, size, true); } \
  GHOST_ALIAS(__tsan_read##size##_pc, __tsan_read##size); \
  GHOST_ALIAS(__tsan_write##size##_pc, __tsan_write##size); \
  GHOST_ALIAS(__tsan_unaligned_read##size, __tsan_read##size); \
  GHOST_ALIAS(__tsan_unaligned_write##size, __tsan_write##size); \
  GHOST_ALIAS(__tsan_volatile_read##size, __tsan_read##size); \
  GHOST_ALIAS(__tsan_volatile_write##size, __tsan_write##size); \
  GHOST_ALIAS(__tsan_unaligned_volatile_read##size, __tsan_read##size); \
  GHOST_ALIAS(__tsan_unaligned_volatile_write##size, __tsan_write##size); \
  GHOST_ALIAS(__tsan_read_write##size, __tsan_write##size); \
  GHOST_ALIAS(__tsan_unaligned_read_write##size, __tsan_write##size);

GHOST_PLAIN(1)
GHOST_PLAIN(2)
GHOST_PLAIN(4)
GHOST_PLAIN(8)
GHOST_PLAIN(16)
GHOST_HOOK(void, __tsan_read_range, void* at, std::size_t size) { plain_hook(at, size, false); }
GHOST_HOOK(void, __tsan_write_range, void* at, std::size_t size) { plain_hook(at, size, true); }
GHOST_ALIAS(__tsan_read_range_pc, __tsan_read_range);
GHOST_ALIAS(__tsan_write_range_pc, __tsan_write_range);
GHOST_ALIAS(__tsan_vptr_read, __tsan_read8);
// clang-format on

}  // namespace ghost::detail::native
