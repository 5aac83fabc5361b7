// Reading, writing and polling. A thread that would block in the kernel waits in the explorer instead.
#include <cerrno>
#include <climits>
#include <cstdarg>

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/timerfd.h>
#include <sys/uio.h>
#include <unistd.h>

#include <ghost/native/hooks/atomics.hpp>
#include <ghost/native/hooks/library.hpp>
#include <ghost/native/kernel/identity.hpp>
#include <ghost/native/kernel/time.hpp>

namespace ghost::detail::native {

namespace {

/// What a write to the descriptor releases to, or null if it never blocks. Both ends of a pipe have one
/// channel.
const void* channel_of(int descriptor, bool* is_random = nullptr) {
  struct stat status{};
  if (descriptor == STDOUT_FILENO || descriptor == STDERR_FILENO || fstat(descriptor, &status) != 0)
    return nullptr;
  if (is_random != nullptr)
    *is_random = S_ISCHR(status.st_mode) && major(status.st_rdev) == 1 && minor(status.st_rdev) / 2 == 4;
  constexpr std::uintptr_t unused_addresses = std::uintptr_t{1} << 63U;
  if (S_ISSOCK(status.st_mode)) return pointer_to(unused_addresses);
  if (S_ISFIFO(status.st_mode))
    return descriptor == STDIN_FILENO ? nullptr : pointer_to(unused_addresses | status.st_ino << 16U);
  return (status.st_mode & S_IFMT) == 0 ? pointer_to(unused_addresses | descriptor) : nullptr;
}

/// Returns how long it is until the next timer is due.
patience fire_timers(call& c) {
  const patience now = c.run().time();
  patience soonest = forever;
  for (auto& [descriptor, timer] : c.host().descriptors.timers) {
    if (timer.due != forever && timer.due <= now) {
      const patience times = timer.period == 0 ? 1 : (now - timer.due) / timer.period + 1;
      eventfd_write(descriptor, times);
      timer.due = timer.period == 0 ? forever : timer.due + times * timer.period;
    }
    if (timer.due != forever && (soonest == forever || timer.due - now < soonest)) soonest = timer.due - now;
  }
  return soonest;
}

/// A step that may make any descriptor ready, or no longer so.
void change(call& c, const char* action) {
  update_word<unsigned, plus<1U>>(c, &(c.enter(), c.host().descriptors), action, std::memory_order_relaxed);
  c.retitle([&] { return action; });
  c.run().happens_before(*c.thread.core, &c.host().descriptors);
  c.run().unpark(*c.thread.core, &c.host().descriptors);
}

/// Takes steps until `is_ready` or the limit passes, and returns its last answer.
int await(call& c, const char* action, patience limit, auto is_ready) {
  thread_state& self = c.enter();
  const patience deadline = limit == forever ? forever : c.run().time() + limit;
  for (;;) {
    read_word<unsigned>(c, &c.host().descriptors, action, std::memory_order_relaxed);
    c.retitle([&] { return action; });
    patience wait = fire_timers(c);
    const int ready = is_ready();
    if (ready != 0 || (deadline != forever && deadline <= c.run().time())) return ready;
    if (deadline != forever && (wait == forever || deadline - c.run().time() < wait))
      wait = deadline - c.run().time();
    c.run().park(self, &c.host().descriptors, wait, "waits for {}");
  }
}

void acquire(call& c, int descriptor) {
  if (const void* channel = channel_of(descriptor)) c.run().happens_after(*c.thread.core, channel);
}

/// Makes the call once it will not block. `flags` are those of a socket's call.
ssize_t transfer(call& c, int descriptor, short event, int flags, const char* action, auto real) {
  const void* channel = channel_of(descriptor);
  if (channel == nullptr) {
    const ssize_t moved = real();
    if (moved > 0 && descriptor != STDOUT_FILENO && descriptor != STDERR_FILENO) progresses(c);
    return moved;
  }
  const bool waits = (flags & MSG_DONTWAIT) == 0 && (fcntl(descriptor, F_GETFL) & O_NONBLOCK) == 0;
  pollfd wanted{descriptor, event, 0};
  if (await(c, action, waits ? forever : 0, [&] { return poll(&wanted, 1, 0); }) == 0)
    return fails_with(EAGAIN);
  thread_state& self = *c.thread.core;
  c.run().keep_turn(self);
  self.caller = {};
  change(c, action);
  if (event == POLLOUT) c.run().happens_before(self, channel);
  if (event == POLLIN) c.run().happens_after(self, channel);
  return real();
}

ssize_t receive(call& c, int descriptor, void* out, std::size_t size, int flags, auto real) {
  bool is_random = false;
  channel_of(descriptor, &is_random);
  ssize_t total = 0, got = 0;
  do {
    char* const rest = static_cast<char*>(out) + total;
    got = is_random ? fill_randomly(c, out, size)
                    : transfer(c, descriptor, POLLIN, flags, "read a descriptor",
                               [&] { return real(rest, size - total); });
    total += std::max<ssize_t>(got, 0);
  } while (got > 0 && (flags & MSG_WAITALL) != 0 &&
           total < std::ssize(std::span(static_cast<char*>(out), size)));
  c.writes(out, total);
  return total > 0 ? total : got;
}

/// In pieces that a descriptor which is ready takes without blocking.
ssize_t emit(call& c, int descriptor, const void* from, std::size_t size, int flags, auto real) {
  c.reads(from, size);
  int type = SOCK_STREAM;
  socklen_t length = sizeof type;
  if (size > PIPE_BUF) getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &length);
  const std::size_t piece =
      size > PIPE_BUF && type == SOCK_STREAM && channel_of(descriptor) != nullptr ? PIPE_BUF : size;
  std::size_t total = 0;
  do {
    const ssize_t put = transfer(c, descriptor, POLLOUT, flags, "write a descriptor", [&] {
      return real(static_cast<const char*>(from) + total, std::min(piece, size - total));
    });
    if (put <= 0) return total > 0 ? static_cast<ssize_t>(total) : put;
    total += put;
  } while (total < size && piece != size);
  return static_cast<ssize_t>(total);
}

ssize_t read_from(call& c, int descriptor, void* out, std::size_t size) {
  return receive(c, descriptor, out, size, 0,
                 [&](void* to, std::size_t n) { return read(descriptor, to, n); });
}

ssize_t write_to(call& c, int descriptor, const void* from, std::size_t size) {
  return emit(c, descriptor, from, size, 0,
              [&](const void* part, std::size_t n) { return write(descriptor, part, n); });
}

ssize_t receive_from(call& c, int socket, void* out, std::size_t size, int flags, sockaddr* peer = nullptr,
                     socklen_t* length = nullptr) {
  return receive(c, socket, out, size, flags, [&](void* to, std::size_t n) {
    return recvfrom(socket, to, n, flags & ~MSG_WAITALL, peer, length);
  });
}

ssize_t send_to(call& c, int socket, const void* from, std::size_t size, int flags,
                const sockaddr* peer = nullptr, socklen_t length = 0) {
  return emit(c, socket, from, size, flags,
              [&](const void* part, std::size_t n) { return sendto(socket, part, n, flags, peer, length); });
}

/// For what closes a descriptor or changes what it waits for.
void alter(call& c, int descriptor, const char* action) {
  const void* channel = c.thread.core != nullptr ? channel_of(descriptor) : nullptr;
  if (channel == nullptr) return;
  change(c, action);
  c.run().happens_before(*c.thread.core, channel);
}

int close_descriptor(call& c, int descriptor) {
  alter(c, descriptor, "close a descriptor");
  if (c.thread.core != nullptr) c.host().descriptors.timers.erase(descriptor);
  return close(descriptor);
}

patience milliseconds(int count) { return count < 0 ? forever : count * (second / 1000); }

int poll_all(call& c, pollfd* wanted, nfds_t count, patience limit) {
  if (count == 0) return sleep_for(c, limit), 0;
  const int ready = await(c, "poll", limit, [&] { return poll(wanted, count, 0); });
  for (const pollfd& each : std::span(wanted, count)) {
    if (ready > 0 && each.revents != 0) acquire(c, each.fd);
  }
  return ready;
}

int select_all(call& c, int count, std::array<fd_set*, 3> sets, patience limit) {
  if (count == 0) return sleep_for(c, limit), 0;
  std::array<fd_set, 3> wanted{};
  for (std::size_t i = 0; i < sets.size(); ++i) wanted[i] = sets[i] != nullptr ? *sets[i] : fd_set{};
  const int ready = await(c, "select", limit, [&] {
    for (std::size_t i = 0; i < sets.size(); ++i) {
      if (sets[i] != nullptr) *sets[i] = wanted[i];
    }
    timeval at_once{};
    return select(count, sets[0], sets[1], sets[2], &at_once);
  });
  for (int descriptor = 0; ready > 0 && sets[0] != nullptr && descriptor < count; ++descriptor) {
    if (FD_ISSET(descriptor, sets[0])) acquire(c, descriptor);
  }
  return ready;
}

int wait_for_events(call& c, int poller, epoll_event* events, int most, patience limit) {
  const int ready = await(c, "epoll_wait", limit, [&] { return epoll_wait(poller, events, most, 0); });
  if (ready <= 0) return ready;
  // An event need not say which descriptor it is about, and taking it may hide it from other threads.
  c.run().keep_turn(*c.thread.core);
  change(c, "take events");
  c.run().happens_after(*c.thread.core, &c.host().descriptors);
  return ready;
}

int make_timer(call& c, int clock, int flags) {
  c.enter();
  const int descriptor = eventfd(0, flags);
  if (descriptor >= 0) c.host().descriptors.timers[descriptor] = {clock};
  return descriptor;
}

int set_timer(call& c, int descriptor, int flags, const itimerspec* wanted, itimerspec* before) {
  change(c, "set a timer");
  const auto known = c.host().descriptors.timers.find(descriptor);
  if (known == c.host().descriptors.timers.end()) return timerfd_settime(descriptor, flags, wanted, before);
  descriptor_state::timer& timer = known->second;
  if (before != nullptr)
    *before = {timespec_of(timer.period), timespec_of(std::max<patience>(timer.due - c.run().time(), 0))};
  pollfd fired{descriptor, POLLIN, 0};
  eventfd_t times = 0;
  if (poll(&fired, 1, 0) > 0) eventfd_read(descriptor, &times);
  const patience wait = (flags & TFD_TIMER_ABSTIME) != 0 ? until(c, timer.clock, &wanted->it_value)
                                                         : duration_of(&wanted->it_value);
  timer.due = duration_of(&wanted->it_value) == 0 || wait == forever ? forever : c.run().time() + wait;
  timer.period = duration_of(&wanted->it_interval);
  return 0;
}

}  // namespace

