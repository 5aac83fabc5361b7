// The earlier access of a race keeps its stack through 300,000 steps, and many collections.
// Expect: data-race.
// Says: the earlier write by thread1:.*#0 set_early
#include <pthread.h>
#include <stdatomic.h>

static int early, rounds;
static atomic_int ticks;

static void* set_early(void* unused) {
  early = 1;
  atomic_store_explicit(&ticks, 1, memory_order_relaxed);
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, set_early, 0);
  while (atomic_load_explicit(&ticks, memory_order_relaxed) == 0) {
  }
  for (rounds = 0; rounds < 300000; ++rounds) atomic_fetch_add_explicit(&ticks, 1, memory_order_relaxed);
  return early - 1;
}
