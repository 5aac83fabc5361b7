// 4,096 threads live at once, and only the last two race. Expect: data-race.
// Flags: --no-shrink --max-executions 1
// Says: data race on last
#include <pthread.h>
#include <stdint.h>

enum { THREADS = 4096 };
static pthread_barrier_t all_started;
static int last;

static void* work(void* number) {
  pthread_barrier_wait(&all_started);
  if ((intptr_t)number >= THREADS - 2) ++last;
  return NULL;
}

int main(void) {
  static pthread_t threads[THREADS];
  pthread_barrier_init(&all_started, NULL, THREADS);
  for (intptr_t i = 0; i < THREADS; ++i) pthread_create(&threads[i], NULL, work, (void*)i);
  for (int i = 0; i < THREADS; ++i) pthread_join(threads[i], NULL);
}
