// g++ expands this memcpy after it has added its hooks. Expect: bounded.
// Says: the access at [^ ]*expanded-copy.c:1[0-9] has no hook, and may race
// Build: -O2
#include <pthread.h>
#include <string.h>

static char shared[24];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

__attribute__((noinline)) static void copy(char* to, const char* from) { memcpy(to, from, sizeof shared); }

static void* publish(void* text) {
  copy(shared, text);
  return 0;
}

int main(void) {
  static char text[sizeof shared] = "hello", seen[sizeof shared];
  pthread_t other;
  pthread_create(&other, 0, publish, text);
  pthread_mutex_lock(&lock);
  copy(seen, shared);
  pthread_mutex_unlock(&lock);
  pthread_join(other, 0);
  return seen[sizeof seen - 1];
}
