// C11's <threads.h>. glibc makes it of pthreads, but through names that no hook can hide.
#include <cerrno>

#include <pthread.h>
#include <sched.h>
#include <threads.h>

#include <ghost/native/hooks/hook.hpp>

namespace ghost::detail::native {

namespace {

int outcome(int error) {
  switch (error) {
    case 0: return thrd_success;
    case EBUSY: return thrd_busy;
    case ETIMEDOUT: return thrd_timedout;
    default: return thrd_error;
  }
}

int make_mutex(pthread_mutex_t* mutex, int type) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  if ((type & mtx_recursive) != 0) pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
  return outcome(pthread_mutex_init(mutex, &attributes));
}

int join_for_number(pthread_t thread, int* result) {
  void* returned = nullptr;
  const int error = pthread_join(thread, &returned);
  if (result != nullptr) *result = static_cast<int>(number_of(returned));
  return outcome(error);
}

}  // namespace

// A thread's function returns its `int` in the register in which a pthread's returns its pointer.
// clang-format off
GHOST_HOOK(int, thrd_create, pthread_t* out, void* (*run)(void*), void* argument) { return outcome(pthread_create(out, nullptr, run, argument)); }
GHOST_HOOK(int, thrd_join, pthread_t thread, int* result) { return join_for_number(thread, result); }
GHOST_HOOK(int, thrd_detach, pthread_t thread) { return outcome(pthread_detach(thread)); }
GHOST_HOOK(void, thrd_exit, int result) { pthread_exit(pointer_to(result)); }
GHOST_HOOK(void, thrd_yield) { sched_yield(); }
GHOST_HOOK(int, thrd_sleep, const timespec* span, timespec* left) { return nanosleep(span, left); }
GHOST_HOOK(int, mtx_init, pthread_mutex_t* m, int type) { return make_mutex(m, type); }
GHOST_HOOK(int, mtx_lock, pthread_mutex_t* m) { return outcome(pthread_mutex_lock(m)); }
GHOST_HOOK(int, mtx_trylock, pthread_mutex_t* m) { return outcome(pthread_mutex_trylock(m)); }
GHOST_HOOK(int, mtx_timedlock, pthread_mutex_t* m, const timespec* t) { return outcome(pthread_mutex_timedlock(m, t)); }
GHOST_HOOK(int, mtx_unlock, pthread_mutex_t* m) { return outcome(pthread_mutex_unlock(m)); }
GHOST_HOOK(void, mtx_destroy, pthread_mutex_t* m) { pthread_mutex_destroy(m); }
GHOST_HOOK(int, cnd_init, pthread_cond_t* v) { return outcome(pthread_cond_init(v, nullptr)); }
GHOST_HOOK(int, cnd_wait, pthread_cond_t* v, pthread_mutex_t* m) { return outcome(pthread_cond_wait(v, m)); }
GHOST_HOOK(int, cnd_timedwait, pthread_cond_t* v, pthread_mutex_t* m, const timespec* t) { return outcome(pthread_cond_timedwait(v, m, t)); }
GHOST_HOOK(int, cnd_signal, pthread_cond_t* v) { return outcome(pthread_cond_signal(v)); }
GHOST_HOOK(int, cnd_broadcast, pthread_cond_t* v) { return outcome(pthread_cond_broadcast(v)); }
GHOST_HOOK(void, cnd_destroy, pthread_cond_t* v) { pthread_cond_destroy(v); }
GHOST_HOOK(void, call_once, pthread_once_t* once, void (*initialise)()) { pthread_once(once, initialise); }
GHOST_HOOK(int, tss_create, pthread_key_t* key, void (*destroy)(void*)) { return outcome(pthread_key_create(key, destroy)); }
GHOST_HOOK(void, tss_delete, pthread_key_t key) { pthread_key_delete(key); }
GHOST_HOOK(void*, tss_get, pthread_key_t key) { return pthread_getspecific(key); }
GHOST_HOOK(int, tss_set, pthread_key_t key, void* value) { return outcome(pthread_setspecific(key, value)); }
// clang-format on

}  // namespace ghost::detail::native
