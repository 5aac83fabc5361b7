// A function that was compiled without the hooks, as those of a static library are, races unseen. Expect:
// bounded.
// Says: cannot see the function bump
#include <pthread.h>

int hits;

__attribute__((no_sanitize("thread"))) static void* bump(void* unused) {
  ++hits;
  return unused;
}

int main(void) {
  pthread_t first, second;
  pthread_create(&first, 0, bump, 0);
  pthread_create(&second, 0, bump, 0);
  pthread_join(first, 0);
  pthread_join(second, 0);
}