void before_unseen_write(call& c, int descriptor, bool buffered) {
  if (descriptor < 0 || c.thread.core == nullptr) return;
  if (buffered) c.host().descriptors.buffered.insert(descriptor);
  if (!is_alone(c)) alter(c, descriptor, "write a descriptor");
}

void before_flushing_all(call& c) {
  if (is_alone(c)) return;
  const std::set<int> all = c.host().descriptors.buffered;
  bool stepped = false;
  for (const int descriptor : all) {
    if (channel_of(descriptor) == nullptr) continue;
    // No reader may look before the writes, which follow the last of these steps.
    if (std::exchange(stepped, true)) c.run().keep_turn(*c.thread.core);
    alter(c, descriptor, "write a descriptor");
  }
}

void before_unseen_read(call& c, FILE* stream) {
  const int descriptor = stream->_fileno;
  if (descriptor < 0 || is_alone(c) || channel_of(descriptor) == nullptr) return;
  pollfd wanted{descriptor, POLLIN, 0};
  // Another thread may fill the stream's buffer meanwhile.
  const auto has_input = [&] {
    return stream->_IO_read_ptr < stream->_IO_read_end || (stream->_flags & _IO_EOF_SEEN) != 0
               ? 1
               : poll(&wanted, 1, 0);
  };
  if (await(c, "read a descriptor", (fcntl(descriptor, F_GETFL) & O_NONBLOCK) == 0 ? forever : 0,
            has_input) == 0)
    return;
  c.run().keep_turn(*c.thread.core);
  c.thread.core->caller = {};
  change(c, "read a descriptor");
  acquire(c, descriptor);
}

