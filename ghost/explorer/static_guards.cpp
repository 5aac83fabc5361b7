// A function-local static is made once in a process, so its initialiser belongs to no execution. These wrap
// the C++ ABI's guards, and run it as if it had been called before the exploration.
#include <atomic>
#include <thread>

#include <cxxabi.h>
#include <dlfcn.h>

#include <ghost/explorer/heap_watcher.hpp>
#include <ghost/explorer/static_guards.hpp>
#include <ghost/runtime/runtime.hpp>

namespace ghost::detail {

namespace {

#ifdef _LIBCPPABI_VERSION
using guard_word = std::uint64_t;
constexpr bool guards_are_noexcept = false;
#else
using guard_word = __cxxabiv1::__guard;
constexpr bool guards_are_noexcept = true;
#endif

/// What the system thread was doing before the outermost initialiser.
struct detour {
  const void* guard = nullptr;
  thread_state* explored = nullptr;
  heap_watcher* watcher = nullptr;
  thread_state* stand_in = nullptr;  ///< the free-running thread that runs initialisers, once adopted
};
constinit thread_local detour current_detour;

/// Null if the C++ library is linked statically, as these functions have then replaced its own.
template <auto Ours>
auto next_definition(const char* name) {
  // Not a static with an initialiser, which would need a guard itself.
  static constinit std::atomic<void*> found = nullptr;
  if (found == nullptr) found = dlsym(RTLD_NEXT, name);
  return reinterpret_cast<decltype(Ours)>(found.load());
}

/// The ABI gives byte 0 the meaning "initialised". Byte 1 serves as a lock.
std::atomic_ref<char> byte_of(guard_word* guard, int index) {
  return std::atomic_ref(reinterpret_cast<char*>(guard)[index]);
}

int acquire_guard(guard_word* guard) {
  while (byte_of(guard, 1).exchange(1) != 0) std::this_thread::yield();
  if (byte_of(guard, 0) == 0) return 1;
  byte_of(guard, 1) = 0;
  return 0;
}

}  // namespace

void begin_detour(const void* guard) {
  if (running == nullptr || running->free_running || running->in_ghost) return;
  detour& away = current_detour;
  away.guard = guard;
  in_static_initialiser = true;
  away.explored = std::exchange(running, away.stand_in);
  away.watcher = std::exchange(watching_heap, nullptr);
}

void end_detour(const void* guard) {
  detour& away = current_detour;
  if (away.guard != guard) return;
  away.guard = nullptr;
  in_static_initialiser = false;
  away.stand_in = std::exchange(running, away.explored);
  watching_heap = away.watcher;
}

thread_state* thread_at_initialiser() { return current_detour.explored; }

}  // namespace ghost::detail

namespace __cxxabiv1 {

extern "C" [[gnu::weak]] int __cxa_guard_acquire(ghost::detail::guard_word* guard) {
  using namespace ghost::detail;
  const auto next = next_definition<__cxa_guard_acquire>("__cxa_guard_acquire");
  const int first = next != nullptr ? next(guard) : acquire_guard(guard);
  if (first != 0) begin_detour(guard);
  return first;
}

extern "C" [[gnu::weak]] void __cxa_guard_release(ghost::detail::guard_word* guard) noexcept(
    ghost::detail::guards_are_noexcept) {
  using namespace ghost::detail;
  end_detour(guard);
  if (const auto next = next_definition<__cxa_guard_release>("__cxa_guard_release")) return next(guard);
  byte_of(guard, 0) = 1;
  byte_of(guard, 1) = 0;
}

extern "C" [[gnu::weak]] void __cxa_guard_abort(ghost::detail::guard_word* guard) noexcept(
    ghost::detail::guards_are_noexcept) {
  using namespace ghost::detail;
  end_detour(guard);
  if (const auto next = next_definition<__cxa_guard_abort>("__cxa_guard_abort")) return next(guard);
  byte_of(guard, 1) = 0;
}

}  // namespace __cxxabiv1
