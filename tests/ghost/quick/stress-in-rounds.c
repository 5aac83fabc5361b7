// Each round of a stress test lasts for one long sleep, and the later ones are cut shorter. Expect: pass.
// Build: -O1
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_bool stop;

static void* work(void* count) {
  while (!stop) ++*(long*)count;
  return 0;
}

int main(void) {
  long counts[2] = {0, 0};
  for (int round = 0; round < 2; ++round) {
    pthread_t other;
    stop = 0;
    pthread_create(&other, 0, work, &counts[round]);
    sleep(2);
    stop = 1;
    pthread_join(other, 0);
  }
  assert(counts[1] > 1000 && counts[1] < counts[0] / 4);
}
