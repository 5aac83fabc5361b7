// A thread that loops for ever is given up by its CPU time, and the loop is named. Expect: gave_up.
// Flags: --execution-limit 0.3
// Says: ran for 0.3 s of CPU.*livelock.c:14.*--execution-limit
#include <pthread.h>
#include <stdatomic.h>

static atomic_int x;

static void* nothing(void* unused) { return unused; }

int main(void) {
  pthread_t other;
  pthread_create(&other, NULL, nothing, NULL);
  for (;;) x ^= 1;
}
