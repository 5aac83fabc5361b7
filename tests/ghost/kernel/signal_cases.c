// Signals, timers and cancellation.
#define _GNU_SOURCE  // NOLINT(bugprone-reserved-identifier)
#include <setjmp.h>
#include <sys/mman.h>
#include <sys/signalfd.h>

#include "cases.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static atomic_int handled;
static int ends[2], data;
static pthread_t target;

static void count_signal(int signal) { handled = signal; }

static void handle(int signal, void (*handler)(int), int flags) {
  const struct sigaction action = {.sa_handler = handler, .sa_flags = flags};
  assert(sigaction(signal, &action, NULL) == 0);
}

static sigset_t block(int signal) {
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, signal);
  pthread_sigmask(SIG_BLOCK, &only, NULL);
  return only;
}

static void send_to_process(void) { block(SIGUSR1), data = 1, kill(getpid(), SIGUSR1); }
static void send_to_target(void) { pthread_kill(target, SIGUSR1); }
static void take_lock(void) { pthread_mutex_lock(&lock), pthread_mutex_unlock(&lock); }
static void take_lock_in_handler(int signal) { take_lock(), handled = signal; }

CASE(handler_takes_a_held_lock, "deadlock", "", "send SIGUSR1.*handle SIGUSR1") {
  handle(SIGUSR1, take_lock_in_handler, 0);
  both(send_to_process, take_lock);
}

EXHAUSTED(handlers_are_put_back) {
  contend();
  assert(signal(SIGUSR1, SIG_IGN) == SIG_DFL && raise(SIGUSR1) == 0);
}

static void check_then_pause(void) {
  if (!handled) pause();
}

CASE(signal_comes_before_pause, "deadlock", "", "waits in") {
  handle(SIGUSR1, count_signal, 0);
  both(send_to_process, check_then_pause);
}

static void suspend_until_handled(void) {
  sigset_t none;
  sigemptyset(&none);
  FAILS_WITH(sigsuspend(&none), EINTR);
  assert(handled == SIGUSR1 && data == 1);
}

EXHAUSTED(sigsuspend_loses_nothing) {
  handle(SIGUSR1, count_signal, 0), block(SIGUSR1);
  both(send_to_process, suspend_until_handled);
}

static void wait_for_signal(void) {
  const sigset_t only = block(SIGUSR1);
  int signal = 0;
  assert(sigwait(&only, &signal) == 0 && signal == SIGUSR1 && data == 1);
}

EXHAUSTED(sigwait_takes_it) {
  block(SIGUSR1);
  both(wait_for_signal, send_to_process);
}

static void read_signal(void) {
  struct signalfd_siginfo signal;
  assert(poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, -1) == 1 &&
         read(ends[0], &signal, sizeof signal) == sizeof signal);
  assert(signal.ssi_signo == SIGUSR1 && (pid_t)signal.ssi_pid == getpid());
}

EXHAUSTED(signalfd_takes_it) {
  const sigset_t only = block(SIGUSR1);
  ends[0] = signalfd(-1, &only, 0);
  both(read_signal, send_to_process);
}

static void read_a_byte(void) { assert(read(ends[0], &data, 1) == 1); }
static void interrupt_then_write(void) { send_to_target(), write(ends[1], "x", 1); }
static void interrupt_a_read(int flags) {
  pipe(ends), handle(SIGUSR1, count_signal, flags), target = pthread_self();
  both(interrupt_then_write, read_a_byte);
}

CASE(read_is_interrupted, "check-failed", "", "handle SIGUSR1") { interrupt_a_read(0); }
EXHAUSTED(read_is_restarted) { interrupt_a_read(SA_RESTART); }

EXHAUSTED(timer_cuts_a_sleep_short) {
  handle(SIGALRM, count_signal, 0);
  assert(alarm(100) == 0 && alarm(0) == 100);
  const sigset_t only = block(SIGALRM);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {1, 200000}}, NULL);
  pthread_sigmask(SIG_UNBLOCK, &only, NULL);
  struct timespec left = {60, 0};
  FAILS_WITH(nanosleep(&left, &left), EINTR);
  assert(handled == SIGALRM && left.tv_sec == 58);
}

