// Calls whose effect no snapshot of memory holds. Each ends the set-up, so that every execution makes it
// anew, or asks for a process for each execution, or ends the search.
#include <csignal>
#include <cstdio>
#include <cstring>

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <ghost/explorer/watchdog.hpp>
#include <ghost/native/identity.hpp>
#include <ghost/native/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

void changes_process(call& c) {
  c.enter();
  if (the_program != nullptr) the_program->need_isolation();
}

void uses_network(call& c) {
  c.enter();
  c.run().caveat("the program makes a socket, and ghost does not control what other processes send or when");
}

[[noreturn]] void starts_process(call& c, const char* how) {
  c.give_up(fmt::format("calls {}, and ghost cannot follow another process", how));
}

void* map(call& c, void* at, std::size_t size, int protection, int flags, int descriptor, off_t offset) {
  c.enter();
  void* mapped = mmap(at, size, protection, flags, descriptor, offset);
  if (mapped == MAP_FAILED) return mapped;
  c.host().plain.end_life(c, mapped, size, false);
  if (the_program != nullptr && (flags & MAP_FIXED) == 0)
    the_program->mappings.emplace_back(static_cast<char*>(mapped), size);
  return mapped;
}

// The addresses stay taken until the execution ends, so that ghost's own mappings do not get them.
int unmap(call& c, void* at, std::size_t size) {
  c.enter();
  c.host().plain.settle(c.thread);
  c.host().plain.end_life(c, at, size, true);
  if (the_program == nullptr) return munmap(at, size);
  return mmap(at, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1, 0) ==
                 MAP_FAILED
             ? -1
             : 0;
}

/// Ghost reports these itself, though a test framework would like to.
bool is_ghosts(int signal) {
  return the_program != nullptr && (signal == SIGSEGV || signal == SIGBUS || signal == SIGFPE ||
                                    signal == SIGILL || signal == SIGABRT || signal == watchdog::tick_signal);
}

int set_action(int signal, const struct sigaction* wanted, struct sigaction* before) {
  if (!is_ghosts(signal)) return sigaction(signal, wanted, before);
  if (before != nullptr) *before = {};
  return 0;
}

/// All fibers share one system thread, whose mask must let ghost's signals in.
int set_mask(call& c, int how, const sigset_t* wanted, sigset_t* before) {
  sigset_t& mask = c.thread.now.blocked;
  const sigset_t old = mask;
  for (int signal = 1; wanted != nullptr && signal < NSIG; ++signal) {
    if (sigismember(wanted, signal) == 1 || how == SIG_SETMASK)
      (sigismember(wanted, signal) == 1 && how != SIG_UNBLOCK ? sigaddset : sigdelset)(&mask, signal);
  }
  if (before != nullptr) *before = old;
  return 0;
}

void signals(call& c, bool itself, int signal) {
  if (signal != 0 && (!itself || sigismember(&c.thread.now.blocked, signal) == 1))
    c.give_up("sends a signal that another thread would take, which ghost does not model");
}

int no_timer(call& c, const char* name) {
  c.enter();
  c.run().caveat(fmt::format("the program calls {}, and no signal of a timer is delivered", name));
  return 0;
}

ssize_t read_random(void* /*cookie*/, char* out, std::size_t size) {
  native_thread* const caller = controlled_thread();
  return caller == nullptr ? 0 : intercept(*caller, [&](call& c) { return fill_randomly(c, out, size); });
}

}  // namespace

GHOST_HOOK(FILE*, fopen, const char* path, const char* mode) {
  const bool random = controlled_thread() != nullptr && path != nullptr &&
                      (std::strcmp(path, "/dev/urandom") == 0 || std::strcmp(path, "/dev/random") == 0);
  return random ? fopencookie(nullptr, mode, {.read = read_random}) : GHOST_REAL(fopen)(path, mode);
}

GHOST_HOOK(int, kill, pid_t process, int signal) {
  native_thread* const caller = controlled_thread();
  if (caller == nullptr || process != process_number) return GHOST_REAL(kill)(process, signal);
  intercept(*caller, [&](call& c) { signals(c, true, signal); });
  return raise(signal);
}

GHOST_HOOK(int, pthread_kill, pthread_t thread, int signal) {
  native_thread* const caller = controlled_thread();
  if (caller != nullptr) intercept(*caller, [&](call& c) { signals(c, thread == pthread_self(), signal); });
  return GHOST_REAL(pthread_kill)(thread, signal);
}

using handler = void (*)(int);
using path = const char*;

