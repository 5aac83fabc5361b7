// A test that assumes a short sleep to be enough also has a lost update, which is reported first. Expect:
// check-failed.
// Says: ^error.check-failed.: assertion failed: count == 2
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int finished, count;

static void* work(void* unused) {
  ++finished;
  count = count + 1;
  return unused;
}

int main(void) {
  pthread_t workers[2];
  for (int i = 0; i < 2; ++i) pthread_create(&workers[i], NULL, work, NULL);
  usleep(10000);
  assert(finished == 2);
  for (int i = 0; i < 2; ++i) pthread_join(workers[i], NULL);
  assert(count == 2);
}
