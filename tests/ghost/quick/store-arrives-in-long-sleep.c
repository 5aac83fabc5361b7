// No processor holds a relaxed store back for two seconds. Expect: exhausted.
// Says: sc and cpp20
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int done;

static void* work(void* unused) {
  atomic_store_explicit(&done, 1, memory_order_relaxed);
  return unused;
}

int main(void) {
  pthread_t worker;
  pthread_create(&worker, NULL, work, NULL);
  sleep(2);
  assert(atomic_load_explicit(&done, memory_order_relaxed));
  pthread_join(worker, NULL);
}
