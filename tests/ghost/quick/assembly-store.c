// A plain store in inline assembly races with a read that has a hook. Expect: bounded.
// Says: assembly-store.c:[0-9]* has no hook
#include <pthread.h>

static int ready;

static void* set(void* unused) {
  __asm__ volatile("movl $1, %0" : "=m"(ready));
  return pthread_self() != 0 ? unused : 0;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, set, 0);
  const int seen = ready;
  pthread_join(other, 0);
  return seen > 1;
}
