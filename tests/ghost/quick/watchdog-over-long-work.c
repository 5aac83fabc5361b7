// A worker does 600,000 atomic increments under the usual 30-second watchdog. Expect: pass.
// Says: with up to 2 threads and 600[0-9]{3} steps
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <time.h>

static atomic_int count;
static sem_t done;

static void* work(void* unused) {
  for (int i = 0; i < 600000; ++i) ++count;
  sem_post(&done);
  return unused;
}

int main(void) {
  sem_init(&done, 0, 0);
  pthread_t worker;
  pthread_create(&worker, NULL, work, NULL);
  struct timespec deadline;
  clock_gettime(CLOCK_REALTIME, &deadline);
  deadline.tv_sec += 30;
  assert(sem_timedwait(&done, &deadline) == 0);
  pthread_join(worker, NULL);
}
