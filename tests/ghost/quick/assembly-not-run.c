// Inline assembly in a function that does not run, and a barrier for the compiler, hide nothing. Expect:
// exhausted.
#include <pthread.h>

int shared;

void fence_and_write(void) {
#if defined(__x86_64__)
  __asm__ volatile("mfence" : : : "memory");
#else
  __asm__ volatile("dmb ish" : : : "memory");
#endif
  shared = 1;
}

static void* pass(void* unused) {
  __asm__ volatile("" : : : "memory");
  if (shared != 0) fence_and_write();
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, pass, 0);
  pass(0);
  pthread_join(other, 0);
}
