// A spinning barrier reads its count again after arriving, so two threads both reset it and one erases an
// arrival of the next round. Source: ARM-software/synchronization-benchmarks pull request 62. Needs: sc.
// Expect: deadlock.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>

enum { PARTIES = 2, PHASE = 256 };
static atomic_uint gate; /* the phase bit, plus the number of threads that have arrived */
static int posted[PARTIES];

static void meet(void) {
  const unsigned before = atomic_fetch_add(&gate, 1);
  const unsigned phase = before & PHASE;
#ifdef FIXED
  const unsigned now = before + 1;
#else
  const unsigned now = atomic_load(&gate);
#endif
  if (now == phase + PARTIES) {
    atomic_store(&gate, phase ^ PHASE);
    return;
  }
  while ((atomic_load(&gate) & PHASE) == phase) {
  }
}

static void take_part(int me) {
  posted[me] = 1;
  meet();
  assert(posted[1 - me] == 1);
  meet();
}

static void* second_party(void* unused) {
  take_part(1);
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, NULL, second_party, NULL);
  take_part(0);
  pthread_join(other, NULL);
  return 0;
}
