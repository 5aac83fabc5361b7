// Futexes, and what is made of a word and a wait: semaphores and barriers. libstdc++'s futures end here, and
// before GCC 16 so do its latches and atomic waits.
#include <cerrno>
#include <climits>

#include <fmt/format.h>
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <semaphore.h>
#include <sys/syscall.h>

#include <ghost/native/hooks/annotations.hpp>
#include <ghost/native/hooks/atomics.hpp>
#include <ghost/native/hooks/library.hpp>
#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/system.hpp>
#include <ghost/native/kernel/time.hpp>

namespace ghost::detail::native {

namespace {

/// After a step that found that the thread must wait. It answers as `wait_interruptibly` does.
long park(call& c, const void* word, patience limit, wait_terms terms = {}, std::uint32_t mask = ~0U) {
  return wait_interruptibly(c, terms,
                            [&] { return c.run().park(*c.thread.core, word, limit, "waits on {}", mask); });
}

long wake(call& c, const int* word, int most, std::uint32_t mask = ~0U) {
  // The word may have been freed by now, and is not touched.
  if (c.in_set_up()) return 0;
  thread_state& self = c.step("wake", word);
  c.retitle([&] { return "wake " + c.host().name_memory(word, sizeof *word); });
  return c.run().unpark(self, word, static_cast<unsigned>(std::max(most, 1)), mask);
}

/// Whether the word has the value. The kernel branches on it before it returns, and on x86-64 and aarch64 no
/// later access passes such a return, so the read acquires. One of the C library's own words changes where no
/// hook sees it.
bool still_has(call& c, const int* word, int value, bool is_librarys = false) {
  c.enter();
  if (!is_librarys) return read_word<int>(c, word, "wait", std::memory_order_acquire) == value;
  c.step("wait for a lock of the C library's", word);
  c.run().touch(port::id_of_key(word), false);
  return *word == value;
}

constexpr unsigned one_less(unsigned count) { return count > 0 ? count - 1 : 0; }

// glibc keeps the count in the first word too, so a semaphore may cross into an exploration.
int take_unit(call& c, sem_t* semaphore, bool waits, clockid_t clock = 0,
              const timespec* deadline = nullptr) {
  if (!is_valid_deadline(deadline)) return fails_with(EINVAL);
  if (waits && !c.in_set_up()) test_cancel(c);
  while (update_word<unsigned, one_less>(c, semaphore, "sem_wait", std::memory_order_acquire) == 0) {
    if (!waits) return fails_with(EAGAIN);
    const long end = c.in_set_up()
                         ? (c.enter(), 0)
                         : park(c, semaphore, until(c, clock, deadline), {true, true, deadline == nullptr});
    if (end != 0 && end != -EAGAIN) return fails_with(static_cast<int>(-end));
  }
  return 0;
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

}  // namespace

long rows::futex(kernel_call& k) {
  call& c = k.c;
  // Such a library, as libgomp is, orders the threads by atomics of its own, so no race could be believed.
  if (const module* from = k.was_trapped() ? c.thread.tree->modules.find(c.instruction) : nullptr;
      from != nullptr && from->is == module::role::unseen)
    c.give_up(fmt::format("synchronises in {}, which was built without the hooks", from->name));
  const auto* const word = k.pointer<int>(0);
  const int command = k.number(1) & FUTEX_CMD_MASK, value = k.number(2);
  const bool has_mask = command == FUTEX_WAIT_BITSET || command == FUTEX_WAKE_BITSET;
  const auto mask = static_cast<std::uint32_t>(has_mask ? k.word(5) : -1);
  if (mask == 0 || number_of(word) % sizeof *word != 0) return -EINVAL;
  if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET) return wake(c, word, value, mask);
  k.end_set_up();
  // A waiter must be ready to wake for nothing, so those that would move to another word may wake instead.
  if (command == FUTEX_CMP_REQUEUE && !still_has(c, word, k.number(5))) return -EAGAIN;
  if (command == FUTEX_REQUEUE || command == FUTEX_CMP_REQUEUE)
    return wake(c, word, static_cast<int>(std::min<long>(long{value} + k.number(3), INT_MAX)));
  if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET)
    c.give_up(fmt::format("uses futex operation {}, which ghost does not model", command));
  const auto* const time = k.pointer<timespec>(3);
  if (!is_valid_span(time)) return -EINVAL;
  if (!still_has(c, word, value, k.is_inner)) return -EAGAIN;
  const clockid_t clock = (k.number(1) & FUTEX_CLOCK_REALTIME) != 0 ? CLOCK_REALTIME : CLOCK_MONOTONIC;
  return park(c, word, has_mask ? until(c, clock, time) : duration_of(time), {false, true, time == nullptr},
              mask);
}

// The kernel interrupts each running thread, and so orders all that it has done with all that the caller does
// next, and the other way round. The search tries the interruption before each of the thread's steps.
long rows::fence_all_threads(kernel_call& k) {
  constexpr int fences = MEMBARRIER_CMD_GLOBAL | MEMBARRIER_CMD_GLOBAL_EXPEDITED |
                         MEMBARRIER_CMD_PRIVATE_EXPEDITED | MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE |
                         MEMBARRIER_CMD_PRIVATE_EXPEDITED_RSEQ;
  if ((k.number(0) & fences) == 0) return k.pass();
  if (k.c.in_set_up()) return 0;
  k.step();
  thread_state& self = *k.c.thread.core;
  for (thread_state* other : k.c.run().all_threads()) {
    if (other == &self) continue;
    other->clocks.tick();
    self.clocks.learn(other->clocks.now());
    other->clocks.learn(self.clocks.now());
    k.c.run().interrupt(*other);
  }
  return 0;
}

// clang-format off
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
// clang-format on

}  // namespace ghost::detail::native
