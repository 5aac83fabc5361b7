// Sending and receiving on sockets. Every form of the calls becomes one message.
#include <climits>
#include <cstring>

#include <ghost/native/kernel/addresses.hpp>
#include <ghost/native/kernel/rows.hpp>

namespace ghost::detail::native::rows {

namespace {

/// Visits each descriptor that the message carries.
void for_each_passed(const msghdr& message, function_ref<void(int)> visit) {
  auto& walked = const_cast<msghdr&>(message);
  for (cmsghdr* part = CMSG_FIRSTHDR(&walked); part != nullptr; part = CMSG_NXTHDR(&walked, part)) {
    if (part->cmsg_level != SOL_SOCKET || part->cmsg_type != SCM_RIGHTS) continue;
    for (const int number : std::span(reinterpret_cast<const int*>(CMSG_DATA(part)),
                                      (part->cmsg_len - CMSG_LEN(0)) / sizeof(int)))
      visit(number);
  }
}

long send_checked(kernel_call& k, const msghdr& message, int flags) {
  if (message.msg_iovlen > IOV_MAX) return -EMSGSIZE;
  k.reads(message.msg_name, message.msg_namelen);
  k.reads(message.msg_control, message.msg_controllen);
  k.reads(message.msg_iov, message.msg_iovlen * sizeof(iovec));
  for (const iovec& part : std::span(message.msg_iov, message.msg_iovlen))
    k.reads(part.iov_base, part.iov_len);
  return send_message(k, message, flags);
}

long receive_checked(kernel_call& k, msghdr& message, int flags) {
  if (message.msg_iovlen > IOV_MAX) return -EMSGSIZE;
  k.reads(message.msg_iov, message.msg_iovlen * sizeof(iovec));
  const long got = receive_message(k, message, flags);
  auto left = static_cast<std::size_t>(std::max(got, 0L));
  for (const iovec& part : std::span(message.msg_iov, message.msg_iovlen)) {
    k.writes(part.iov_base, std::min(part.iov_len, left));
    left -= std::min(part.iov_len, left);
  }
  if (got >= 0) k.writes(message.msg_control, message.msg_controllen);
  return got;
}

/// `move` is given each message, and whether it is the first.
long for_each_message(kernel_call& k, function_ref<long(msghdr&, bool)> move) {
  long count = 0;
  for (mmsghdr& each : std::span(k.pointer<mmsghdr>(0), static_cast<unsigned>(k.word(1)))) {
    const long moved = move(each.msg_hdr, count == 0);
    if (moved < 0) return count > 0 ? count : moved;
    k.writes(&each.msg_len, sizeof each.msg_len);
    each.msg_len = static_cast<unsigned>(moved);
    ++count;
  }
  return count;
}

}  // namespace

long send_message(kernel_call& k, const msghdr& message, int flags) {
  open_file& socket = k.file();
  const int descriptor = k.descriptor();
  socket_address to(message.msg_name, message.msg_namelen);
  if (const long error = to.size != 0 ? to_real(k, socket, to) : 0) return error;
  // A datagram changes the socket that it is sent to.
  object_id object = socket.object, channel = socket.outbound;
  if (socket.type == SOCK_DGRAM && !socket.is_connected && socket.family != 0 &&
      socket.family != AF_NETLINK) {
    socket_address peer = to.size != 0 ? to : socket_address();
    if (to.size == 0) raw_call(SYS_getpeername, descriptor, &peer.storage, &peer.size);
    k.observes(socket_addresses);
    if (const object_id receiver = socket_at(k, socket, peer))
      object = channel = receiver;
    else if (!peer.key(socket.type).empty() && !is_of_other_family(socket, peer))
      meet_stranger(k);
  }
  const patience limit = (flags & MSG_DONTWAIT) != 0 ? 0 : limit_of_transfer(descriptor, socket, true);
  const long answer = transfer(k, limit, {message.msg_iov, message.msg_iovlen}, true,
                               [&](std::span<iovec> parts, bool is_first) {
    const msghdr real{
        to.size != 0 ? &to.storage : nullptr,  to.size, parts.data(), parts.size(), message.msg_control,
        is_first ? message.msg_controllen : 0, 0};
    k.observes(object);
    const long put =
        raw_call(SYS_sendmsg, descriptor, &real, (flags & ~MSG_MORE) | MSG_DONTWAIT | MSG_NOSIGNAL);
    if (put == -EAGAIN && socket.is_foreign) settle(k, descriptor, socket);
    if (put < 0) return put;
    for_each_passed(real,
                    [&](int number) { k.kernel.now.network.passed[channel].push_back(k.look_up(number)); });
    k.kernel.now.network.count(socket, channel, put);
    k.releases(channel);
    k.changes(object);
    k.changes(socket.object);
    return put;
  });
  if (answer >= 0 && socket.type == SOCK_DGRAM) note_address(k);
  if (answer == -EPIPE || answer == -ECONNRESET) k.acquires(socket.inbound);
  if (answer == -EPIPE && (flags & MSG_NOSIGNAL) == 0) raise_broken_pipe(k);
  return answer;
}

long receive_message(kernel_call& k, msghdr& message, int flags) {
  open_file& socket = k.file();
  const int descriptor = k.descriptor();
  const bool peeks = (flags & MSG_PEEK) != 0,
             wholly = (flags & MSG_WAITALL) != 0 && socket.type == SOCK_STREAM && !peeks;
  const patience limit = (flags & (MSG_DONTWAIT | MSG_OOB | MSG_ERRQUEUE)) != 0
                             ? 0
                             : limit_of_transfer(descriptor, socket, false);
  return transfer(k, limit, {message.msg_iov, message.msg_iovlen}, wholly,
                  [&](std::span<iovec> parts, bool is_first) {
    socket_address from;
    msghdr real{&from.storage,
                from.size,
                parts.data(),
                parts.size(),
                message.msg_control,
                is_first ? message.msg_controllen : 0,
                0};
    settle(k, descriptor, socket);
    const long got = raw_call(SYS_recvmsg, descriptor, &real, (flags & ~MSG_WAITALL) | MSG_DONTWAIT);
    if (got != -EAGAIN) k.acquires(socket.inbound);
    if (got < 0) return got;
    if (!peeks && (got > 0 || socket.type != SOCK_STREAM))
      k.changes(socket.object), k.kernel.now.network.count(socket, socket.inbound, -got);
    for_each_passed(real, [&](int number) {
      auto& passed = k.kernel.now.network.passed[socket.inbound];
      k.opened(number, passed.empty() ? k.kernel.descriptors[number] : passed.front());
      if (!passed.empty() && !peeks) passed.pop_front();
    });
    if (!is_first) return got;
    from.size = real.msg_namelen;
    show_address(k, socket, from, message.msg_name, &message.msg_namelen);
    message.msg_controllen = real.msg_controllen;
    message.msg_flags = real.msg_flags;
    return got;
  });
}

long send_to(kernel_call& k) {
  iovec whole{k.pointer<void>(0), static_cast<std::size_t>(k.word(1))};
  return send_message(k, {k.pointer<void>(3), static_cast<socklen_t>(k.word(4)), &whole, 1}, k.number(2));
}

long receive_from(kernel_call& k) {
  iovec whole{k.pointer<void>(0), static_cast<std::size_t>(k.word(1))};
  auto* const room = k.word(3) != 0 ? k.pointer<socklen_t>(4) : nullptr;
  msghdr message{room != nullptr ? k.pointer<void>(3) : nullptr, room != nullptr ? *room : 0, &whole, 1};
  const long got = receive_message(k, message, k.number(2));
  if (got >= 0 && room != nullptr) k.writes(room, sizeof *room), *room = message.msg_namelen;
  return got;
}

long send_one(kernel_call& k) {
  return k.word(0) == 0 ? -EFAULT : send_checked(k, *k.pointer<msghdr>(0), k.number(1));
}
long receive_one(kernel_call& k) {
  return k.word(0) == 0 ? -EFAULT : receive_checked(k, *k.pointer<msghdr>(0), k.number(1));
}

long send_many(kernel_call& k) {
  return for_each_message(
      k, [&](msghdr& message, bool /*is_first*/) { return send_checked(k, message, k.number(2)); });
}

long receive_many(kernel_call& k) {
  const int flags = k.number(2) & ~MSG_WAITFORONE,
            later = flags | (flags != k.number(2) || k.word(3) != 0 ? MSG_DONTWAIT : 0);
  return for_each_message(k, [&](msghdr& message, bool is_first) {
    return receive_checked(k, message, is_first ? flags : later);
  });
}

}  // namespace ghost::detail::native::rows
