// A copy that has no hook does not hide the race of the write before it. Expect: data-race.
// Build: -O2
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>

static char shared[24];
static atomic_int turn;

__attribute__((noinline)) static void copy(char* to, const char* from) { memcpy(to, from, sizeof shared); }

static void* publish(void* text) {
  shared[3] = 1;
  sched_yield();
  copy(shared, text);
  atomic_store_explicit(&turn, 1, memory_order_relaxed);
  return 0;
}

int main(void) {
  static char text[sizeof shared] = "hello";
  pthread_t other;
  pthread_create(&other, 0, publish, text);
  const int seen = atomic_load_explicit(&turn, memory_order_relaxed) ? shared[3] : 0;
  pthread_join(other, 0);
  return seen == 'x';
}
