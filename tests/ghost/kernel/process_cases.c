// Child processes, ids, clocks, and what the C library shares between threads.
#define _GNU_SOURCE  // NOLINT(bugprone-reserved-identifier)
#include <dirent.h>
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "cases.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int data, ends[2], replies[2];

static pid_t in_child(void (*body)(void)) {
  const pid_t child = fork();
  if (child == 0) body(), _exit(0);
  return child;
}

static int status_of(pid_t child) {
  int status = -1;
  assert(waitpid(child, &status, 0) == child);
  return status;
}

static void take(void) { pthread_mutex_lock(&lock); }
static void give(void) { pthread_mutex_unlock(&lock); }
static void take_lock(void) { take(), give(); }
static void fork_and_lock(void) { assert(status_of(in_child(take_lock)) == 0); }

CASE(child_needs_a_held_lock, "deadlock", "", "in a child process.*pthread_atfork") {
  both(take_lock, fork_and_lock);
}

EXHAUSTED(fork_handlers_keep_the_lock) {
  pthread_atfork(take, give, give);
  both(take_lock, fork_and_lock);
}

static void fail(void) { assert(data == 1); }

EXHAUSTED(death_is_expected) { assert(WTERMSIG(status_of(in_child(fail))) == SIGABRT); }
CASE(death_is_not_asked_about, "check-failed", "", "in a child process, assertion failed: data == 1") {
  waitpid(in_child(fail), NULL, 0);
}
CASE(death_is_not_looked_at, "check-failed", "", "in a child process, assertion") {
  waitpid(in_child(fail), &ends[0], 0);
}
CASE(death_is_not_awaited, "check-failed", "", "in a child process, assertion") { in_child(fail); }

static void echo_and_write_a_file(void) {
  char byte = 0;
  assert(read(ends[0], &byte, 1) == 1 && write(creat("note", 0600), &byte, 1) == 1 &&
         write(replies[1], &byte, 1) == 1);
  _exit(3);
}

EXHAUSTED(parent_and_child_talk) {
  pipe(ends), pipe(replies);
  const pid_t child = in_child(echo_and_write_a_file);
  char byte = 0;
  FAILS_WITH(access("note", F_OK), ENOENT);
  assert(close(replies[1]) == 0 && write(ends[1], "x", 1) == 1 && read(replies[0], &byte, 1) == 1 &&
         read(replies[0], &byte, 1) == 0);
  assert(WEXITSTATUS(status_of(child)) == 3 && read(open("note", O_RDONLY), &byte, 1) == 1);
  FAILS_WITH(wait(NULL), ECHILD);
}

static void make_file(void) { creat("made", 0600); }

CASE(parent_does_not_wait_for_the_file, "check-failed", "", "access .made. → ENOENT") {
  in_child(make_file);
  assert(access("made", F_OK) == 0);
}

static void wait_for_ever(void) { pause(); }

EXHAUSTED(parent_kills_the_child) {
  const pid_t child = in_child(wait_for_ever);
  assert(kill(child, SIGKILL) == 0 && waitpid(child, NULL, 0) == child);
}

static void start_a_program(void) { execl("/bin/true", "true", NULL); }

CASE(child_starts_a_program, "gave_up", "", "starts another program") {
  status_of(in_child(start_a_program));
}
static void start_nothing(void) {
  assert(execlp("no such program", "x", NULL) == -1 && errno == ENOENT);
  assert(execl("/", "x", NULL) == -1 && errno == EACCES);
  assert(execl("/etc/passwd", "x", NULL) == -1 && errno == EACCES);
}

EXHAUSTED(a_start_that_fails_is_an_error) { assert(status_of(in_child(start_nothing)) == 0); }

CASE(calls_system, "gave_up", "", "starts another program") {
  system("true");
}  // NOLINT(bugprone-command-processor)

static void fail_quickly(void) { assert(data == 1); }

CASE(quick_exit_runs_its_handlers, "check-failed", "", "data == 1") {
  at_quick_exit(fail_quickly), quick_exit(0);
}

static void use_own_id(void) {
  cpu_set_t allowed, first;
  assert(gettid() != getpid() && sched_getaffinity(0, sizeof allowed, &allowed) == 0);
  CPU_ZERO(&first);
  for (int processor = 0; CPU_COUNT(&first) == 0; ++processor) {
    if (CPU_ISSET(processor, &allowed)) CPU_SET(processor, &first);
  }
  assert(sched_setaffinity(gettid(), sizeof first, &first) == 0 &&
         pthread_getaffinity_np(pthread_self(), sizeof allowed, &allowed) == 0);
  assert(CPU_EQUAL(&allowed, &first) && CPU_ISSET(sched_getcpu(), &first));
  assert(setpriority(PRIO_PROCESS, gettid(), 19) == 0 && getpriority(PRIO_PROCESS, 0) == 19);
  char text[64];
  snprintf(text, sizeof text, "/proc/%d/task/%d/stat", getpid(), gettid());
  assert(fgets(text, sizeof text, fopen(text, "r")) != NULL && strtol(text, NULL, 10) == gettid());
}

EXHAUSTED(ids_work_in_other_calls) {
  const int niceness = getpriority(PRIO_PROCESS, 0);
  contend();
  pthread_join(start(use_own_id), NULL);
  assert(getpriority(PRIO_PROCESS, 0) == niceness);
}

static void change_policy(void) {
  int policy = -1;
  struct sched_param priority = {-1};
  assert(pthread_getschedparam(pthread_self(), &policy, &priority) == 0 && policy == sched_getscheduler(0));
  assert(policy != SCHED_BATCH && pthread_setschedparam(pthread_self(), SCHED_BATCH, &priority) == 0);
  assert(pthread_getschedparam(pthread_self(), &policy, &priority) == 0 && policy == SCHED_BATCH);
  assert(pthread_setschedprio(pthread_self(), 0) == 0 && pthread_setschedprio(pthread_self(), 1) == EINVAL);
}

