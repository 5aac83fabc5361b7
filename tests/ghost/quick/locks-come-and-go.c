// What ghost keeps of a lock is used again, so memory does not grow. Expect: pass.
// Build: -O1
// Flags: --strategy random --runs 1
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static long resident_pages(void) {
  char line[128] = "";
  FILE* file = fopen("/proc/self/statm", "r");
  assert(fgets(line, sizeof line, file));
  fclose(file);
  return strtol(strchr(line, ' '), 0, 10);
}

static void* work(void* unused) {
  const long before = resident_pages();
  for (int i = 0; i < 300000; ++i) {
    pthread_mutex_t lock;
    pthread_mutex_init(&lock, 0);
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
    pthread_mutex_destroy(&lock);
  }
  assert(before > 0 && resident_pages() - before < 10000);
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, work, 0);
  pthread_join(other, 0);
}
