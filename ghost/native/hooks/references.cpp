// Counts of references that the C++ libraries change where no hook of the compiler sees it. Each mangled name
// is also in exports.map.
#include <exception>

#include <ghost/native/hooks/annotations.hpp>
#include <ghost/native/hooks/atomics.hpp>
#include <ghost/native/hooks/library.hpp>

namespace ghost::detail::native {

/// libc++'s `__shared_weak_count`, or without its last field the state of a future. Each count is one less
/// than the number of owners.
struct shared_counts {
  struct virtual_functions {
    void (*destroy)(shared_counts*), (*destroy_and_free)(shared_counts*), (*on_zero)(shared_counts*),
        (*get_deleter)(), (*on_zero_weak)(shared_counts*);
  };

  const virtual_functions* table;
  long owners, weak_owners;
};

/// libc++'s `__assoc_sub_state::__make_ready`.
[[gnu::weak]] void make_ready(shared_counts* state) __asm__("_ZNSt3__117__assoc_sub_state12__make_readyEv");

namespace {

/// The count is in a header before the exception, which ends with a mark of the library that made it.
int references_to(const void* exception) {
  constexpr std::size_t mark_at = 32, gnu_count_at = 128, llvm_count_at = 120;
  constexpr std::uint32_t llvm_vendor = 0x434c4e47;  // "CLNG"
  const bool is_llvm = *pointer_to<std::uint64_t>(number_of(exception) - mark_at) >> 32U == llvm_vendor;
  return *pointer_to<int>(number_of(exception) - (is_llvm ? llvm_count_at : gnu_count_at));
}

/// Only the last one acquires, as it destroys the exception. Which thread has that is up to the schedule.
void drop_exception_reference(call& c, const void* exception) {
  if (exception == nullptr || is_alone(c)) return;
  if (references_to(exception) > 1) {
    c.step("drop a reference to an exception", exception);
    c.run().touch(c.host().id_of(number_of(exception)), true);
  }
  references_to(exception) > 1 ? release_to(c, exception) : acquire_from(c, exception);
}

const void* caught_exception() {
  const std::exception_ptr caught = std::current_exception();
  return *reinterpret_cast<const void* const*>(&caught);
}

constexpr long one_more_unless_expired(long count) { return count < 0 ? count : count + 1; }

bool lock_owner(call& c, shared_counts* counts) {
  return update_word<long, one_more_unless_expired>(c, &counts->owners, "weak_ptr::lock on",
                                                    std::memory_order_acq_rel) >= 0;
}

void add_owner(call& c, shared_counts* state) {
  if (state != nullptr)
    update_word<long, plus<1L>>(c, &state->owners, "fetch_add", std::memory_order_relaxed);
}

/// Returns whether no owner is left.
template <long Dropped>
[[gnu::always_inline]] inline bool drop_owners(long& count) {
  return intercept(*calling_thread(), [&](call& c) {
    return update_word<long, plus<-Dropped>>(c, &count, "fetch_sub", std::memory_order_acq_rel) < Dropped;
  });
}

template <long Dropped = 1>
[[gnu::always_inline]] inline void release_state(shared_counts* state) {
  if (state != nullptr && drop_owners<Dropped>(state->owners)) state->table->on_zero(state);
}

/// For a member function that ends by releasing the state, even if it throws. One more owner keeps that from
/// being the last release, so it can be undone and made again as a step.
[[gnu::always_inline]] inline void redo_release(shared_counts** holder, void (*real)(shared_counts**)) {
  native_thread* const caller = controlled_thread();
  if (caller == nullptr || *holder == nullptr) return real(holder);
  struct ending {
    shared_counts* state;
    [[gnu::always_inline]] ~ending() { ++state->owners, release_state<2>(state); }
  } const at_end{*holder};
  intercept(*caller, [&](call& c) { c.writes(holder, sizeof(void*)), add_owner(c, at_end.state); });
  real(holder);
}

void make_ready_at_exit(call& c, shared_counts* state) {
  add_owner(c, state);
  const auto finish = [](void* kept) {
    make_ready(static_cast<shared_counts*>(kept));
    release_state(static_cast<shared_counts*>(kept));
  };
  // The last in the list runs first, and this must follow every `thread_local`'s.
  c.thread.now.destructors.emplace(c.thread.now.destructors.begin(), finish, state);
}

}  // namespace

// libc++'s __shared_weak_count::__release_weak
GHOST_HOOK(void, _ZNSt3__119__shared_weak_count14__release_weakEv, shared_counts* counts) {
  if (controlled_thread() == nullptr)
    return GHOST_REAL(_ZNSt3__119__shared_weak_count14__release_weakEv)(counts);
  if (drop_owners<1>(counts->weak_owners)) counts->table->on_zero_weak(counts);
}

// libc++'s shared_future<void>::operator=
GHOST_HOOK(void*, _ZNSt3__113shared_futureIvEaSERKS1_, shared_counts** to, shared_counts** from) {
  native_thread* const caller = controlled_thread();
  if (caller == nullptr) return GHOST_REAL(_ZNSt3__113shared_futureIvEaSERKS1_)(to, from);
  intercept(*caller,
            [&](call& c) { c.reads(from, sizeof(void*)), c.writes(to, sizeof(void*)), add_owner(c, *from); });
  release_state(std::exchange(*to, *from));
  return to;
}

// libc++'s ~future<void>
GHOST_HOOK(void, _ZNSt3__16futureIvED1Ev, shared_counts** future) {
  controlled_thread() == nullptr ? GHOST_REAL(_ZNSt3__16futureIvED1Ev)(future) : release_state(*future);
}

// clang-format off
// libc++'s ~shared_future<void>, future<void>::get, ~promise<void>, __make_ready_at_thread_exit and __shared_weak_count::lock
GHOST_ALIAS(_ZNSt3__113shared_futureIvED1Ev, _ZNSt3__16futureIvED1Ev);
GHOST_HOOK(void, _ZNSt3__16futureIvE3getEv, shared_counts** future) { redo_release(future, GHOST_REAL(_ZNSt3__16futureIvE3getEv)); }
GHOST_HOOK(void, _ZNSt3__17promiseIvED1Ev, shared_counts** promise) { redo_release(promise, GHOST_REAL(_ZNSt3__17promiseIvED1Ev)); }
GHOST_REPLACE(void, _ZNSt3__115__thread_struct27__make_ready_at_thread_exitEPNS_17__assoc_sub_stateE, (void* thread, shared_counts* state), (thread, state), make_ready_at_exit(c, state))
GHOST_REPLACE(void*, _ZNSt3__119__shared_weak_count4lockEv, (shared_counts* counts), (counts), lock_owner(c, counts) ? counts : nullptr)

GHOST_PRECEDE(void, __cxa_end_catch, (), (), drop_exception_reference(c, caught_exception()))
// What ~exception_ptr calls, in libstdc++ and in libc++
GHOST_PRECEDE(void, _ZNSt15__exception_ptr13exception_ptr10_M_releaseEv, (void** pointer), (pointer), drop_exception_reference(c, *pointer))
GHOST_PRECEDE(void, __cxa_decrement_exception_refcount, (void* exception), (exception), drop_exception_reference(c, exception))
// clang-format on

}  // namespace ghost::detail::native
