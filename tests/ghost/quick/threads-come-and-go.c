// 6,000 threads run in pairs, on reused stacks and thread-local storage. Only the last pair races. Expect:
// data-race.
// Says: data race on total
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>

enum { ROUNDS = 3000 };
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int total;
static _Thread_local int visits;

static void* work(void* careless) {
  assert(++visits == 1);
  free(malloc(8));
  if (!careless) pthread_mutex_lock(&lock);
  ++total;
  if (!careless) pthread_mutex_unlock(&lock);
  return NULL;
}

int main(void) {
  for (int round = 1; round <= ROUNDS; ++round) {
    void* careless = round == ROUNDS ? &total : NULL;
#ifdef FIXED
    careless = NULL;
#endif
    pthread_t pair[2];
    for (int i = 0; i < 2; ++i) pthread_create(&pair[i], NULL, work, careless);
    for (int i = 0; i < 2; ++i) pthread_join(pair[i], NULL);
  }
  assert(total == 2 * ROUNDS);
}
