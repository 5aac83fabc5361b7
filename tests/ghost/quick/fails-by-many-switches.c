// It needs thousands of switches, so its token goes into a file. Expect: check-failed.
// Says: replay: [^ ]* exec --replay @[^ ]*ghost-token-
// Flags: --strategy random --runs 1 --no-shrink
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

static atomic_int last, switches;

static void* work(void* name) {
  for (int i = 0; i < 100000; ++i) {
    if (atomic_exchange(&last, name != 0) != (name != 0)) ++switches;
  }
  return 0;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, work, &other);
  work(0);
  pthread_join(other, 0);
  assert(switches < 1000);
}
