// A shared library that has no hooks may race unseen. Expect: bounded.
// Says: cannot see libz.so.1; build what lacks the hooks
// Build: -l:libz.so.1
#include <pthread.h>

const char* zlibVersion(void);

static void* ask(void* unused) { return zlibVersion() != 0 ? unused : 0; }

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, ask, 0);
  pthread_join(other, 0);
}
