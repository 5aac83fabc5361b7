// Futexes, and what is made of a word and a wait: semaphores and barriers. libstdc++'s futures, latches and
// atomic waits all end here, and so do libc++'s, whose names are also in exports.map.
#include <cerrno>
#include <climits>

#include <fmt/format.h>
#include <linux/futex.h>
#include <semaphore.h>
#include <sys/syscall.h>

#include <ghost/native/hooks/annotations.hpp>
#include <ghost/native/hooks/atomics.hpp>
#include <ghost/native/hooks/library.hpp>
#include <ghost/native/kernel/identity.hpp>
#include <ghost/native/kernel/system.hpp>
#include <ghost/native/kernel/time.hpp>

namespace ghost::detail::native {

namespace {

/// After a step that found that the thread must wait. Returns false if the time ran out.
bool park(call& c, const void* word, patience limit) {
  return c.run().park(*c.thread.core, word, limit, "waits on {}") != wait_end::timed_out;
}

long futex(call& c, int* word, int operation, int value, const timespec* time) {
  const int command = operation & FUTEX_CMD_MASK;
  if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET) {
    // The word may have been freed by now, and is not touched.
    if (c.in_set_up()) return 0;
    thread_state& self = c.step("wake", word);
    c.retitle([&] { return "wake " + c.host().name_memory(word, sizeof *word); });
    return c.run().unpark(self, word, static_cast<unsigned>(value));
  }
  if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET)
    c.give_up(fmt::format("uses futex operation {}, which ghost does not model", command));
  const clockid_t clock = (operation & FUTEX_CLOCK_REALTIME) != 0 ? CLOCK_REALTIME : CLOCK_MONOTONIC;
  c.enter();
  if (read_word<int>(c, word, "wait", std::memory_order_relaxed) != value) return fails_with(EAGAIN);
  return park(c, word, command == FUTEX_WAIT ? duration_of(time) : until(c, clock, time))
             ? 0
             : fails_with(ETIMEDOUT);
}

constexpr unsigned one_less(unsigned count) { return count > 0 ? count - 1 : 0; }

// glibc keeps the count in the first word too, so a semaphore may cross into an exploration.
int take_unit(call& c, sem_t* semaphore, bool waits, clockid_t clock = 0,
              const timespec* deadline = nullptr) {
  for (;;) {
    if (update_word<unsigned, one_less>(c, semaphore, "sem_wait", std::memory_order_acquire) > 0) return 0;
    if (!waits) return fails_with(EAGAIN);
    if (c.in_set_up()) {
      c.enter();
    } else if (!park(c, semaphore, until(c, clock, deadline))) {
      return fails_with(ETIMEDOUT);
    }
  }
}

int give_unit(call& c, sem_t* semaphore) {
  update_word<unsigned, plus<1U>>(c, semaphore, "sem_post", std::memory_order_release);
  if (!c.in_set_up()) c.run().unpark(*c.thread.core, semaphore);
  return 0;
}

/// The first word counts the arrivals of all rounds. glibc keeps the number of threads in the third.
int meet(call& c, pthread_barrier_t* barrier) {
  const unsigned parties = reinterpret_cast<unsigned*>(barrier)[2];
  thread_state& self = c.enter();
  const unsigned arrival =
      update_word<unsigned, plus<1U>>(c, barrier, "arrive at", std::memory_order_acq_rel);
  if (arrival % parties != parties - 1) {
    // Once it is woken, the barrier may be gone.
    c.run().park(self, barrier, forever, "waits at {}");
    return 0;
  }
  for (thread_state* other : c.run().all_threads()) {
    if (c.run().is_parked_on(*other, barrier)) other->clocks.learn(self.clocks.now());
  }
  c.run().unpark(self, barrier);
  return PTHREAD_BARRIER_SERIAL_THREAD;
}

// For an atomic that cannot be a futex, libc++ waits for a change in a count of notifications.

int count_notices(call& c, const void* atomic) {
  c.step("prepare to wait", atomic, false);
  c.run().touch(port::id_of_key(atomic), false);
  acquire_from(c, atomic);
  return c.host().notices[atomic];
}

void await_notice(call& c, const void* atomic, int seen) {
  c.step("wait", atomic, false);
  c.run().touch(port::id_of_key(atomic), false);
  if (c.host().notices[atomic] == seen) park(c, atomic, forever);
}

/// It wakes all, as libc++ does.
void give_notice(call& c, const void* atomic) {
  if (c.in_set_up()) return;
  thread_state& self = c.step("wake", atomic);
  release_to(c, atomic);
  ++c.host().notices[atomic];
  c.run().unpark(self, atomic);
}

/// libc++ counts the arrivals at a barrier out of sight. Its first word stands for them, and never changes.
void arrive_unseen(call& c, void* barrier) {
  update_word<long, plus<0L>>(c, barrier, "arrive at", std::memory_order_release);
  progresses(c);
}

