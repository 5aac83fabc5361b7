// Making sockets and connections. Both ends of a connection are one object, with a channel for each
// direction.
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>

#include <ghost/native/kernel/addresses.hpp>
#include <ghost/native/kernel/rows.hpp>

namespace ghost::detail::native {

namespace {

bool is_tcp(const open_file& socket) {
  return (socket.family == AF_INET || socket.family == AF_INET6) && socket.type == SOCK_STREAM;
}

/// One end of a connection. `end` is 0 or 1.
void join_connection(open_file& socket, object_id connection, int end) {
  socket.object = connection;
  socket.outbound = connection + 2L * end;
  socket.inbound = connection + 2L * (1 - end);
  socket.is_connected = true;
}

std::shared_ptr<open_file> new_socket(kernel_call& k, int family, int type) {
  const std::shared_ptr<open_file> socket = k.make_file(open_file::kind::socket);
  socket->family = family;
  socket->type = type & ~(SOCK_NONBLOCK | SOCK_CLOEXEC);
  return socket;
}

short events_of(int descriptor, short wanted, timespec limit) {
  pollfd asked{descriptor, wanted, 0};
  while (raw_call(SYS_ppoll, &asked, 1, &limit, nullptr) == -EINTR) {
  }
  return asked.revents;
}

/// Waits in real time for the answer to a connection that is under way.
long finish_connecting(kernel_call& k) {
  return k.await(rows::limit_of_transfer(k.descriptor(), k.file(), true), [&]() -> long {
    int error = 0;
    socklen_t size = sizeof error;
    k.observes(socket_addresses);
    if (events_of(k.descriptor(), POLLOUT, {1, 0}) == 0) return k.awaits_outside(), -EAGAIN;
    raw_call(SYS_getsockopt, k.descriptor(), SOL_SOCKET, SO_ERROR, &error, &size);
    return -error;
  });
}

}  // namespace

void network_state::count(const open_file& socket, object_id channel, long bytes) {
  if (!is_tcp(socket) || socket.is_foreign) return;
  unread[channel] += bytes;
  if (unread[channel] <= 0) unread.erase(channel);
}

namespace rows {

void meet_stranger(kernel_call& k) {
  k.file().is_foreign = true;
  k.doubt("talks to another process through a socket, and ghost does not control what that sends or when");
}

long make_socket(kernel_call& k) {
  const std::shared_ptr<open_file> socket = new_socket(k, k.number(0), k.number(1));
  const long made = k.opened(k.pass(), socket);
  // Otherwise TCP would hold a small write back until a real timer ends.
  constexpr int on = 1;
  if (is_tcp(*socket)) raw_call(SYS_setsockopt, made, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  return made;
}

long make_socket_pair(kernel_call& k) {
  if (const long error = k.pass()) return error;
  const object_id connection = k.fresh_id();
  for (const int end : {0, 1}) {
    const std::shared_ptr<open_file> socket = new_socket(k, k.number(0), k.number(1));
    join_connection(*socket, connection, end);
    k.opened(k.pointer<int>(3)[end], socket);
  }
  return 0;
}

long listen_on(kernel_call& k) {
  const long error = k.pass();
  if (error == 0) note_address(k), k.changes(k.file().object);
  return error;
}

long connect_to(kernel_call& k) {
  open_file& socket = k.file();
  socket_address address(k.pointer<void>(0), k.word(1));
  if (const long error = to_real(k, socket, address)) return error;
  const object_id listener = socket_at(k, socket, address);
  const bool waits = !kernel_call::is_non_blocking(k.descriptor()), is_datagram = socket.type == SOCK_DGRAM;
  long answer = k.await(limit_of_transfer(k.descriptor(), socket, true), [&] {
    if (listener != 0) k.observes(listener);
    return without_blocking(k.descriptor(), [&] {
      return raw_call(SYS_connect, k.descriptor(), &address.storage, address.size);
    });
  });
  k.changes(socket.object);
  if (answer != 0 && answer != -EINPROGRESS) return answer;
  note_address(k);
  // On this machine a refusal comes at once.
  const bool is_refused = answer != 0 && (events_of(k.descriptor(), POLLOUT, {}) & POLLERR) != 0;
  if (!is_datagram && !is_refused && listener == 0) meet_stranger(k);
  if (!is_datagram && !is_refused && listener != 0) {
    join_connection(socket, socket.object, 0);
    k.kernel.now.network.backlog[listener].push_back(socket.object);
    k.releases(socket.outbound);
    k.releases(listener);
    k.changes(listener);
  }
  if (answer != 0 && waits) answer = finish_connecting(k);
  return answer == -EAGAIN && is_tcp(socket) ? -EINPROGRESS : answer;
}

long accept_one(kernel_call& k) {
  open_file& listener = k.file();
  socket_address peer;
  const long made = k.await(limit_of_transfer(k.descriptor(), listener, false), [&] {
    settle(k, k.descriptor(), listener);
    return without_blocking(k.descriptor(), [&] {
      return raw_call(SYS_accept4, k.descriptor(), &peer.storage, &peer.size, k.word(2));
    });
  });
  if (made < 0) return made;
  k.changes(listener.object);
  const std::shared_ptr<open_file> socket = new_socket(k, listener.family, listener.type);
  socket->is_bound = true;
  socket->wants_no_delay = listener.wants_no_delay;
  // The kernel hands out connections in the order in which they were made.
  if (std::deque<object_id>& backlog = k.kernel.now.network.backlog[listener.object]; !backlog.empty()) {
    join_connection(*socket, backlog.front(), 1);
    backlog.pop_front();
    k.acquires(socket->inbound);
  } else {
    meet_stranger(k);
    socket->is_foreign = true;
  }
  show_address(k, listener, peer, k.pointer<void>(0), k.pointer<socklen_t>(1));
  return k.opened(made, socket);
}

long shut_down(kernel_call& k) {
  k.releases(k.file().outbound);
  k.changes(k.file().object);
  return k.pass();
}

void before_last_close(kernel_call& k, int number, open_file& socket) {
  network_state& network = k.kernel.now.network;
  network.unread.erase(socket.inbound);
  if (socket.is_bound) k.changes(socket_addresses);
  if (const auto waiting = network.backlog.extract(socket.object)) {
    for (const object_id connection : waiting.mapped()) k.changes(connection);
  }
  // The end that closed first would keep its port for a minute, and a search would use up all ports. A reset
  // frees it.
  const auto is_peer = [&](const auto& other) { return other && other->object == socket.object; };
  constexpr linger at_once{1, 0};
  if (is_tcp(socket) && !socket.is_foreign && std::ranges::none_of(k.kernel.descriptors.all(), is_peer) &&
      (events_of(number, POLLRDHUP, {}) & POLLRDHUP) != 0)
    raw_call(SYS_setsockopt, number, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
}

long set_option(kernel_call& k) {
  k.changes(k.file().object);
  const bool delays = k.number(0) == IPPROTO_TCP && (k.number(1) == TCP_NODELAY || k.number(1) == TCP_CORK ||
                                                     k.number(1) == TCP_DEFER_ACCEPT);
  if (!delays || !is_tcp(k.file()) || k.word(2) == 0) return k.pass();
  if (k.number(1) == TCP_NODELAY) k.file().wants_no_delay = *k.pointer<int>(2) != 0;
  return 0;
}

long get_option(kernel_call& k) {
  // Asking for the error clears it.
  k.number(0) == SOL_SOCKET&& k.number(1) == SO_ERROR ? k.changes(k.file().object)
                                                      : k.observes(k.file().object);
  if (const long error = k.pass()) return error;
  const socklen_t size = *k.pointer<socklen_t>(3);
  k.writes(k.pointer<void>(2), size);
  if (k.number(0) == IPPROTO_TCP && k.number(1) == TCP_NODELAY && size == sizeof(int))
    *k.pointer<int>(2) = k.file().wants_no_delay ? 1 : 0;
  if (k.number(0) == SOL_SOCKET && k.number(1) == SO_PEERCRED && size >= sizeof(pid_t) &&
      *k.pointer<pid_t>(2) == raw_call(SYS_getpid))
    *k.pointer<pid_t>(2) = k.kernel.now.process;
  return 0;
}

}  // namespace rows

}  // namespace ghost::detail::native
