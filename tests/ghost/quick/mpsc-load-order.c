// A producer loads the reserve position (relaxed) before the read position. With weak memory the two can be
// more than a ring apart, and the free space wraps. Expect: check-failed. From the facts of iree-org/iree
// issue 23707.
// Build: -O1
// Says: ^this failure needs weak memory: the load of read_pos .*acquire on the read at [^ ]*mpsc-load-order.c
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>

enum { CAPACITY = 2, EACH = 2, PRODUCERS = 2 };
static _Atomic uint64_t reserve_pos, read_pos;
static atomic_int slots[CAPACITY];

static uint64_t room(uint64_t reserved, uint64_t consumed) {
  uint64_t used = reserved - consumed;
#ifdef FIXED
  if (used > CAPACITY) return 0;
#endif
  return CAPACITY - used;
}

static int try_push(int value) {
#ifdef FIXED
  uint64_t consumed = atomic_load_explicit(&read_pos, memory_order_acquire);
  uint64_t at = atomic_load_explicit(&reserve_pos, memory_order_relaxed);
#else
  uint64_t at = atomic_load_explicit(&reserve_pos, memory_order_relaxed);
  uint64_t consumed = atomic_load_explicit(&read_pos, memory_order_acquire);
#endif
  if (room(at, consumed) < 1) return 0;
  if (!atomic_compare_exchange_strong_explicit(&reserve_pos, &at, at + 1, memory_order_acq_rel,
                                               memory_order_relaxed))
    return 0;
  int unread = atomic_exchange_explicit(&slots[at % CAPACITY], value, memory_order_release);
  assert(unread == 0);
  return 1;
}

static void* produce(void* arg) {
  for (int i = 1; i <= EACH; i++)
    while (!try_push(i)) sched_yield();
  return arg;
}

int main(void) {
  pthread_t producers[PRODUCERS];
  for (int i = 0; i < PRODUCERS; i++) pthread_create(&producers[i], NULL, produce, NULL);
  for (uint64_t at = 0; at < EACH * PRODUCERS; at++) {
    while (!atomic_load_explicit(&slots[at % CAPACITY], memory_order_acquire)) sched_yield();
    atomic_store_explicit(&slots[at % CAPACITY], 0, memory_order_relaxed);
    atomic_store_explicit(&read_pos, at + 1, memory_order_release);
  }
  for (int i = 0; i < PRODUCERS; i++) pthread_join(producers[i], NULL);
}
