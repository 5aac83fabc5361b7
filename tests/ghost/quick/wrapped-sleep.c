// A failure that needs a sleep to end early names the line that asked for the sleep. Expect: check-failed.
// Says: (sleep|wait)[^.]* at [^ ]*wrapped-sleep.c:20
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int done;

static void project_msleep(unsigned milliseconds) { usleep(1000 * milliseconds); }

static void* work(void* unused) {
  done = 1;
  return unused;
}

int main(void) {
  pthread_t worker;
  pthread_create(&worker, NULL, work, NULL);
  project_msleep(10);
  assert(done);
  pthread_join(worker, NULL);
}
