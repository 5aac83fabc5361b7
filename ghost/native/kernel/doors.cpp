// The second door into the table: hooks on the symbols of the C library.
//
// A call needs one if it may not reach the kernel at all, as the vDSO's do not, or if it is too frequent to
// pay for the trap. Where there is no trap these are all that ghost sees, so the calls that wait, or end a
// wait, have one too.
#include <poll.h>
#include <unistd.h>

#include <ghost/native/kernel/kernel_call.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

long raw_through(call& c, long number, fits_a_register auto... arguments) {
  return make_kernel_call(c, number, {to_word(arguments)...}, door::symbol);
}
long through(call& c, long number, fits_a_register auto... arguments) {
  return with_errno(raw_through(c, number, arguments...));
}

/// Returns how much of the time is left.
patience sleep_through(call& c, patience duration) {
  timespec span = timespec_of(duration);
  return through(c, SYS_nanosleep, &span, &span) == 0 ? -1 : duration_of(&span);
}

int poll_through(call& c, pollfd* wanted, nfds_t count, int milliseconds) {
  timespec limit = timespec_of(milliseconds * millisecond);
  return static_cast<int>(
      through(c, SYS_ppoll, wanted, count, milliseconds >= 0 ? &limit : nullptr, nullptr));
}

time_t seconds_through(call& c, time_t* out) {
  const time_t now = read_clock(c, CLOCK_REALTIME) / second;
  if (out != nullptr) c.writes(out, sizeof *out), *out = now;
  return now;
}

int processor_through(call& c) {
  unsigned processor = 0;
  raw_through(c, SYS_getcpu, &processor, nullptr);
  return static_cast<int>(processor);
}

/// The C library's id of a timer is the kernel's, unless it starts a thread of its own for that timer.
int timer_through(call& c, clockid_t clock, sigevent* event, timer_t* out) {
  int id = 0;
  if (through(c, SYS_timer_create, clock, event, &id) != 0) return -1;
  c.writes(out, sizeof *out);
  *out = pointer_to(id);
  return 0;
}

/// The C library would keep a thread's priority in the descriptor of its lender, which outlasts the
/// execution. So these calls go to the model, and answer as the kernel does.
int scheduling_through(call& c, long number, pthread_t handle, fits_a_register auto... arguments) {
  const native_thread* thread =
      handle == c.thread.handle ? &c.thread : (c.enter(), c.host().find_thread(handle));
  if (thread == nullptr || thread->now.has_ended) return -ESRCH;
  return static_cast<int>(raw_through(c, number, thread->now.kernel.id, arguments...));
}

int get_scheduling_through(call& c, pthread_t handle, int* policy, sched_param* out) {
  const int answer = scheduling_through(c, SYS_sched_getscheduler, handle);
  if (answer < 0) return -answer;
  c.writes(policy, sizeof *policy);
  *policy = answer;
  return -scheduling_through(c, SYS_sched_getparam, handle, out);
}

}  // namespace

/// A function that takes the arguments of the system call. `arguments` are those of the call, among `a` to
/// `f`.
#define GHOST_DOOR(name, number, ...)                                                             \
  GHOST_REPLACE(long, name, (long a, long b, long d, long e, long f, long g), (a, b, d, e, f, g), \
                through(c, number __VA_OPT__(, ) __VA_ARGS__))
#define GHOST_SAME(name) GHOST_DOOR(name, SYS_##name, a, b, d, e, f, g)

// clang-format off
GHOST_REPLACE(long, syscall, (long number, long a, long b, long d, long e, long f, long g), (number, a, b, d, e, f, g), through(c, number, a, b, d, e, f, g))

