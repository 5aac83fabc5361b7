// g++ has no hook for the read of an argument, and it races in one order only. Expect: bounded.
// Says: struct-by-value.c:2[0-9] has no hook
#include <pthread.h>
#include <stdatomic.h>

static struct range {
  long low, high, step;
} shared;
static atomic_int turn;

static long length(struct range r) { return r.high - r.low; }

static void* widen(void* unused) {
  turn = 1;
  shared.high = 2;
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, widen, 0);
  const long seen = turn == 1 ? length(shared) : 0;
  pthread_join(other, 0);
  return seen > 2;
}
