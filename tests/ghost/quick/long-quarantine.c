// A block is still kept back after far more has been freed than the quarantine holds. Expect: use-after-free.
// Says: is used after it was freed
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

static void* churn(void* unused) {
  for (int i = 0; i < 20000; ++i) {
    atomic_int* volatile block = malloc(1000);
    if (i % 64 == 0) atomic_fetch_add(block, 1);
    free(block);
  }
  int* volatile stale = malloc(1000);
#ifndef FIXED
  free(stale);
#endif
  int* volatile fresh = malloc(1000);
  *fresh = *stale;
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, churn, 0);
  pthread_join(other, 0);
}