CASE(watchdog_does_not_fire, "bounded", "--strategy dpor", "signal_cases.c:[0-9]+ never timed out") {
  alarm(30), contend();
}
CASE(watchdog_fires, "crash", "", "killed by SIGALRM") { alarm(30), pause(); }

static sem_t fired;
static void post(union sigval given) { data = given.sival_int, sem_post(&fired); }

PASSES(timer_starts_a_thread) {
  timer_t timer;
  sem_init(&fired, 0, 0);
  assert(timer_create(CLOCK_MONOTONIC,
                      &(struct sigevent){
                          .sigev_notify = SIGEV_THREAD, .sigev_notify_function = post, .sigev_value = {7}},
                      &timer) == 0);
  assert(timer_settime(timer, 0, &(struct itimerspec){{0, 0}, {0, 1000000}}, NULL) == 0 &&
         sem_wait(&fired) == 0 && data == 7 && timer_delete(timer) == 0);
}

static sigjmp_buf way_out;
static void jump_out(int signal) { siglongjmp(way_out, signal); }

EXHAUSTED(handler_jumps_out_of_a_wait) {
  pipe(ends), handle(SIGALRM, jump_out, 0);
  if (sigsetjmp(way_out, 1) == 0) ualarm(1000, 0), read_a_byte();
  contend();
}

static char* page;
static void open_page(int signal) { handled = signal, mprotect(page, 4096, PROT_READ | PROT_WRITE); }
static void touch_page(void) { page[0] = 1; }

EXHAUSTED(own_fault_is_handled) {
  handle(SIGSEGV, open_page, 0);
  page = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  pthread_join(start(touch_page), NULL);
  assert(page[0] == 1 && handled == SIGSEGV);
}

static void report_and_die(int number) { signal(number, SIG_DFL), raise(number); }

CASE(crash_handler_keeps_the_place, "crash", "", "Segmentation fault.*#0 touch_page") {
  handle(SIGSEGV, report_and_die, 0), touch_page();
}
CASE(abort_handler_keeps_the_message, "check-failed", "", "assertion failed: data == 1") {
  handle(SIGABRT, report_and_die, 0);
  assert(data == 1);
}

static void unlock(void* mutex) { ++data, pthread_mutex_unlock(mutex); }
static void wait_for_ever(void) {
  pthread_mutex_lock(&lock);
  pthread_cleanup_push(unlock, &lock);
  while (data == 0) pthread_cond_wait(&changed, &lock);
  pthread_cleanup_pop(1);
}

static void cancel_and_join(void (*body)(void)) {
  const pthread_t thread = start(body);
  void* result = NULL;
  assert(pthread_cancel(thread) == 0 && pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED);
}

EXHAUSTED(cancel_runs_the_clean_up) {
  cancel_and_join(wait_for_ever);
  take_lock();
  assert(data == 1);
}

static void sleep_for_ever(void) { sleep(1000); }
static void await_semaphore(void) { sem_wait(&fired); }
static void read_a_stream(void) { fgetc(fdopen(ends[0], "r")); }
static void test_in_a_loop(void) {
  for (;;) pthread_testcancel();
}

PASSES(cancel_ends_each_wait) {
  pipe(ends), sem_init(&fired, 0, 0);
  cancel_and_join(read_a_byte), cancel_and_join(sleep_for_ever), cancel_and_join(await_semaphore);
  cancel_and_join(read_a_stream), cancel_and_join(test_in_a_loop);
}

static void sleep_under_the_lock(void) {
  pthread_mutex_lock(&lock), usleep(1), pthread_mutex_unlock(&lock), pause();
}

CASE(cancel_leaves_a_lock_held, "deadlock", "", "cancel thread1") {
  cancel_and_join(sleep_under_the_lock), take_lock();
}

static void sleep_with_cancel_off(void) {
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
  pthread_mutex_lock(&lock), usleep(1), pthread_mutex_unlock(&lock);
  pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
  pause();
}

EXHAUSTED(cancel_waits_until_it_is_enabled) { cancel_and_join(sleep_with_cancel_off), take_lock(); }
