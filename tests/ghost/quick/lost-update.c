// Two threads add to a counter with a load and a store. Expect: check-failed.
// Says: lost-update.c:[0-9]+
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

static atomic_int counter;

static void* add(void* unused) {
#ifdef FIXED
  ++counter;
#else
  counter = counter + 1;
#endif
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, NULL, add, NULL);
  add(NULL);
  pthread_join(other, NULL);
  assert(counter == 2);
}
