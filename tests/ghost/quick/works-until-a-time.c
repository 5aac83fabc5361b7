// Its work takes no virtual time at first, but it must still end. Expect: pass.
// Build: -O1
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

static atomic_long rounds;

static void* work(void* unused) {
  for (const time_t end = time(0) + 3; time(0) < end;) {
    for (int i = 0; i < 1000; ++i) ++rounds;
  }
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, work, 0);
  pthread_join(other, 0);
  return rounds == 0;
}
