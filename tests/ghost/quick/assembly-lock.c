// A correct lock in inline assembly seems to leave a race, and the report says so first. Expect: data-race.
// Says: step [^=]*= note: this may be no fault.*assembly-lock.c:1[0-9]
// Build: -O2
#include <pthread.h>

static int locked, total;

static inline int exchange(int value) {
  int old = value;
#if defined(__x86_64__)
  __asm__ volatile("xchgl %0, %1" : "+r"(old), "+m"(locked) : : "memory");
#else
  __asm__ volatile(".arch_extension lse\nswpal %w2, %w0, %1"
                   : "=r"(old), "+Q"(locked)
                   : "r"(value)
                   : "memory");
#endif
  return old;
}

static void* add(void* unused) {
  while (exchange(1) != 0) {
  }
  ++total;
  exchange(0);
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, add, 0);
  add(0);
  pthread_join(other, 0);
  return total - 2;
}
