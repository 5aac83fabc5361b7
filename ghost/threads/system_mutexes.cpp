#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include <pthread.h>
#include <unistd.h>

#include <ghost/memory/word_table.hpp>
#include <ghost/runtime/loaded_objects.hpp>
#include <ghost/runtime/runtime.hpp>
#include <ghost/threads/system_mutexes.hpp>

namespace ghost::detail {

namespace {

/// Never destroyed, as mutexes are used to the very end.
constinit union lasting_watchers {
  constexpr lasting_watchers() : table() {}
  ~lasting_watchers() {}
  word_table<std::atomic<mutex_watcher*>> table;
} mutex_watchers;

/// libc++'s `shared_mutex` begins with a mutex of its own, so a reader-writer lock is known by its second
/// word.
enum class lock_family : std::uint8_t { plain = 0, reader_writer = 8 };

[[gnu::always_inline]] inline mutex_watcher* watcher_of(const void* mutex, lock_family family) {
  const auto* slot = mutex_watchers.table.find(key_of(mutex) + static_cast<unsigned>(family));
  return slot != nullptr ? slot->load(std::memory_order_acquire) : nullptr;
}

lock_family family_of(const location& mutex) {
  return mutex.type->size == sizeof(pthread_mutex_t) ? lock_family::plain : lock_family::reader_writer;
}

thread_state& caller_at(const void* return_address) {
  thread_state& self = settled_thread();
  self.called_from = key_of(return_address);
  return self;
}

[[gnu::always_inline]] inline bool follows_any_locks() {
  return mutex_watcher::any_follows_locks.load(std::memory_order_relaxed);
}

[[gnu::noinline]] void tell_of_lock(const void* mutex, lock_family family, bool shared,
                                    const void* return_address) {
  mutex_watcher* const watcher = watcher_of(mutex, family);
  if (watcher != nullptr && watcher->follows_locks.load(std::memory_order_relaxed))
    watcher->locked(caller_at(return_address), shared);
}

[[gnu::noinline]] void unlock_slowly(mutex_watcher& watcher, const char* action, const void* return_address) {
  watcher.unlocking(caller_at(return_address), action);
}

/// Only for a wrapper to call itself.
[[gnu::always_inline]] inline void tell_of_unlock(const void* mutex, lock_family family, const char* action) {
  mutex_watcher* const watcher = watcher_of(mutex, family);
  if (watcher != nullptr &&
      (watcher->follows_locks.load(std::memory_order_relaxed) || !watcher->holds_at_once()))
    unlock_slowly(*watcher, action, __builtin_return_address(0));
}

template <std::size_t Size>
struct symbol_name {
  constexpr symbol_name(const char (&given)[Size]) { std::copy_n(given, Size, text); }
  char text[Size]{};
};

template <symbol_name Name>
constinit std::atomic<void*> wrapped = nullptr;

template <symbol_name Name, class Result, class... Arguments>
[[gnu::always_inline]] inline Result call_wrapped(Arguments... arguments) {
  return reinterpret_cast<Result (*)(Arguments...)>(wrapped<Name>.load(std::memory_order_relaxed))(
      arguments...);
}

template <symbol_name Name, lock_family Family, bool Shared, class Result, class... Limit>
[[gnu::noinline]] Result lock_and_tell(const void* return_address, void* mutex, Limit... limit) {
  if constexpr (std::is_void_v<Result>) {
    call_wrapped<Name, void>(mutex);
    tell_of_lock(mutex, Family, Shared, return_address);
  } else {
    const Result answer = call_wrapped<Name, Result>(mutex, limit...);
    const bool taken = std::is_same_v<Result, bool> ? answer != 0 : answer == 0 || int{answer} == EOWNERDEAD;
    if (taken) tell_of_lock(mutex, Family, Shared, return_address);
    return answer;
  }
}

template <symbol_name Name, lock_family Family, bool Shared, class Result, class... Limit>
Result wrap_lock(void* mutex, Limit... limit) {
  return follows_any_locks()
             ? lock_and_tell<Name, Family, Shared, Result>(__builtin_return_address(0), mutex, limit...)
             : call_wrapped<Name, Result>(mutex, limit...);
}

template <symbol_name Name, lock_family Family, class Result>
Result wrap_unlock(void* mutex) {
  tell_of_unlock(mutex, Family, "unlock");
  return call_wrapped<Name, Result>(mutex);
}

template <symbol_name Name, class... Limit>
int wrap_wait(void* condition, void* mutex, Limit... limit) {
  tell_of_unlock(mutex, lock_family::plain, "wait");
  // A thread that is cancelled in the wait has the mutex again too.
  const struct relock {
    void* mutex;
    ~relock() { tell_of_lock(mutex, lock_family::plain, false, nullptr); }
  } afterwards{mutex};
  return call_wrapped<Name, int>(condition, mutex, limit...);
}

/// A mutex that is initialised again may never have been destroyed.
template <symbol_name Name, lock_family Family, class... Attributes>
int wrap_end(void* mutex, Attributes... attributes) {
  const int error = call_wrapped<Name, int>(mutex, attributes...);
  if (mutex_watcher* watcher = error == 0 ? watcher_of(mutex, Family) : nullptr)
    watcher->ended(caller_at(__builtin_return_address(0)));
  return error;
}

struct mutex_wrapper {
  const char* name;
  void* function;
  std::atomic<void*>* next;
};

auto mutex_wrappers() {
  using enum lock_family;
  using time = const timespec*;
#define GHOST_WRAP(name, how, ...) \
  mutex_wrapper { name, reinterpret_cast<void*>(how<name __VA_OPT__(, ) __VA_ARGS__>), &wrapped<name> }
  return std::array{
      GHOST_WRAP("pthread_mutex_lock", wrap_lock, plain, false, int),
      GHOST_WRAP("pthread_mutex_trylock", wrap_lock, plain, false, int),
      GHOST_WRAP("pthread_mutex_timedlock", wrap_lock, plain, false, int, time),
      GHOST_WRAP("pthread_mutex_clocklock", wrap_lock, plain, false, int, clockid_t, time),
      GHOST_WRAP("pthread_mutex_unlock", wrap_unlock, plain, int),
      GHOST_WRAP("pthread_mutex_init", wrap_end, plain, const void*),
      GHOST_WRAP("pthread_mutex_destroy", wrap_end, plain),
      GHOST_WRAP("pthread_cond_wait", wrap_wait),
      GHOST_WRAP("pthread_cond_timedwait", wrap_wait, time),
      GHOST_WRAP("pthread_cond_clockwait", wrap_wait, clockid_t, time),
      GHOST_WRAP("pthread_rwlock_wrlock", wrap_lock, reader_writer, false, int),
      GHOST_WRAP("pthread_rwlock_trywrlock", wrap_lock, reader_writer, false, int),
      GHOST_WRAP("pthread_rwlock_timedwrlock", wrap_lock, reader_writer, false, int, time),
      GHOST_WRAP("pthread_rwlock_clockwrlock", wrap_lock, reader_writer, false, int, clockid_t, time),
      GHOST_WRAP("pthread_rwlock_rdlock", wrap_lock, reader_writer, true, int),
      GHOST_WRAP("pthread_rwlock_tryrdlock", wrap_lock, reader_writer, true, int),
      GHOST_WRAP("pthread_rwlock_timedrdlock", wrap_lock, reader_writer, true, int, time),
      GHOST_WRAP("pthread_rwlock_clockrdlock", wrap_lock, reader_writer, true, int, clockid_t, time),
      GHOST_WRAP("pthread_rwlock_unlock", wrap_unlock, reader_writer, int),
      GHOST_WRAP("pthread_rwlock_init", wrap_end, reader_writer, const void*),
      GHOST_WRAP("pthread_rwlock_destroy", wrap_end, reader_writer),
      // libc++'s shared_mutex
      GHOST_WRAP("_ZNSt3__119__shared_mutex_base4lockEv", wrap_lock, reader_writer, false, void),
      GHOST_WRAP("_ZNSt3__119__shared_mutex_base8try_lockEv", wrap_lock, reader_writer, false, bool),
      GHOST_WRAP("_ZNSt3__119__shared_mutex_base11lock_sharedEv", wrap_lock, reader_writer, true, void),
      GHOST_WRAP("_ZNSt3__119__shared_mutex_base15try_lock_sharedEv", wrap_lock, reader_writer, true, bool),
      GHOST_WRAP("_ZNSt3__119__shared_mutex_base6unlockEv", wrap_unlock, reader_writer, void),
      GHOST_WRAP("_ZNSt3__119__shared_mutex_base13unlock_sharedEv", wrap_unlock, reader_writer, void),
  };
#undef GHOST_WRAP
}

std::vector<call_redirections::entry> mutex_redirections() {
  std::vector<call_redirections::entry> entries;
  for (const mutex_wrapper& each : mutex_wrappers()) {
    *each.next = dynamic_function(each.name);
    if (*each.next != nullptr) entries.push_back({each.name, each.function});
  }
  return entries;
}

/// Calls that the static linker has bound cannot be redirected.
bool reaches_wrappers() {
  struct probe final : mutex_watcher {
    void locked(thread_context& /*by*/, bool /*shared*/) override {}
    void unlocking(thread_context& /*by*/, const char* /*action*/) override {}
    bool holds_at_once() override { return reached = true; }
    void ended(thread_context& /*by*/) override {}
    bool reached = false;
  };
  // The compiler believes that the C library calls nothing in this file.
  static probe watcher;
  static std::mutex mutex;
  std::atomic<mutex_watcher*>& slot = mutex_watchers.table[key_of(&mutex)];
  slot = &watcher;
  (void)std::lock_guard(mutex);
  return static_cast<probe*>(slot.exchange(nullptr))->reached;
}

}  // namespace

void watch_system_mutex(const location& mutex, mutex_watcher* watcher) {
  mutex_watchers.table[key_of(mutex.address) + static_cast<unsigned>(family_of(mutex))] = watcher;
}

bool is_system_mutex_watched(const location& mutex) {
  return watcher_of(mutex.address, family_of(mutex)) != nullptr;
}

std::string redirect_mutex_calls() {
  static auto* const calls = new call_redirections(mutex_redirections());
  calls->apply();
  static const bool works = reaches_wrappers();
  return works ? ""
               : "ghost cannot see this program unlock a mutex, as the C library or a sanitizer's runtime is "
                 "linked statically; link without -static, and give clang's sanitizers -shared-libsan";
}

void* wrap_mutex_call(const char* name, void* next) {
  // The functions on strings are hooks too, and come here when they are first called.
  if ((name[0] != 'p' || name[1] != 't') && (name[0] != '_' || name[1] != 'Z')) return next;
  for (const mutex_wrapper& each : mutex_wrappers()) {
    if (std::strcmp(each.name, name) == 0) return *each.next = next, each.function;
  }
  return next;
}

bool is_normal_mutex([[maybe_unused]] const location& mutex) {
#ifdef __GLIBC__
  // The lowest bits of the kind are its type, and the others mark robust, priority and shared mutexes.
  constexpr int type_and_protocol = 0x7f;
  return family_of(mutex) == lock_family::plain &&
         (static_cast<const pthread_mutex_t*>(mutex.address)->__data.__kind & type_and_protocol) == 0;
#else
  return false;
#endif
}

unsigned system_mutex_holds([[maybe_unused]] const location& mutex) {
#ifdef __GLIBC__
  if (family_of(mutex) != lock_family::plain) return 0;
  const auto& state = static_cast<const pthread_mutex_t*>(mutex.address)->__data;
  if (state.__owner == gettid()) return std::max(state.__count, 1U);
#endif
  return 0;
}

}  // namespace ghost::detail
