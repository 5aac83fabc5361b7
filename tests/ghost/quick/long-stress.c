// An ordinary stress test of 2 x 60,000 increments has a plain race in its last lines. Expect: data-race.
// Says: data race on finished
#include <pthread.h>
#include <stdatomic.h>

static atomic_long hits;
static int finished;

static void* work(void* unused) {
  for (int i = 0; i < 60000; ++i) atomic_fetch_add_explicit(&hits, 1, memory_order_relaxed);
  ++finished;
  return unused;
}

int main(void) {
  pthread_t threads[2];
  for (int i = 0; i < 2; ++i) pthread_create(&threads[i], NULL, work, NULL);
  for (int i = 0; i < 2; ++i) pthread_join(threads[i], NULL);
}
