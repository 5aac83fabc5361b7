// A polling loop leaks a descriptor each time round, so its iterations are not idle. Expect: check-failed.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int ready;

static void* set_ready(void* nothing) {
  ready = 1;
  return nothing;
}

int main(void) {
  const int first = dup(1);
  pthread_t setter;
  pthread_create(&setter, 0, set_ready, 0);
  while (!ready) dup(1);
  pthread_join(setter, 0);
  assert(dup(1) - first < 5);
}