GHOST_SAME(read) GHOST_SAME(write) GHOST_SAME(readv) GHOST_SAME(writev) GHOST_SAME(pread64) GHOST_SAME(pwrite64) GHOST_SAME(close)
GHOST_ALIAS(__read_chk, read); GHOST_ALIAS(pread, pread64); GHOST_ALIAS(pwrite, pwrite64);
GHOST_SAME(dup) GHOST_SAME(dup3) GHOST_SAME(pipe2) GHOST_DOOR(pipe, SYS_pipe2, a, 0) GHOST_DOOR(eventfd, SYS_eventfd2, a, b) GHOST_SAME(socket) GHOST_SAME(socketpair)
GHOST_SAME(bind) GHOST_SAME(listen) GHOST_SAME(connect) GHOST_SAME(accept) GHOST_SAME(accept4) GHOST_SAME(shutdown)
GHOST_SAME(sendto) GHOST_SAME(recvfrom) GHOST_SAME(sendmsg) GHOST_SAME(recvmsg) GHOST_DOOR(send, SYS_sendto, a, b, d, e) GHOST_DOOR(recv, SYS_recvfrom, a, b, d, e)
GHOST_SAME(epoll_create1) GHOST_SAME(epoll_ctl) GHOST_SAME(epoll_pwait) GHOST_DOOR(epoll_wait, SYS_epoll_pwait, a, b, d, e)
GHOST_SAME(timerfd_create) GHOST_SAME(timerfd_settime) GHOST_SAME(mmap) GHOST_ALIAS(mmap64, mmap); GHOST_SAME(munmap)
GHOST_SAME(getpid) GHOST_SAME(gettid) GHOST_SAME(kill) GHOST_SAME(getrandom) GHOST_SAME(sched_yield) GHOST_SAME(nanosleep) GHOST_SAME(clock_gettime) GHOST_SAME(gettimeofday)
GHOST_REPLACE(int, eventfd_read, (int d, std::uint64_t* out), (d, out), through(c, SYS_read, d, out, sizeof *out) < 0 ? -1 : 0)
GHOST_REPLACE(int, eventfd_write, (int d, std::uint64_t count), (d, count), through(c, SYS_write, d, &count, sizeof count) < 0 ? -1 : 0)
GHOST_REPLACE(int, poll, (pollfd* wanted, nfds_t n, int time), (wanted, n, time), poll_through(c, wanted, n, time))
GHOST_REPLACE(int, clock_nanosleep, (clockid_t clock, int flags, timespec* t, timespec* left), (clock, flags, t, left), static_cast<int>(-raw_through(c, SYS_clock_nanosleep, clock, flags, t, left)))
GHOST_REPLACE(unsigned, sleep, (unsigned seconds), (seconds), static_cast<unsigned>(sleep_through(c, seconds * second) / second))
GHOST_REPLACE(int, usleep, (unsigned microseconds), (microseconds), sleep_through(c, microseconds * patience{1000}) < 0 ? 0 : -1)
GHOST_REPLACE(time_t, time, (time_t* out), (out), seconds_through(c, out))
GHOST_REPLACE(int, timespec_get, (timespec* out, int base), (out, base), through(c, SYS_clock_gettime, CLOCK_REALTIME, out) == 0 ? base : 0)
GHOST_REPLACE(clock_t, clock, (), (), read_clock(c, CLOCK_PROCESS_CPUTIME_ID) / (second / CLOCKS_PER_SEC))
GHOST_REPLACE(int, sched_getcpu, (), (), processor_through(c))
GHOST_REPLACE(int, pthread_getschedparam, (pthread_t thread, int* policy, sched_param* out), (thread, policy, out), get_scheduling_through(c, thread, policy, out))
GHOST_REPLACE(int, pthread_setschedparam, (pthread_t thread, int policy, const sched_param* wanted), (thread, policy, wanted), -scheduling_through(c, SYS_sched_setscheduler, thread, policy, wanted))
GHOST_REPLACE(int, pthread_setschedprio, (pthread_t thread, int priority), (thread, priority), -scheduling_through(c, SYS_sched_setparam, thread, &priority))
GHOST_REPLACE(int, timer_create, (clockid_t clock, sigevent* event, timer_t* out), (clock, event, out), timer_through(c, clock, event, out))
GHOST_PRECEDE(pid_t, fork, (), (), if (!kernel_of(c).door.works()) c.give_up("calls fork, which ghost follows only where it can trap system calls"))
// A module stays, as the snapshot and the reports refer to it.
GHOST_REPLACE(int, dlclose, (void* module), (module), 0)
// clang-format on

}  // namespace ghost::detail::native
