// The programs of the tokens in exec_0.2.txt, by name. ghost 0.2.0 made those, so what the programs do may
// not change.
#include <assert.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static atomic_int counter, flag;
static volatile int plain;
static int tolerated, ends[2], *block;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, other_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

static void* call(void* body) {
  (*(void (**)(void))body)();
  return NULL;
}

static void both(void (*first)(void), void (*second)(void)) {
  pthread_t thread;
  pthread_create(&thread, NULL, call, (void*)&first);
  second();
  pthread_join(thread, NULL);
}

static void nothing(void) {}
static void increment(void) { counter = counter + 1; }
static void lost_update(void) {
  both(increment, increment);
  assert(counter == 2 && "lost");
}

static void write_plain(void) { plain = 1; }
static void race(void) { both(write_plain, write_plain); }

static void add_tolerated(void) { ++tolerated; }
static void suppressed(void) {
  both(add_tolerated, add_tolerated);
  assert(tolerated == 2 && "lost");
}

static void work_alone(void) {
  for (int i = 0; i < 300; ++i) {
    pthread_mutex_lock(&lock);
    flag += 1;
    pthread_mutex_unlock(&lock);
  }
}
static void lone_stretches(void) {
  work_alone();
  both(nothing, nothing);
  work_alone();
  lost_update();
}

static void count_up(void) {
  for (int i = 1; i <= 12; ++i) counter = i;
}
static void look(void) {
  const int seen = counter;
  assert(seen != 3 && "early");
  assert(seen != 9 && "late");
}
static void two_faults(void) { both(count_up, look); }

static void arrive(void) {
  increment();
  while (counter < 2) sched_yield();
}
static void endless_spin(void) { both(arrive, arrive); }

static void publish_late(void) {
  flag = 1;
  counter = 1;
}
static void await_flag(void) {
  while (!flag) continue;
  assert(counter == 1 && "unpublished");
}
static void bare_loop(void) { both(publish_late, await_flag); }

static void try_a_while(void) {
  int tries = 0;
  while (tries < 50 && !flag) ++tries;
  assert(tries < 50 && "impatient");
}
static void loop_gives_up(void) { both(publish_late, try_a_while); }

static void wait_for_stop(void) {
  pthread_mutex_lock(&lock);
  while (!flag) pthread_cond_wait(&changed, &lock);
  pthread_mutex_unlock(&lock);
}
static void stop(void) {
  flag = 1;
  pthread_cond_broadcast(&changed);
}
static void lost_wake_up(void) { both(wait_for_stop, stop); }

static void stop_under_lock(void) {
  pthread_mutex_lock(&lock);
  stop();
  pthread_mutex_unlock(&lock);
}
static void wait_briefly(void) {
  struct timespec until;
  clock_gettime(CLOCK_REALTIME, &until);
  until.tv_sec += (until.tv_nsec + 1000000) / 1000000000;
  until.tv_nsec = (until.tv_nsec + 1000000) % 1000000000;
  pthread_mutex_lock(&lock);
  while (!flag && pthread_cond_timedwait(&changed, &lock, &until) == 0) continue;
  assert(flag && "timed_out");
  pthread_mutex_unlock(&lock);
}
static void time_out(void) { both(stop_under_lock, wait_briefly); }

static void sleep_and_look(void) {
  usleep(1000);
  assert(counter == 1 && "overslept");
}
static void short_sleep(void) { both(increment, sleep_and_look); }

static void lock_both(pthread_mutex_t* first, pthread_mutex_t* second) {
  pthread_mutex_lock(first);
  pthread_mutex_lock(second);
  pthread_mutex_unlock(second);
  pthread_mutex_unlock(first);
}
static void forwards(void) { lock_both(&lock, &other_lock); }
static void backwards(void) { lock_both(&other_lock, &lock); }
static void lock_order(void) { both(forwards, backwards); }

static void free_block(void) {
  flag = 1;
  while (!counter) sched_yield();
  free(block);
}
static void use_block(void) {
  counter = 1;
  if (flag) plain = *(volatile int*)block;
}
static void freed_block(void) {
  block = calloc(1, sizeof *block);
  both(free_block, use_block);
}

static void send_then_publish(void) {
  for (int i = 0; i < 3; ++i) assert(write(ends[1], "x", 1) == 1);
  counter = 1;
}
static void receive(void) {
  char byte = 0;
  struct pollfd readable = {ends[0], POLLIN, 0};
  for (int i = 0; i < 3; ++i) assert(poll(&readable, 1, -1) == 1 && read(ends[0], &byte, 1) == 1);
  assert(counter == 1 && "unpublished");
}
static void pipes(void) {
  assert(pipe(ends) == 0);
  both(send_then_publish, receive);
}

static void log_and_increment(void) {
  const int file = open("log", O_WRONLY | O_CREAT, 0600);
  for (int i = 0; i < 5; ++i) assert(pwrite(file, "line\n", 5, 0) == 5);
  const int seen = counter;
  assert(fsync(file) == 0);
  puts("logged");
  counter = seen + 1;
  close(file);
}
static void files(void) {
  both(log_and_increment, log_and_increment);
  assert(counter == 2 && "lost");
}

static void publish_weakly(void) {
  atomic_store_explicit(&counter, 1, memory_order_relaxed);
  atomic_store_explicit(&flag, 1, memory_order_relaxed);
}
static void read_weakly(void) {
  if (atomic_load_explicit(&flag, memory_order_relaxed))
    assert(atomic_load_explicit(&counter, memory_order_relaxed) && "stale");
}
static void stale_read(void) { both(publish_weakly, read_weakly); }

#define PROGRAM(name) {#name, name}

int main(int argc, char** argv) {
  static const struct {
    const char* name;
    void (*run)(void);
  } programs[] = {PROGRAM(lost_update),  PROGRAM(race),         PROGRAM(suppressed),  PROGRAM(lone_stretches),
                  PROGRAM(two_faults),   PROGRAM(endless_spin), PROGRAM(bare_loop),   PROGRAM(loop_gives_up),
                  PROGRAM(lost_wake_up), PROGRAM(time_out),     PROGRAM(short_sleep), PROGRAM(lock_order),
                  PROGRAM(freed_block),  PROGRAM(pipes),        PROGRAM(files),       PROGRAM(stale_read)};
  for (size_t i = 0; i < sizeof programs / sizeof *programs; ++i) {
    if (argc == 2 && strcmp(argv[1], programs[i].name) == 0) programs[i].run();
  }
  return 0;
}
