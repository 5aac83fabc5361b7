// The clock hurries for a thread that only reads it, and the report says so first. Expect: check-failed.
// Says: ^this failure needs an early time-out: seconds pass while a thread only reads the clock.*--patience 0
#include <assert.h>
#include <pthread.h>
#include <time.h>

static void* measure(void* unused) {
  const time_t start = time(0);
  for (int i = 0; i < 2000; ++i) time(0);
  assert(time(0) - start < 10);
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, measure, 0);
  pthread_join(other, 0);
}
