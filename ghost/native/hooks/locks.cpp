// Mutexes, reader-writer locks, spin locks and condition variables. Their state is the explorer's, and not in
// the objects.
#include <algorithm>
#include <cerrno>
#include <climits>
#include <cstdio>

#include <pthread.h>

#include <ghost/native/hooks/library.hpp>
#include <ghost/native/kernel/interruptions.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/memory/heap.hpp>

namespace ghost::detail::native {

namespace {

std::string print_no_value(const void* /*value*/) { return {}; }

template <class Object>
constexpr location_type lock_type{"mutex", sizeof(Object), print_no_value, false, true};
constexpr location_type condition_type{"condition", sizeof(pthread_cond_t), print_no_value, false, true};

/// How a lock treats a thread that holds it already, or that unlocks it without holding it.
enum class manner { normal, recursive, checked, shared };

manner manner_of(const pthread_mutex_t* mutex) {
  const int kind = mutex->__data.__kind & 3;
  return kind == PTHREAD_MUTEX_RECURSIVE
             ? manner::recursive
             : (kind == PTHREAD_MUTEX_ERRORCHECK ? manner::checked : manner::normal);
}

const mutex_state* state_of(call& c, const void* mutex) {
  const location_record* known = c.thread.core != nullptr ? c.run().known_location(mutex) : nullptr;
  return known != nullptr ? &known->mutex() : nullptr;
}

bool holds(call& c, const void* mutex, bool shared) {
  const mutex_state* state = state_of(c, mutex);
  return state != nullptr && state->held_by(c.thread.core->id, shared);
}

/// Only the set-up's own locks can be in its way. That is a fault, which the explorer is to report.
bool lock_in_set_up(call& c, void* mutex, const location_type& type, manner how) {
  auto& held = c.thread.now.set_up_locks;
  const auto mine = std::ranges::find(held, mutex, &native_thread::set_up_lock::mutex);
  const bool nests =
      mine == held.end() || how == manner::recursive || (how == manner::shared && mine->shared);
  if (!nests || the_heap.is_freed(number_of(mutex))) return false;
  held.push_back({mutex, &type, how == manner::shared});
  return true;
}

int lock_any(call& c, void* mutex, const location_type& type, manner how, patience limit, int refusal) {
  if (c.in_set_up() && lock_in_set_up(c, mutex, type, how)) return 0;
  thread_state& self = c.enter();
  const bool shared = how == manner::shared, tries = refusal == EBUSY;
  const bool owns = holds(c, mutex, false);
  if (how != manner::recursive && (owns || (!shared && holds(c, mutex, true))) &&
      (tries || (how != manner::normal && owns)))
    return tries ? EBUSY : EDEADLK;
  const char* name = tries ? (shared ? "try_lock_shared" : "try_lock") : (shared ? "lock_shared" : "lock");
  const lock_request asked{
      {mutex, &type, name, c.where(), operation::lock}, shared, how == manner::recursive || shared, limit};
  const bool taken = c.run().lock(self, asked);
  c.host().plain.accessed_atomically(c, asked, false);
  return taken ? 0 : refusal;
}

int unlock_any(call& c, void* mutex, const location_type& type, manner how) {
  auto& held = c.thread.now.set_up_locks;
  const auto mine = std::ranges::find(held.rbegin(), held.rend(), mutex, &native_thread::set_up_lock::mutex);
  if (mine != held.rend()) return held.erase(mine.base() - 1), 0;
  thread_state& self = c.enter();
  const bool shared = holds(c, mutex, true);
  if ((how == manner::recursive || how == manner::checked) && !holds(c, mutex, false) &&
      !the_heap.is_freed(number_of(mutex)))
    return EPERM;
  c.run().unlock(self,
                 {{mutex, &type, shared ? "unlock_shared" : "unlock", c.where(), operation::unlock}, shared});
  return 0;
}

/// For a lock that is no `pthread_mutex_t`: a spin lock, or that of a stream.
int lock_word(call& c, const volatile void* word, manner how, patience limit) {
  return lock_any(c, pointer_to(number_of(word)), lock_type<int>, how, limit, limit == 0 ? EBUSY : ETIMEDOUT);
}

int unlock_word(call& c, const volatile void* word) {
  return unlock_any(c, pointer_to(number_of(word)), lock_type<int>, manner::normal);
}

int pass_word(call& c, const void* word, patience limit) {
  if (const int refusal = lock_word(c, word, manner::recursive, limit)) return refusal;
  c.run().keep_turn(*c.thread.core);
  return unlock_word(c, word);
}

// glibc's marks, so that its `pthread_mutex_consistent` works.
constexpr int owner_died = INT_MAX, unrecoverable = INT_MAX - 1;

bool is_robust(const pthread_mutex_t* mutex) { return (mutex->__data.__kind & 16) != 0; }

int unlock_mutex(call& c, pthread_mutex_t* mutex) {
  const int error =
      unlock_any(c, mutex, lock_type<pthread_mutex_t>, is_robust(mutex) ? manner::checked : manner_of(mutex));
  if (error == 0 && mutex->__data.__owner == owner_died) mutex->__data.__owner = unrecoverable;
  return error;
}

/// What a call that has taken the mutex returns.
int outcome_of_taking(call& c, pthread_mutex_t* mutex) {
  if (mutex->__data.__owner == unrecoverable) return unlock_mutex(c, mutex), ENOTRECOVERABLE;
  return mutex->__data.__owner == owner_died ? EOWNERDEAD : 0;
}

int lock_mutex(call& c, pthread_mutex_t* mutex, patience limit, int refusal = ETIMEDOUT) {
  const int error = lock_any(c, mutex, lock_type<pthread_mutex_t>, manner_of(mutex), limit, refusal);
  return error != 0 ? error : outcome_of_taking(c, mutex);
}

/// Where writers are preferred, one that waits holds a gate through which each reader must pass.
int lock_behind_gate(call& c, void* lock, const void* gate, manner how, patience limit, int refusal) {
  const bool shared = how == manner::shared;
  const bool gated = gate != nullptr && !is_alone(c) && !holds(c, lock, false) && (shared || limit != 0);
  if (gated && (shared ? pass_word(c, gate, limit) : lock_word(c, gate, manner::normal, limit)) != 0)
    return refusal;
  const int error = lock_any(c, lock, lock_type<pthread_rwlock_t>, how, limit, refusal);
  if (gated && !shared) {
    c.run().keep_turn(*c.thread.core);
    unlock_word(c, gate);
  }
  return error;
}

int lock_rwlock(call& c, pthread_rwlock_t* lock, bool shared, patience limit, int refusal = ETIMEDOUT) {
  const unsigned& flags = lock->__data.__flags;
  return lock_behind_gate(c, lock, flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP ? &flags : nullptr,
                          shared ? manner::shared : manner::checked, limit, refusal);
}

int wait_on(call& c, pthread_cond_t* condition, pthread_mutex_t* mutex, patience limit) {
  thread_state& self = c.enter();
  const site here = c.where();
  const lock_request again{{mutex, &lock_type<pthread_mutex_t>, "lock", here, operation::lock},
                           false,
                           manner_of(mutex) == manner::recursive};
  // It may have been destroyed, and by the end of the wait that would be no fault.
  if (!the_heap.is_freed(number_of(condition))) c.reads(condition, 1);
  if ((manner_of(mutex) != manner::normal || is_robust(mutex)) && !holds(c, mutex, false)) return EPERM;
  const bool woken = wait_interruptibly(c, {.cancels = true, .mutex = mutex}, [&] {
    return c.run().wait(self, {condition, &condition_type, "wait", here, operation::wait}, again, limit)
               ? wait_end::woken
               : wait_end::timed_out;
  }) == 0;
  // A thread that is cancelled while it waits has the mutex again, and must leave the notification to
  // another.
  if (is_to_be_cancelled(c.thread))
    c.run().notify(self, {condition, &condition_type, "notify_one", here, operation::notify_one}),
        test_cancel(c);
  const int error = outcome_of_taking(c, mutex);
  return error != 0 || woken ? error : ETIMEDOUT;
}

/// glibc keeps it in the second bit of this field.
clockid_t clock_of(const pthread_cond_t* condition) {
  return (condition->__data.__wrefs & 2U) != 0 ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

int signal_on(call& c, pthread_cond_t* condition, bool all) {
  if (c.in_set_up() && !the_heap.is_freed(number_of(condition))) return 0;
  thread_state& self = c.enter();
  const request asked{condition, &condition_type, all ? "notify_all" : "notify_one", c.where(),
                      all ? operation::notify_all : operation::notify_one};
  c.run().notify(self, asked);
  c.host().plain.accessed_atomically(c, asked, false);
  return 0;
}

int destroy_any(call& c, const void* object, std::size_t size) {
  if (the_heap.is_freed(number_of(object))) report_unusable(c, "destroy", number_of(object), SIZE_MAX);
  if (location_record* known = c.thread.core != nullptr ? c.run().known_location(object) : nullptr) {
    thread_state& self = c.enter();
    self.where = c.where();
    c.run().destroy(self, known->address, *known->type);
    // What is made there next may be made by code that ghost does not see.
    c.run().forget_location(*known);
  }
  // A later use by another thread races with this.
  c.writes(object, size);
  return 0;
}

}  // namespace

void pass_stream_lock(call& c, void* stream) {
  if (the_heap.is_freed(number_of(stream))) report_unusable(c, "use", number_of(stream), SIZE_MAX);
  const mutex_state* state = state_of(c, stream);
  if (state != nullptr && !state->idle() ? !holds(c, stream, false) : varies_order(c))
    pass_word(c, stream, forever);
}

void adopt_set_up_locks(native_thread& main) {
  port& run = port_of(*main.core);
  for (const auto& [address, type, shared] : std::exchange(main.now.set_up_locks, {}))
    run.adopt_mutex(*main.core, run.meet_location(address, *type), shared);
}

void abandon_robust_mutexes(call& c) {
  thread_state& self = c.enter();
  if (!c.run().holds_mutexes(self)) return;
  for (const location_record* live : c.run().live_locations()) {
    const location_record& at = *live;
    auto* const mutex = pointer_to<pthread_mutex_t>(number_of(at.address));
    while (at.type == &lock_type<pthread_mutex_t> && !at.destroyed && at.mutex().owner == self.id &&
           is_robust(mutex)) {
      mutex->__data.__owner = owner_died;
      unlock_any(c, mutex, *at.type, manner::normal);
    }
  }
}

// clang-format off
GHOST_PRECEDE(int, pthread_mutex_init, (pthread_mutex_t* m, const void* how), (m, how), c.writes(m, sizeof *m))
GHOST_REPLACE(int, pthread_mutex_destroy, (pthread_mutex_t* m), (m), destroy_any(c, m, sizeof *m))
GHOST_REPLACE(int, pthread_mutex_lock, (pthread_mutex_t* m), (m), lock_mutex(c, m, forever))
GHOST_REPLACE(int, pthread_mutex_trylock, (pthread_mutex_t* m), (m), lock_mutex(c, m, 0, EBUSY))
GHOST_REPLACE(int, pthread_mutex_timedlock, (pthread_mutex_t* m, const timespec* t), (m, t), is_valid_deadline(t) ? lock_mutex(c, m, until(c, CLOCK_REALTIME, t)) : lock_mutex(c, m, 0, EINVAL))
GHOST_REPLACE(int, pthread_mutex_clocklock, (pthread_mutex_t* m, clockid_t clock, const timespec* t), (m, clock, t), is_valid_deadline(t) ? lock_mutex(c, m, until(c, clock, t)) : lock_mutex(c, m, 0, EINVAL))
GHOST_REPLACE(int, pthread_mutex_unlock, (pthread_mutex_t* m), (m), unlock_mutex(c, m))

GHOST_PRECEDE(int, pthread_rwlock_init, (pthread_rwlock_t* l, const void* how), (l, how), c.writes(l, sizeof *l))
GHOST_REPLACE(int, pthread_rwlock_destroy, (pthread_rwlock_t* l), (l), destroy_any(c, l, sizeof *l))
GHOST_REPLACE(int, pthread_rwlock_rdlock, (pthread_rwlock_t* l), (l), lock_rwlock(c, l, true, forever))
GHOST_REPLACE(int, pthread_rwlock_wrlock, (pthread_rwlock_t* l), (l), lock_rwlock(c, l, false, forever))
GHOST_REPLACE(int, pthread_rwlock_tryrdlock, (pthread_rwlock_t* l), (l), lock_rwlock(c, l, true, 0, EBUSY))
GHOST_REPLACE(int, pthread_rwlock_trywrlock, (pthread_rwlock_t* l), (l), lock_rwlock(c, l, false, 0, EBUSY))
GHOST_REPLACE(int, pthread_rwlock_timedrdlock, (pthread_rwlock_t* l, const timespec* t), (l, t), is_valid_deadline(t) ? lock_rwlock(c, l, true, until(c, CLOCK_REALTIME, t)) : EINVAL)
GHOST_REPLACE(int, pthread_rwlock_timedwrlock, (pthread_rwlock_t* l, const timespec* t), (l, t), is_valid_deadline(t) ? lock_rwlock(c, l, false, until(c, CLOCK_REALTIME, t)) : EINVAL)
GHOST_REPLACE(int, pthread_rwlock_clockrdlock, (pthread_rwlock_t* l, clockid_t clock, const timespec* t), (l, clock, t), is_valid_deadline(t) ? lock_rwlock(c, l, true, until(c, clock, t)) : EINVAL)
GHOST_REPLACE(int, pthread_rwlock_clockwrlock, (pthread_rwlock_t* l, clockid_t clock, const timespec* t), (l, clock, t), is_valid_deadline(t) ? lock_rwlock(c, l, false, until(c, clock, t)) : EINVAL)
GHOST_REPLACE(int, pthread_rwlock_unlock, (pthread_rwlock_t* l), (l), unlock_any(c, l, lock_type<pthread_rwlock_t>, manner::normal))

// libc++'s shared_mutex, which prefers writers. Each name is also in exports.map.
GHOST_REPLACE(void, _ZNSt3__119__shared_mutex_base4lockEv, (pthread_rwlock_t* m), (m), void(lock_behind_gate(c, m, m + 1, manner::normal, forever, ETIMEDOUT)))
GHOST_REPLACE(void, _ZNSt3__119__shared_mutex_base11lock_sharedEv, (pthread_rwlock_t* m), (m), void(lock_behind_gate(c, m, m + 1, manner::shared, forever, ETIMEDOUT)))
GHOST_REPLACE(bool, _ZNSt3__119__shared_mutex_base8try_lockEv, (pthread_rwlock_t* m), (m), lock_behind_gate(c, m, m + 1, manner::normal, 0, EBUSY) == 0)
GHOST_REPLACE(bool, _ZNSt3__119__shared_mutex_base15try_lock_sharedEv, (pthread_rwlock_t* m), (m), lock_behind_gate(c, m, m + 1, manner::shared, 0, EBUSY) == 0)
GHOST_REPLACE(void, _ZNSt3__119__shared_mutex_base6unlockEv, (pthread_rwlock_t* m), (m), void(unlock_any(c, m, lock_type<pthread_rwlock_t>, manner::normal)))
GHOST_ALIAS(_ZNSt3__119__shared_mutex_base13unlock_sharedEv, _ZNSt3__119__shared_mutex_base6unlockEv);

GHOST_PRECEDE(int, pthread_spin_init, (int* l, int shared), (l, shared), c.writes(l, sizeof *l))
GHOST_REPLACE(int, pthread_spin_destroy, (int* l), (l), destroy_any(c, l, sizeof *l))
GHOST_REPLACE(int, pthread_spin_lock, (int* l), (l), lock_word(c, l, manner::normal, forever))
GHOST_REPLACE(int, pthread_spin_trylock, (int* l), (l), lock_word(c, l, manner::normal, 0))
GHOST_REPLACE(int, pthread_spin_unlock, (int* l), (l), unlock_word(c, l))
GHOST_REPLACE(void, flockfile, (FILE* file), (file), void(lock_word(c, file, manner::recursive, forever)))
GHOST_REPLACE(int, ftrylockfile, (FILE* file), (file), lock_word(c, file, manner::recursive, 0))
GHOST_REPLACE(void, funlockfile, (FILE* file), (file), void(unlock_word(c, file)))

GHOST_PRECEDE(int, pthread_cond_init, (pthread_cond_t* v, const void* how), (v, how), c.writes(v, sizeof *v))
GHOST_REPLACE(int, pthread_cond_destroy, (pthread_cond_t* v), (v), destroy_any(c, v, sizeof *v))
GHOST_REPLACE(int, pthread_cond_wait, (pthread_cond_t* v, pthread_mutex_t* m), (v, m), wait_on(c, v, m, forever))
GHOST_REPLACE(int, pthread_cond_timedwait, (pthread_cond_t* v, pthread_mutex_t* m, const timespec* t), (v, m, t), is_valid_deadline(t) ? wait_on(c, v, m, until(c, clock_of(v), t)) : EINVAL)
GHOST_REPLACE(int, pthread_cond_clockwait, (pthread_cond_t* v, pthread_mutex_t* m, clockid_t clock, const timespec* t), (v, m, clock, t), is_valid_deadline(t) ? wait_on(c, v, m, until(c, clock, t)) : EINVAL)
GHOST_REPLACE(int, pthread_cond_signal, (pthread_cond_t* v), (v), signal_on(c, v, false))
GHOST_REPLACE(int, pthread_cond_broadcast, (pthread_cond_t* v), (v), signal_on(c, v, true))
// clang-format on

}  // namespace ghost::detail::native
