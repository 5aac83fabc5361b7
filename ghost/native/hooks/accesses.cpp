// The compilers' hooks for plain accesses and calls.
//
// An access takes the shortest of three ways that serves. Most pass the gate. The first to a word in a
// segment is mostly just recorded. Only one that has a conflict, or needs a site or a step, makes a `call`.
#include <ghost/native/memory/quick_access.hpp>
#include <ghost/native/ownership/aside.hpp>
#include <ghost/native/ownership/real_calls.hpp>
#include <ghost/native/ownership/real_ownership.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

/// Null unless a real thread is running a lock invariant's predicate. Its calls need not be followed.
[[gnu::always_inline]] inline mutex_watcher* recorder_of_thread() {
  return running != nullptr ? running->recorder : nullptr;
}

/// Null unless an access may go without a `call`.
[[gnu::always_inline]] inline native_thread* thread_with_open_gate() {
  if (gate.is_open()) [[likely]]
    return gate.thread;
  native_thread* const thread = controlled_thread();
  if (thread == nullptr || !may_record_quickly(*thread)) return nullptr;
  thread->detector->open_gate(*thread);
  return thread;
}

[[gnu::noinline]] void check_fully(std::uintptr_t address, std::size_t size, bool writes,
                                   std::uintptr_t instruction) {
  native_thread* const thread = controlled_thread();
  // The caller is ghost, ghost code, or a thread outside any exploration.
  if (thread == nullptr)
    return is_any_logic_watching() ? access_aside(address, size, writes, instruction) : void();
  intercept(*thread, instruction, [=](call& c) {
    c.only_announces = true;
    access_plainly(c, pointer_to(address), size, writes);
  });
}

/// For an access that the gate has counted, and not passed. `Size` is zero if it is not known, or if the
/// bytes may lie in several words.
template <std::size_t Size, bool Writes>
[[gnu::noinline]] void check(std::uintptr_t address, std::size_t size, std::uintptr_t instruction) {
  ++gate.left;
  native_thread* const thread = thread_with_open_gate();
  // The log of writes reads the word, and so may be what crashes.
  if (Writes && thread != nullptr) thread->last_instruction = instruction;
  if (thread == nullptr || !(Size != 0 ? record_word<Writes>(*thread, address, Size)
                                       : record_words<Writes>(*thread, address, size)))
    return check_fully(address, size, Writes, instruction);
  --gate.left;
}

template <bool Writes>
[[gnu::always_inline]] inline void range_hook(const void* address, std::size_t size) {
  if (size == 0) return;
  --gate.left;
  check<0, Writes>(number_of(address), size, number_of(__builtin_return_address(0)));
}

template <std::size_t Size, bool Writes>
[[gnu::always_inline]] inline void plain_hook(const void* address) {
  if (gate.passes<Size, Writes>(number_of(address))) [[likely]]
    return;
  if (mutex_watcher* const recorder = recorder_of_thread())
    return ++gate.left, recorder->record(number_of(address), Size, Writes);
  if (number_of(address) % word_size + Size > word_size)
    return check<0, Writes>(number_of(address), Size, number_of(__builtin_return_address(0)));
  check<Size % (2 * word_size), Writes>(number_of(address), Size, number_of(__builtin_return_address(0)));
}

/// Null if the caller is ghost, which may be calling the program's copy of an inline function.
[[gnu::always_inline]] inline native_thread* thread_with_calls() {
  if (gate.is_open()) [[likely]]
    return gate.thread;
  native_thread* const thread = calling_thread();
  if (thread == nullptr && !in_static_initialiser && !stranger_ran.load(std::memory_order_relaxed))
    stranger_ran = true;
  return thread == nullptr || thread->is_hidden() ? nullptr : thread;
}

