// Calls whose effect no snapshot of memory holds. Each ends the set-up, so that every execution makes it
// anew, or asks for a process for each execution, or ends the search.
#include <cstdio>
#include <cstring>

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <ghost/native/kernel/identity.hpp>
#include <ghost/native/process/program.hpp>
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
  if (c.host().claims.any()) c.host().claims.end_life(c, number_of(at), size);
  c.host().plain.settle(c.thread);
  c.host().plain.end_life(c, at, size, true);
  if (the_program == nullptr) return munmap(at, size);
  return mmap(at, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1, 0) ==
                 MAP_FAILED
             ? -1
             : 0;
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
// clang-format on

}  // namespace ghost::detail::native
