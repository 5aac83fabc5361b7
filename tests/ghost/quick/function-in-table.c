// The function that lacks the hooks is reached only through two variables. Expect: bounded.
// Says: cannot see the function bump
#include <pthread.h>

static int hits;

__attribute__((no_sanitize("thread"))) static void bump(void) { ++hits; }

static const struct driver {
  const char* name;
  int version;
  void (*run)(void);
} counting = {"counting", 1, bump};
static const struct driver* chosen = &counting;

static void* work(void* unused) {
  chosen->run();
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, work, 0);
  work(0);
  pthread_join(other, 0);
}