// clang-format off
GHOST_ALIAS(fopen64, fopen);
GHOST_PRECEDE(int, pipe, (int* ends), (ends), c.enter())
GHOST_PRECEDE(int, pipe2, (int* ends, int flags), (ends, flags), c.enter())
GHOST_PRECEDE(int, eventfd, (unsigned count, int flags), (count, flags), c.enter())
GHOST_PRECEDE(int, epoll_create, (int size), (size), c.enter())
GHOST_PRECEDE(int, epoll_create1, (int flags), (flags), c.enter())
GHOST_PRECEDE(int, memfd_create, (path name, unsigned flags), (name, flags), c.enter())
GHOST_PRECEDE(int, shm_open, (path name, int flags, unsigned mode), (name, flags, mode), c.enter())
GHOST_PRECEDE(int, socketpair, (int family, int type, int protocol, int* ends), (family, type, protocol, ends), c.enter())
GHOST_PRECEDE(int, socket, (int family, int type, int protocol), (family, type, protocol), uses_network(c))
GHOST_PRECEDE(int, chdir, (path folder), (folder), changes_process(c))
GHOST_PRECEDE(unsigned, umask, (unsigned mask), (mask), changes_process(c))
GHOST_REPLACE(void*, mmap, (void* at, std::size_t n, int protection, int flags, int d, off_t offset), (at, n, protection, flags, d, offset), map(c, at, n, protection, flags, d, offset))
GHOST_ALIAS(mmap64, mmap);
GHOST_REPLACE(int, munmap, (void* at, std::size_t n), (at, n), unmap(c, at, n))
// A module stays, as the snapshot and the reports refer to it.
GHOST_REPLACE(int, dlclose, (void* module), (module), 0)

GHOST_PRECEDE(pid_t, fork, (), (), starts_process(c, "fork"))
GHOST_ALIAS(vfork, fork);
GHOST_PRECEDE(int, system, (path command), (command), starts_process(c, "system"))
GHOST_PRECEDE(FILE*, popen, (path command, path mode), (command, mode), starts_process(c, "popen"))
GHOST_PRECEDE(int, daemon, (int stay, int keep), (stay, keep), starts_process(c, "daemon"))
GHOST_PRECEDE(int, clone, (void* run, void* stack, int flags, void* argument, void* a, void* b, void* d), (run, stack, flags, argument, a, b, d), starts_process(c, "clone"))
GHOST_PRECEDE(int, posix_spawn, (void* out, path file, void* actions, void* how, void* arguments, void* environment), (out, file, actions, how, arguments, environment), starts_process(c, "posix_spawn"))
GHOST_PRECEDE(int, posix_spawnp, (void* out, path file, void* actions, void* how, void* arguments, void* environment), (out, file, actions, how, arguments, environment), starts_process(c, "posix_spawnp"))
GHOST_PRECEDE(int, execve, (path file, void* arguments, void* environment), (file, arguments, environment), starts_process(c, "execve"))
GHOST_PRECEDE(int, execv, (path file, void* arguments), (file, arguments), starts_process(c, "execv"))
GHOST_PRECEDE(int, execvp, (path file, void* arguments), (file, arguments), starts_process(c, "execvp"))

GHOST_REPLACE(int, sigaction, (int number, const struct sigaction* wanted, struct sigaction* before), (number, wanted, before), set_action(number, wanted, before))
GHOST_REPLACE(handler, signal, (int number, handler wanted), (number, wanted), is_ghosts(number) ? SIG_DFL : signal(number, wanted))
GHOST_REPLACE(int, sigaltstack, (const stack_t* wanted, stack_t* before), (wanted, before), sigaltstack(nullptr, before))
GHOST_REPLACE(int, pthread_sigmask, (int how, const sigset_t* wanted, sigset_t* before), (how, wanted, before), set_mask(c, how, wanted, before))
GHOST_REPLACE(int, sigprocmask, (int how, const sigset_t* wanted, sigset_t* before), (how, wanted, before), set_mask(c, how, wanted, before))
GHOST_REPLACE(unsigned, alarm, (unsigned seconds), (seconds), no_timer(c, "alarm"))
GHOST_REPLACE(int, setitimer, (int which, const void* wanted, void* before), (which, wanted, before), no_timer(c, "setitimer"))
GHOST_PRECEDE(int, timer_create, (int clock, void* event, void* out), (clock, event, out), c.give_up("calls timer_create, which ghost does not model"))
GHOST_PRECEDE(int, sigwait, (const sigset_t* wanted, int* out), (wanted, out), c.give_up("waits for a signal, which ghost does not model"))
// clang-format on

}  // namespace ghost::detail::native
