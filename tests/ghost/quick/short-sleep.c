// The test assumes that a short sleep is enough, and the report opens with that. Expect: check-failed.
// Says: ^this failure needs an early time-out: the sleep or wait at [^ ]*short-sleep.c:18 .*--patience 0
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int done;

static void* work(void* unused) {
  done = 1;
  return unused;
}

int main(void) {
  pthread_t worker;
  pthread_create(&worker, NULL, work, NULL);
  usleep(10000);
  assert(done);
  pthread_join(worker, NULL);
}
