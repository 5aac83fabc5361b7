// Accesses that have no hook are followed, so they need not spoil the verdict. Expect: exhausted.
// Build: -O2
#include <pthread.h>
#include <string.h>

static char shared[24];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

__attribute__((noinline)) static void copy(char* to, const char* from) { memcpy(to, from, sizeof shared); }

static void* exchange(void* text) {
  char before[sizeof shared];
  pthread_mutex_lock(&lock);
  copy(before, shared);
  copy(shared, text);
  pthread_mutex_unlock(&lock);
  return before[0] == 'x' ? text : 0;
}

int main(void) {
  static char first[sizeof shared] = "hello", second[sizeof shared] = "world";
  pthread_t other;
  pthread_create(&other, 0, exchange, first);
  exchange(second);
  pthread_join(other, 0);
  return shared[sizeof shared - 1];
}
