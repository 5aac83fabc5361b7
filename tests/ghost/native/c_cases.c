/* Cases in C, for pthreads, POSIX semaphores and <threads.h>. They are listed as those in C++ are. */
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <threads.h>
#include <time.h>

static int data, faulty;
static atomic_int count;
static sem_t semaphore;
static pthread_barrier_t barrier;
static pthread_spinlock_t spin;
static pthread_rwlock_t readers = PTHREAD_RWLOCK_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static mtx_t mutex;
static cnd_t condition;
static tss_t key;

static void twice(void* (*body)(void*)) {
  pthread_t other;
  void* result = NULL;
  pthread_create(&other, NULL, body, &other);
  body(NULL);
  pthread_join(other, &result);
  assert(result == &other);
}

static void* under_semaphore(void* result) {
  sem_wait(&semaphore);
  ++data;
  sem_post(&semaphore);
  return result;
}

static void semaphores(void) {
  sem_init(&semaphore, 0, 1 + faulty);
  twice(under_semaphore);
}

static void* across_barrier(void* result) {
  if (result != NULL) data = 1;
  const int arrival = pthread_barrier_wait(&barrier);
  if (arrival == PTHREAD_BARRIER_SERIAL_THREAD) ++count;
  assert(data == 1);
  pthread_barrier_wait(&barrier);
  return result;
}

static void barriers(void) {
  pthread_barrier_init(&barrier, NULL, 2 + faulty);
  twice(across_barrier);
  assert(count == 1);
}

static void set_data(void) { data = ++count; }

static void* under_locks(void* result) {
  pthread_once(&once, set_data);
  pthread_spin_lock(&spin);
  ++data;
  pthread_spin_unlock(&spin);
  static int second;
  (faulty ? pthread_rwlock_rdlock : pthread_rwlock_wrlock)(&readers);
  ++second;
  pthread_rwlock_unlock(&readers);
  return result;
}

static void locks(void) {
  pthread_spin_init(&spin, 0);
  twice(under_locks);
  assert(data == 3);
}

static void error_codes(void) {
  pthread_mutexattr_t checking;
  pthread_mutex_t checked;
  pthread_mutexattr_init(&checking);
  pthread_mutexattr_settype(&checking, faulty ? PTHREAD_MUTEX_NORMAL : PTHREAD_MUTEX_ERRORCHECK);
  pthread_mutex_init(&checked, &checking);
  assert(pthread_mutex_unlock(&checked) == EPERM && pthread_mutex_lock(&checked) == 0);
  assert(pthread_mutex_lock(&checked) == EDEADLK && pthread_mutex_trylock(&checked) == EBUSY);

  pthread_condattr_t steady;
  pthread_cond_t never;
  struct timespec deadline, now;
  pthread_condattr_init(&steady);
  pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
  assert(pthread_cond_init(&never, &steady) == 0);
  clock_gettime(CLOCK_MONOTONIC, &deadline);
  deadline.tv_sec += 5;
  while (pthread_cond_timedwait(&never, &checked, &deadline) != ETIMEDOUT) {
  }
  clock_gettime(CLOCK_MONOTONIC, &now);
  assert(now.tv_sec == deadline.tv_sec);
}

static void add_one(void* unused) { count += unused == NULL ? 2 : 1; }

static void* exits_early(void* result) {
  pthread_cleanup_push(add_one, &data);
  pthread_exit(result);
  pthread_cleanup_pop(0);
}

static void* checks_last(void* result) {
  assert(!faulty || count == 1);
  return result;
}

static void exits(void) {
  pthread_t other;
  void* result = NULL;
  pthread_create(&other, NULL, exits_early, &other);
  pthread_join(other, &result);
  assert(result == &other && count == 1);
  pthread_create(&other, NULL, checks_last, NULL);
  exits_early(NULL);
}

static int announce(void* result) {
  tss_set(key, &data);
  mtx_lock(&mutex);
  data = 1;
  if (!faulty) cnd_signal(&condition);
  mtx_unlock(&mutex);
  thrd_exit(result == NULL ? -5 : 0);
}

static void c11(void) {
  thrd_t other;
  int result = 0;
  mtx_init(&mutex, mtx_plain);
  cnd_init(&condition);
  tss_create(&key, add_one);
  thrd_create(&other, announce, NULL);
  mtx_lock(&mutex);
  while (data == 0) cnd_wait(&condition, &mutex);
  mtx_unlock(&mutex);
  thrd_join(other, &result);
  assert(result == -5 && count == 1);
}

int main(int argc, char** argv) {
  static const struct {
    const char *name, *fault;
    void (*run)(void);
  } cases[] = {{"semaphores", "data-race", semaphores}, {"barriers", "deadlock", barriers},
               {"locks", "data-race", locks},           {"error_codes", "misuse", error_codes},
               {"exits", "check-failed", exits},        {"c11", "deadlock", c11}};
  faulty = argc > 1 && argv[1][0] == '!';
  for (size_t i = 0; i < sizeof cases / sizeof *cases; ++i) {
    if (argc == 1)
      printf("%s;exhausted;--memory cpp20;\n!%s;%s;;c_cases.c\n", cases[i].name, cases[i].name,
             cases[i].fault);
    if (argc > 1 && strcmp(argv[1] + faulty, cases[i].name) == 0) cases[i].run();
  }
  return 0;
}