// clang-format off
GHOST_SURROUND(ssize_t, pread, (int d, void* out, std::size_t n, off_t at), (d, out, n, at), , c.writes(out, std::max<ssize_t>(answer, 0)))
GHOST_PRECEDE(ssize_t, pwrite, (int d, const void* from, std::size_t n, off_t at), (d, from, n, at), c.reads(from, n))
GHOST_ALIAS(pread64, pread);
GHOST_ALIAS(pwrite64, pwrite);
GHOST_REPLACE(ssize_t, read, (int d, void* out, std::size_t n), (d, out, n), read_from(c, d, out, n))
GHOST_REPLACE(ssize_t, __read_chk, (int d, void* out, std::size_t n, std::size_t room), (d, out, n, room), read_from(c, d, out, n))
GHOST_REPLACE(ssize_t, write, (int d, const void* from, std::size_t n), (d, from, n), write_to(c, d, from, n))
GHOST_REPLACE(int, eventfd_read, (int d, eventfd_t* out), (d, out), read_from(c, d, out, sizeof *out) < 0 ? -1 : 0)
GHOST_REPLACE(int, eventfd_write, (int d, eventfd_t value), (d, value), write_to(c, d, &value, sizeof value) < 0 ? -1 : 0)
GHOST_REPLACE(ssize_t, recv, (int d, void* out, std::size_t n, int flags), (d, out, n, flags), receive_from(c, d, out, n, flags))
GHOST_REPLACE(ssize_t, recvfrom, (int d, void* out, std::size_t n, int flags, sockaddr* peer, socklen_t* length), (d, out, n, flags, peer, length), receive_from(c, d, out, n, flags, peer, length))
GHOST_REPLACE(ssize_t, send, (int d, const void* from, std::size_t n, int flags), (d, from, n, flags), send_to(c, d, from, n, flags))
GHOST_REPLACE(ssize_t, sendto, (int d, const void* from, std::size_t n, int flags, const sockaddr* peer, socklen_t length), (d, from, n, flags, peer, length), send_to(c, d, from, n, flags, peer, length))
GHOST_REPLACE(ssize_t, readv, (int d, const iovec* parts, int n), (d, parts, n), transfer(c, d, POLLIN, 0, "read a descriptor", [&] { return readv(d, parts, n); }))
GHOST_REPLACE(ssize_t, writev, (int d, const iovec* parts, int n), (d, parts, n), transfer(c, d, POLLOUT, 0, "write a descriptor", [&] { return writev(d, parts, n); }))
GHOST_REPLACE(ssize_t, recvmsg, (int d, msghdr* m, int flags), (d, m, flags), transfer(c, d, POLLIN, flags, "read a descriptor", [&] { return recvmsg(d, m, flags); }))
GHOST_REPLACE(ssize_t, sendmsg, (int d, const msghdr* m, int flags), (d, m, flags), transfer(c, d, POLLOUT, flags, "write a descriptor", [&] { return sendmsg(d, m, flags); }))
GHOST_REPLACE(int, accept, (int d, sockaddr* peer, socklen_t* length), (d, peer, length), static_cast<int>(transfer(c, d, POLLIN, 0, "accept", [&] { return accept(d, peer, length); })))
GHOST_REPLACE(int, accept4, (int d, sockaddr* peer, socklen_t* length, int flags), (d, peer, length, flags), static_cast<int>(transfer(c, d, POLLIN, 0, "accept", [&] { return accept4(d, peer, length, flags); })))
GHOST_REPLACE(int, close, (int d), (d), close_descriptor(c, d))
GHOST_PRECEDE(int, connect, (int d, const sockaddr* peer, socklen_t length), (d, peer, length), alter(c, d, "connect"))
GHOST_PRECEDE(int, shutdown, (int d, int how), (d, how), alter(c, d, "shut a socket down"))
GHOST_PRECEDE(int, epoll_ctl, (int poller, int action, int d, epoll_event* event), (poller, action, d, event), alter(c, poller, "epoll_ctl"))
GHOST_REPLACE(int, poll, (pollfd* wanted, nfds_t n, int time), (wanted, n, time), poll_all(c, wanted, n, milliseconds(time)))
GHOST_REPLACE(int, ppoll, (pollfd* wanted, nfds_t n, const timespec* t, const sigset_t* mask), (wanted, n, t, mask), poll_all(c, wanted, n, duration_of(t)))
GHOST_REPLACE(int, select, (int n, fd_set* in, fd_set* out, fd_set* errors, timeval* t), (n, in, out, errors, t), select_all(c, n, {in, out, errors}, t == nullptr ? forever : t->tv_sec * second + t->tv_usec * 1000))
GHOST_REPLACE(int, epoll_wait, (int poller, epoll_event* events, int n, int time), (poller, events, n, time), wait_for_events(c, poller, events, n, milliseconds(time)))
GHOST_REPLACE(int, epoll_pwait, (int poller, epoll_event* events, int n, int time, const sigset_t* mask), (poller, events, n, time, mask), wait_for_events(c, poller, events, n, milliseconds(time)))
GHOST_REPLACE(int, timerfd_create, (int clock, int flags), (clock, flags), make_timer(c, clock, flags))
GHOST_REPLACE(int, timerfd_settime, (int d, int flags, const itimerspec* wanted, itimerspec* before), (d, flags, wanted, before), set_timer(c, d, flags, wanted, before))
// clang-format on

}  // namespace ghost::detail::native
