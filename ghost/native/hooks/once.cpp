// `pthread_once`, libc++'s `call_once`, and the guards of function-local statics.
#include <pthread.h>

#include <ghost/explorer/static_guards.hpp>
#include <ghost/native/hooks/atomics.hpp>
#include <ghost/native/hooks/library.hpp>
#include <ghost/native/memory/heap.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

// In both, the first byte says that it is done, as the libraries have it. The second says that it is under
// way.
constexpr char once_done = 2, guard_done = 1;

/// Returns whether the caller is to initialise.
bool begin_once(call& c, char* flag) {
  // It was done while there was only one thread, or there is only one again.
  if (flag[0] != 0 && (is_alone(c) || c.run().known_location(flag) == nullptr)) return false;
  if (flag[1] != 0) c.enter();
  for (;;) {
    if (read_word<char>(c, flag, "test once", std::memory_order_acquire) != 0) return false;
    if (!c.in_set_up()) c.run().touch(port::id_of_key(flag), true);
    if (std::exchange(flag[1], char{1}) == 0) return true;
    c.run().park(*c.thread.core, flag, forever, "waits for the initialisation under {}");
  }
}

template <auto Value>
constexpr auto always(decltype(Value) /*before*/) {
  return Value;
}

template <auto Value, class Flag = decltype(Value)>
void end_once(call& c, Flag* flag) {
  update_word<Flag, always<Value>>(c, flag, Value != 0 ? "end once" : "abandon once",
                                   std::memory_order_release);
  if constexpr (sizeof(Flag) == 1) flag[1] = 0;
  if (!c.in_set_up()) c.run().unpark(*c.thread.core, flag);
}

/// `explore` does not roll memory back, so what is done once in a process belongs to no execution.
native_thread* thread_for_once(const void* flag) {
  native_thread* const thread = controlled_thread();
  return thread != nullptr && (the_program != nullptr || !runtime::is_static(flag)) ? thread : nullptr;
}

// libc++'s `once_flag` is a whole word, which the program tests for itself.
constexpr long word_under_way = 1, word_done = -1;

constexpr long under_way_unless_begun(long state) { return state == 0 ? word_under_way : state; }

bool begin_once(call& c, long* flag) {
  if (*flag == word_under_way) c.enter();
  for (;;) {
    const long state =
        update_word<long, under_way_unless_begun>(c, flag, "test once", std::memory_order_acquire);
    if (state != word_under_way) return state == 0;
    c.run().park(*c.thread.core, flag, forever, "waits for the initialisation under {}");
  }
}

/// `real` is the library's whole call, for a flag that belongs to no execution.
template <auto Done, class Flag = decltype(Done)>
[[gnu::always_inline]] inline void run_once(Flag* flag, auto initialise, auto real) {
  struct ending {
    Flag* flag;
    native_thread* thread;
    bool done = false;
    ~ending() {
      end_detour(flag);
      if (thread != nullptr)
        intercept(*thread, [&](call& c) { done ? end_once<Done>(c, flag) : end_once<Flag{}>(c, flag); });
    }
  };
  native_thread* const thread = thread_for_once(flag);
  if (thread != nullptr && !intercept(*thread, [&](call& c) { return begin_once(c, flag); })) return;
  ending at_end{flag, thread};
  if (thread == nullptr) return begin_detour(flag), void(real());
  initialise();
  at_end.done = true;
}

/// The program's own test of the flag was a step.
[[gnu::always_inline]] inline void settle(const void* flag) {
  if (native_thread* const thread = controlled_thread())
    intercept(*thread, [&](call& c) { c.host().settle_static(flag); });
}

}  // namespace

GHOST_HOOK(int, pthread_once, pthread_once_t* once, void (*initialise)()) {
  run_once<once_done>(reinterpret_cast<char*>(once), initialise,
                      [&] { return GHOST_REAL(pthread_once)(once, initialise); });
  return 0;
}

// libc++'s __call_once
GHOST_HOOK(void, _ZNSt3__111__call_onceERVmPvPFvS2_E, long* flag, void* argument, void (*initialise)(void*)) {
  run_once<word_done>(flag, [&] { initialise(argument); },
                      [&] { GHOST_REAL(_ZNSt3__111__call_onceERVmPvPFvS2_E)(flag, argument, initialise); });
  if (thread_for_once(flag) == nullptr) settle(flag);
}

GHOST_HOOK(int, __cxa_guard_acquire, char* guard) {
  if (native_thread* const thread = thread_for_once(guard))
    return intercept(*thread, [&](call& c) { return begin_once(c, guard); });
  // The detour includes the library's own work: libc++abi locks a mutex there, which must make no step.
  begin_detour(guard);
  const int first = GHOST_REAL(__cxa_guard_acquire)(guard);
  if (first == 0) end_detour(guard);
  return first;
}

GHOST_HOOK(void, __cxa_guard_release, char* guard) {
  if (native_thread* const thread = thread_for_once(guard))
    return intercept(*thread, [&](call& c) { end_once<guard_done>(c, guard); });
  GHOST_REAL(__cxa_guard_release)(guard);
  end_detour(guard);
  settle(guard);
}

GHOST_HOOK(void, __cxa_guard_abort, char* guard) {
  if (native_thread* const thread = thread_for_once(guard))
    return intercept(*thread, [&](call& c) { end_once<char{}>(c, guard); });
  GHOST_REAL(__cxa_guard_abort)(guard);
  end_detour(guard);
}

}  // namespace ghost::detail::native
