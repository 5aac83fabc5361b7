// A child may overwrite what a thread that it did not inherit was writing, but not rely on it.
// Expect: data-race.
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

static int jobs;

static void* work(void* unused) {
  jobs = 1;
  return unused;
}

int main(void) {
  pthread_t worker;
  pthread_create(&worker, NULL, work, NULL);
  if (fork() == 0) {
#ifdef FIXED
    jobs = 0;
#endif
    _exit(jobs);
  }
  wait(NULL);
  pthread_join(worker, NULL);
}
