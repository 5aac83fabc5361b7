#include <cstdio>
#include <cstring>

#include <ghost/native/hooks/library.hpp>
#include <ghost/native/kernel/identity.hpp>

namespace ghost::detail::native {

pid_t thread_number(const call& c) {
  return process_number + (c.thread.core != nullptr ? static_cast<pid_t>(c.thread.core->clocks.index) : 0);
}

ssize_t fill_randomly(call& c, void* out, std::size_t size) {
  for (char& byte : std::span(static_cast<char*>(out), size))
    byte = static_cast<char>(c.thread.now.random.next());
  // A loop that draws numbers is not the same each time round.
  progresses(c);
  return static_cast<ssize_t>(size);
}

namespace {

unsigned random_word(call& c) {
  unsigned word = 0;
  fill_randomly(c, &word, sizeof word);
  return word;
}

}  // namespace

// clang-format off
GHOST_REPLACE(pid_t, getpid, (), (), process_number)
GHOST_REPLACE(pid_t, getppid, (), (), process_number - 1)
GHOST_REPLACE(pid_t, gettid, (), (), thread_number(c))
GHOST_REPLACE(int, sched_getcpu, (), (), 0)
GHOST_REPLACE(ssize_t, getrandom, (void* out, std::size_t size, unsigned flags), (out, size, flags), c.writes(out, size), fill_randomly(c, out, size))
GHOST_REPLACE(int, getentropy, (void* out, std::size_t size), (out, size), c.writes(out, size), fill_randomly(c, out, size), 0)
GHOST_REPLACE(unsigned, arc4random, (), (), random_word(c))
GHOST_REPLACE(unsigned, arc4random_uniform, (unsigned count), (count), count < 2 ? 0 : random_word(c) % count)
GHOST_REPLACE(void, arc4random_buf, (void* out, std::size_t size), (out, size), void(fill_randomly(c, out, size)))
// std::random_device's operator(), in libstdc++ and in libc++
GHOST_REPLACE(unsigned, _ZNSt13random_device9_M_getvalEv, (void* device), (device), random_word(c))
GHOST_REPLACE(unsigned, _ZNSt3__113random_deviceclEv, (void* device), (device), random_word(c))
// clang-format on

}  // namespace ghost::detail::native
