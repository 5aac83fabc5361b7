// `pthread_once`, and the guards of function-local statics.
#include <pthread.h>

#include <ghost/explorer/static_guards.hpp>
#include <ghost/native/atomics.hpp>
#include <ghost/native/heap.hpp>
#include <ghost/native/library.hpp>
#include <ghost/native/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

// In both, the first byte says that it is done, as the libraries have it. The second says that it is under
// way.
constexpr char once_done = 2, guard_done = 1;

/// Returns whether the caller is to initialise.
bool begin_once(call& c, char* flag) {
  // It was done while there was only one thread, or there is only one again.
  if (flag[0] != 0 && (is_alone(c) || c.run().locations.find(flag) == nullptr)) return false;
  for (bool quietly = flag[1] == 0 && c.is_quiet();; quietly = false) {
    if (read_word<char>(c, flag, "test once", std::memory_order_acquire, quietly) != 0) return false;
    if (!quietly) c.run().touch(wait_queues::id_of_key(flag), true);
    if (std::exchange(flag[1], char{1}) == 0) return true;
    c.run().waits.park(*c.thread.core, flag, forever, "waits for the initialisation under {}");
  }
}

template <char Value>
constexpr char always(char /*before*/) {
  return Value;
}

template <char Value>
void end_once(call& c, char* flag) {
  const bool quietly = c.is_quiet();
  update_word<char, always<Value>>(c, flag, Value != 0 ? "end once" : "abandon once",
                                   std::memory_order_release, quietly);
  flag[1] = 0;
  if (!quietly) c.run().waits.unpark(*c.thread.core, flag);
}

/// `explore` does not roll memory back, so what is done once in a process belongs to no execution.
native_thread* thread_for_once(const void* flag) {
  native_thread* const thread = controlled_thread();
  return thread != nullptr && (the_program != nullptr || !runtime::is_static(flag)) ? thread : nullptr;
}

}  // namespace

GHOST_HOOK(int, pthread_once, pthread_once_t* once, void (*initialise)()) {
  char* const flag = reinterpret_cast<char*>(once);
  struct ending {
    char* flag;
    native_thread* thread;
    bool done = false;
    ~ending() {
      end_detour(flag);
      if (thread != nullptr)
        intercept(*thread, [&](call& c) { done ? end_once<once_done>(c, flag) : end_once<0>(c, flag); });
    }
  };
  native_thread* const thread = thread_for_once(once);
  if (thread != nullptr && !intercept(*thread, [&](call& c) { return begin_once(c, flag); })) return 0;
  ending at_end{flag, thread};
  if (thread == nullptr) return begin_detour(flag), GHOST_REAL(pthread_once)(once, initialise);
  initialise();
  at_end.done = true;
  return 0;
}

GHOST_HOOK(int, __cxa_guard_acquire, char* guard) {
  if (native_thread* const thread = thread_for_once(guard))
    return intercept(*thread, [&](call& c) { return begin_once(c, guard); });
  const int first = GHOST_REAL(__cxa_guard_acquire)(guard);
  if (first != 0) begin_detour(guard);
  return first;
}

GHOST_HOOK(void, __cxa_guard_release, char* guard) {
  if (native_thread* const thread = thread_for_once(guard))
    return intercept(*thread, [&](call& c) { end_once<guard_done>(c, guard); });
  end_detour(guard);
  GHOST_REAL(__cxa_guard_release)(guard);
  // The compiler's own test of the guard was a step.
  if (native_thread* const thread = controlled_thread())
    intercept(*thread, [&](call& c) { c.host().settle_static(guard); });
}

GHOST_HOOK(void, __cxa_guard_abort, char* guard) {
  if (native_thread* const thread = thread_for_once(guard))
    return intercept(*thread, [&](call& c) { end_once<0>(c, guard); });
  end_detour(guard);
  GHOST_REAL(__cxa_guard_abort)(guard);
}

}  // namespace ghost::detail::native