EXHAUSTED(a_policy_ends_with_its_thread) {
  contend();
  const pthread_t thread = start(change_policy);
  pthread_join(thread, NULL);
  assert(pthread_getschedparam(thread, &(int){0}, &(struct sched_param){0}) == ESRCH);
}

static sem_t named, seen;
static void take_a_name(void) { prctl(PR_SET_NAME, "worker"), sem_post(&named), sem_wait(&seen); }

EXHAUSTED(each_thread_has_its_name) {
  sem_init(&named, 0, 0), sem_init(&seen, 0, 0);
  const pthread_t worker = start(take_a_name);
  char name[16];
  int entries = 0;
  sem_wait(&named);
  assert(pthread_getname_np(worker, name, sizeof name) == 0 && strcmp(name, "worker") == 0);
  assert(pthread_setname_np(worker, "renamed") == 0 && pthread_getname_np(worker, name, sizeof name) == 0 &&
         strcmp(name, "renamed") == 0);
  assert(prctl(PR_GET_NAME, name) == 0 && strncmp(name, "cases", 5) == 0);
  for (DIR* threads = opendir("/proc/self/task"); readdir(threads) != NULL;) ++entries;
  assert(entries == 4);
  sem_post(&seen), pthread_join(worker, NULL);
}

EXHAUSTED(sleep_uses_no_processor_time) {
  const clock_t before = clock();
  usleep(100000);
  assert(clock() - before < CLOCKS_PER_SEC / 20);
  while (clock() - before < CLOCKS_PER_SEC / 20) {
  }
}

static void nap(void) { usleep(1000); }

PASSES(timed_join_ends_with_the_thread) {
  const time_t before = time(NULL);
  assert(pthread_timedjoin_np(start(nap), NULL, &(struct timespec){before + 30, 0}) == 0 &&
         time(NULL) - before < 10);
}

EXHAUSTED(errors_are_as_posix_has_them) {
  const struct timespec bad = {time(NULL), 1000000000};
  pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
  take();
  assert(pthread_cond_timedwait(&changed, &lock, &bad) == EINVAL);
  sem_init(&named, 0, 0);
  FAILS_WITH(sem_timedwait(&named, &bad), EINVAL);
  FAILS_WITH(nanosleep(&bad, NULL), EINVAL);
  FAILS_WITH(clock_gettime(99, &(struct timespec){0}), EINVAL);
  pthread_mutexattr_t robust;
  pthread_mutex_t mutex;
  pthread_mutexattr_init(&robust), pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST),
      pthread_mutex_init(&mutex, &robust);
  assert(pthread_mutex_unlock(&mutex) == EPERM);
}

static atomic_int word, goes[2];
static void wait_on_bit(int bit) {
  for (int value = word; !goes[bit]; value = word)
    syscall(SYS_futex, &word, FUTEX_WAIT_BITSET_PRIVATE, value, NULL, NULL, 1 << bit);
}
static void wait_on_first(void) { wait_on_bit(0); }
static void wait_on_second(void) { wait_on_bit(1); }
static void wake_and_join(int bit, pthread_t thread) {
  goes[bit] = 1, ++word;
  syscall(SYS_futex, &word, FUTEX_WAKE_BITSET_PRIVATE, 1, NULL, NULL, 1 << bit);
  pthread_join(thread, NULL);
}

PASSES(futex_wakes_by_mask) {
  const pthread_t first = start(wait_on_first), second = start(wait_on_second);
  wake_and_join(1, second), wake_and_join(0, first);
}

static void publish(void) {
  data = 1;
  atomic_store_explicit(&word, 1, memory_order_release);
  syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1);
}
static void trust_the_kernel(void) {
  if (syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, NULL) == -1 && errno == EAGAIN) assert(data == 1);
}

EXHAUSTED(futex_that_sees_a_change_acquires) { both(publish, trust_the_kernel); }

static void set_variable(void) { setenv("ONE", "1", 1); }
static void get_variable(void) { getenv("OTHER"); }

CASE(setenv_races_with_getenv, "data-race", "", "the environment") { both(set_variable, get_variable); }
EXHAUSTED(getenv_does_not) { set_variable(), both(get_variable, get_variable); }

static int saw[2], fences;
static void enter_fast(void) {
  atomic_store_explicit(&goes[0], 1, memory_order_relaxed);
  atomic_signal_fence(memory_order_seq_cst);
  saw[0] = atomic_load_explicit(&goes[1], memory_order_relaxed);
}
static void enter_slowly(void) {
  atomic_store_explicit(&goes[1], 1, memory_order_relaxed);
  if (fences) syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0);
  saw[1] = atomic_load_explicit(&goes[0], memory_order_relaxed);
}

CASE(dekker_with_no_fence, "check-failed", "--memory cpp20", "") {
  both(enter_fast, enter_slowly);
  assert(saw[0] || saw[1]);
}

CASE(membarrier_fences_every_thread, "exhausted", "--memory cpp20 --strategy dpor", "") {
  fences = syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) == 0;
  if (fences) dekker_with_no_fence();
}

CASE(random_device_replays, "check-failed", "", "\\| drew [0-9]") {
  contend();
  assert(fread(&data, sizeof data, 1, fopen("/dev/urandom", "r")) == 1);
  printf("drew %u at %ld\n", (unsigned)data, (long)time(NULL));
  assert(data == 0);
}
