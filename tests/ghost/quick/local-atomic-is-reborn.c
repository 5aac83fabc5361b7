// A local atomic that only an atomic store initialises is new in each call, whatever the stack held. Expect:
// exhausted.
// Says: !does not see
#include <pthread.h>
#include <stdatomic.h>

static void* idle(void* unused) { return unused; }

static int count(void) {
  atomic_int local;
  atomic_store(&local, 1);
  return atomic_fetch_add(&local, 1);
}

__attribute__((no_sanitize("thread"))) static void scribble(void) {
  volatile char room[256];
  for (int i = 0; i < 256; ++i) room[i] = 77;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, idle, 0);
  count();
  scribble();
  count();
  pthread_join(other, 0);
}
