// A waiter that has just timed out and the thread that wakes it both take it off the count of waiters.
// Source: Samsung/TizenRT pull request 7484. Needs: sc. Expect: assertion.
#define _POSIX_C_SOURCE 200809L
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <time.h>

static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
static sem_t tickets;
static int sleepers;

static void* sleep_briefly(void* unused) {
  struct timespec limit;
  clock_gettime(CLOCK_REALTIME, &limit);
  limit.tv_nsec += 2000000;
  if (limit.tv_nsec >= 1000000000) {
    limit.tv_nsec -= 1000000000;
    limit.tv_sec += 1;
  }
  pthread_mutex_lock(&guard);
  sleepers += 1;
  pthread_mutex_unlock(&guard);

  int status;
  do status = sem_timedwait(&tickets, &limit);
  while (status != 0 && errno == EINTR);
  if (status == 0) return unused;

  pthread_mutex_lock(&guard);
#ifdef FIXED
  if (sem_trywait(&tickets) != 0) sleepers -= 1; /* a late ticket means that we are already off the count */
#else
  sleepers -= 1;
#endif
  pthread_mutex_unlock(&guard);
  return unused;
}

static void wake_everyone(void) {
  pthread_mutex_lock(&guard);
  for (; sleepers > 0; sleepers -= 1) sem_post(&tickets);
  pthread_mutex_unlock(&guard);
}

int main(void) {
  pthread_t sleeper;
  sem_init(&tickets, 0, 0);
  pthread_create(&sleeper, NULL, sleep_briefly, NULL);
  wake_everyone();
  pthread_join(sleeper, NULL);
  int left;
  sem_getvalue(&tickets, &left);
  assert(sleepers == 0 && left == 0);
  sem_destroy(&tickets);
  return 0;
}