void complete_phase(call& c, const void* barrier) {
  read_word<long>(c, barrier, "complete", std::memory_order_acquire);
}

long system_hook(call& c, long number, long a, long b, long d, long e, long f, long g) {
  switch (number) {
    case SYS_futex:
      return futex(c, pointer_to<int>(a), static_cast<int>(b), static_cast<int>(d), pointer_to<timespec>(e));
    case SYS_gettid: return thread_number(c);
    case SYS_getpid: return process_number;
    case SYS_getrandom: return fill_randomly(c, pointer_to(a), b);
    case SYS_sched_yield: return sleep_for(c, 0), 0;
    case SYS_clone: c.give_up("starts a thread or a process with clone");
    case SYS_membarrier:
      c.enter(), c.run().caveat("membarrier orders nothing in ghost's memory model");
      break;
    default: break;
  }
  return system_call(number, a, b, d, e, f, g);
}

}  // namespace

// clang-format off
GHOST_REPLACE(long, syscall, (long number, long a, long b, long d, long e, long f, long g), (number, a, b, d, e, f, g), system_hook(c, number, a, b, d, e, f, g))
GHOST_PRECEDE(int, sem_init, (sem_t* s, int shared, unsigned count), (s, shared, count), c.writes(s, sizeof *s))
GHOST_PRECEDE(int, sem_destroy, (sem_t* s), (s), c.writes(s, sizeof *s))
GHOST_REPLACE(int, sem_wait, (sem_t* s), (s), take_unit(c, s, true))
GHOST_REPLACE(int, sem_trywait, (sem_t* s), (s), take_unit(c, s, false))
GHOST_REPLACE(int, sem_timedwait, (sem_t* s, const timespec* t), (s, t), take_unit(c, s, true, CLOCK_REALTIME, t))
GHOST_REPLACE(int, sem_clockwait, (sem_t* s, clockid_t clock, const timespec* t), (s, clock, t), take_unit(c, s, true, clock, t))
GHOST_REPLACE(int, sem_post, (sem_t* s), (s), give_unit(c, s))
GHOST_REPLACE(int, sem_getvalue, (sem_t* s, int* count), (s, count), *count = read_word<int>(c, s, "sem_getvalue", std::memory_order_acquire), 0)
GHOST_PRECEDE(int, pthread_barrier_init, (pthread_barrier_t* b, const void* how, unsigned parties), (b, how, parties), c.writes(b, sizeof *b))
GHOST_REPLACE(int, pthread_barrier_wait, (pthread_barrier_t* b), (b), meet(c, b))
GHOST_REPLACE(int, pthread_barrier_destroy, (pthread_barrier_t* b), (b), c.writes(b, sizeof *b), 0)

// libc++'s atomic waits on 32 bits, on other sizes, and its barrier
GHOST_REPLACE(int, _ZNSt3__123__libcpp_atomic_monitorEPVKNS_17__cxx_atomic_implIiNS_22__cxx_atomic_base_implIiEEEE, (int* word), (word), read_word<int>(c, word, "prepare to wait on", std::memory_order_acquire))
GHOST_REPLACE(void, _ZNSt3__120__libcpp_atomic_waitEPVKNS_17__cxx_atomic_implIiNS_22__cxx_atomic_base_implIiEEEEi, (int* word, int seen), (word, seen), void(futex(c, word, FUTEX_WAIT, seen, nullptr)))
GHOST_REPLACE(void, _ZNSt3__123__cxx_atomic_notify_oneEPVKNS_17__cxx_atomic_implIiNS_22__cxx_atomic_base_implIiEEEE, (int* word), (word), void(futex(c, word, FUTEX_WAKE, 1, nullptr)))
GHOST_REPLACE(void, _ZNSt3__123__cxx_atomic_notify_allEPVKNS_17__cxx_atomic_implIiNS_22__cxx_atomic_base_implIiEEEE, (int* word), (word), void(futex(c, word, FUTEX_WAKE, INT_MAX, nullptr)))
GHOST_REPLACE(int, _ZNSt3__123__libcpp_atomic_monitorEPVKv, (void* atomic), (atomic), count_notices(c, atomic))
GHOST_REPLACE(void, _ZNSt3__120__libcpp_atomic_waitEPVKvi, (void* atomic, int seen), (atomic, seen), await_notice(c, atomic, seen))
GHOST_REPLACE(void, _ZNSt3__123__cxx_atomic_notify_oneEPVKv, (void* atomic), (atomic), give_notice(c, atomic))
GHOST_ALIAS(_ZNSt3__123__cxx_atomic_notify_allEPVKv, _ZNSt3__123__cxx_atomic_notify_oneEPVKv);
GHOST_SURROUND(bool, _ZNSt3__131__arrive_barrier_algorithm_baseEPNS_24__barrier_algorithm_baseEh, (void* barrier, unsigned char phase), (barrier, phase), arrive_unseen(c, barrier), if (answer) complete_phase(c, barrier))
// clang-format on

}  // namespace ghost::detail::native
