// Each wait checks its condition again, so spurious wake-ups say nothing about this program. Expect:
// exhausted.
// Says: !caveat
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int turn;

static void play(int mine) {
  pthread_mutex_lock(&lock);
  while (turn != mine) pthread_cond_wait(&changed, &lock);
  ++turn;
  pthread_cond_signal(&changed);
  pthread_mutex_unlock(&lock);
}

static void* odd(void* unused) {
  play(1);
  play(3);
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, NULL, odd, NULL);
  play(0);
  play(2);
  pthread_join(other, NULL);
}
