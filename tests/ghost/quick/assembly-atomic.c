// Two threads test a counter and then add to it, both in inline assembly, which has no hook. Expect: bounded.
// Says: an atomic instruction at .*assembly-atomic.c:1[0-9].*std::atomic
#include <pthread.h>

static unsigned count;

// At -O0 this function has no hooks at all, so nothing says that it ran.
static void add_one(void) {
#if defined(__x86_64__)
  __asm__ volatile("lock incl %0" : "+m"(count) : : "memory");
#else
  __asm__ volatile(".arch_extension lse\nstadd %w1, %0" : "+Q"(count) : "r"(1) : "memory");
#endif
}

static void* claim(void* unused) {
  add_one();
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, claim, 0);
  claim(0);
  pthread_join(other, 0);
}