/// The function may have locals that are claimed, or that another thread has used.
[[gnu::noinline]] void leave_frame(native_thread& thread, std::uintptr_t instruction,
                                   std::uintptr_t stack_pointer) {
  const bool on_stack = thread.is_on_stack(stack_pointer);
  if (thread.host != nullptr && controlled_thread() != nullptr) {
    if (thread.host->claims.any()) thread.host->claims.leave_frame(thread, instruction, stack_pointer);
    if (const std::size_t depth = thread.calls.depth();
        on_stack && depth > 0 && depth <= thread.now.shared_depth)
      intercept(thread, instruction, [=](call& c) { c.host().plain.end_frames(c, depth); });
  }
  if (on_stack) thread.calls.pop();
}

[[gnu::noinline]] void enter_real_call(const call_stack::frame& entered) {
  if (calling_thread() != nullptr) return;
  if (call_stack* const calls = real_calls != nullptr ? real_calls : begin_real_calls()) calls->push(entered);
}

[[gnu::noinline]] void leave_real_call(std::uintptr_t instruction) {
  if (real_calls == nullptr || calling_thread() != nullptr) return;
  if (real_ownership* owners = real_ownership::of(running))
    owners->leave_frame(running, *real_calls, instruction);
  real_calls->pop();
}

}  // namespace

// Calls on a stack of the program's own are left out, as its fibers take turns with no word to ghost. Where a
// site needs them, the unwinder finds them.
GHOST_HOOK(void, __tsan_func_entry, void* caller) {
  native_thread* const thread = thread_with_calls();
  const std::uintptr_t stack_pointer = number_of(GHOST_DETAIL_CALLERS_STACK());
  if (thread == nullptr) [[unlikely]] {
    if (recorder_of_thread() != nullptr) return;
    return enter_real_call({number_of(caller), number_of(__builtin_return_address(0)), stack_pointer,
                            *static_cast<std::uintptr_t*>(__builtin_frame_address(0))});
  }
  // What only ghost code runs is part of a step, so it needs no probes.
  thread->tree->entered.add_if(number_of(__builtin_return_address(0)),
                               [] { return controlled_thread() != nullptr; });
  if (!thread->is_on_stack(stack_pointer)) return;
  thread->calls.push({number_of(caller), number_of(__builtin_return_address(0)), stack_pointer,
                      *static_cast<std::uintptr_t*>(__builtin_frame_address(0)), thread->latest, nullptr});
}

GHOST_HOOK(void, __tsan_func_exit) {
  native_thread* const thread = thread_with_calls();
  if (thread == nullptr) [[unlikely]]
    return recorder_of_thread() != nullptr ? void() : leave_real_call(number_of(__builtin_return_address(0)));
  const std::uintptr_t stack_pointer = number_of(GHOST_DETAIL_CALLERS_STACK());
  if (thread->calls.depth() > thread->now.shared_depth && thread->is_on_stack(stack_pointer) &&
      (gate.is_open() || !thread->detector->watches_all)) [[likely]]
    return thread->calls.pop();
  leave_frame(*thread, number_of(__builtin_return_address(0)), stack_pointer);
}

GHOST_HOOK(void, __tsan_vptr_update, void** slot, void* table) {
  // A destructor that stores the table already there is no write.
  *slot != table ? plain_hook<sizeof *slot, true>(slot) : plain_hook<sizeof *slot, false>(slot);
}

// clang-format off
#define GHOST_PLAIN(size) \
  GHOST_HOOK(void, __tsan_read##size, void* at) { plain_hook<size, false>(at); } \
  GHOST_HOOK(void, __tsan_write##size, void* at) { plain_hook<size, true>(at); } \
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
GHOST_HOOK(void, __tsan_read_range, void* at, std::size_t size) { range_hook<false>(at, size); }
GHOST_HOOK(void, __tsan_write_range, void* at, std::size_t size) { range_hook<true>(at, size); }
GHOST_ALIAS(__tsan_read_range_pc, __tsan_read_range);
GHOST_ALIAS(__tsan_write_range_pc, __tsan_write_range);
GHOST_ALIAS(__tsan_vptr_read, __tsan_read8);
// clang-format on

}  // namespace ghost::detail::native
