#include <cstring>
#include <ranges>

#include <fcntl.h>
#include <fmt/format.h>
#include <netinet/in.h>
#include <sys/un.h>

#include <ghost/native/kernel/addresses.hpp>
#include <ghost/native/kernel/places.hpp>
#include <ghost/native/kernel/rows.hpp>

namespace ghost::detail::native::rows {

namespace {

// A key is a letter for the sort of address, and then the bytes of the port or the name.
constexpr std::size_t port_at = offsetof(sockaddr_in, sin_port), name_at = offsetof(sockaddr_un, sun_path);

std::string key_of_port(int type, std::uint16_t port) {
  return {type == SOCK_STREAM ? 't' : 'd', static_cast<char>(port >> 8U), static_cast<char>(port)};
}
bool names_a_file(std::string_view key) { return key.size() > 1 && key[0] == 'u' && key[1] != '\0'; }

bool is_this_machine(const socket_address& address) {
  const auto is_local = [](std::uint32_t host) {
    return host == INADDR_ANY || ntohl(host) >> 24U == IN_LOOPBACKNET;
  };
  if (address.storage.ss_family == AF_INET)
    return is_local(reinterpret_cast<const sockaddr_in&>(address.storage).sin_addr.s_addr);
  if (address.storage.ss_family != AF_INET6) return true;
  const in6_addr& host = reinterpret_cast<const sockaddr_in6&>(address.storage).sin6_addr;
  const bool begins_with_zeroes = (host.s6_addr32[0] | host.s6_addr32[1]) == 0;
  return begins_with_zeroes &&
         (host.s6_addr32[2] == 0 ? ntohl(host.s6_addr32[3]) <= 1 : is_local(host.s6_addr32[3]));
}

const network_state::alias* latest_alias(kernel_call& k, std::string network_state::alias::* side,
                                         const std::string& key) {
  const auto& all = k.kernel.now.network.aliases;
  const auto found = std::ranges::find(all.rbegin(), all.rend(), key, side);
  return found != all.rend() ? &*found : nullptr;
}

void set_path(kernel_call& k, socket_address& address, const std::string& path) {
  if (path.size() >= sizeof(sockaddr_un::sun_path))
    k.c.give_up("names a socket, and the path of ghost's scratch folder is too long for that; set TMPDIR");
  address.set_key("u" + path);
}

/// A datagram socket may have been connected to a port before the program bound it.
void connect_again(kernel_call& k, const std::string& shown) {
  const auto& all = k.kernel.descriptors.all();
  for (std::size_t number = 0; number < all.size(); ++number) {
    socket_address peer;
    if (all[number] && all[number]->type == SOCK_DGRAM &&
        raw_call(SYS_getpeername, number, &peer.storage, &peer.size) == 0 && peer.is_internet() &&
        peer.key(SOCK_DGRAM) == shown && to_real(k, *all[number], peer) == 0)
      raw_call(SYS_connect, number, &peer.storage, peer.size);
  }
}

}  // namespace

socket_address::socket_address(const void* given, long length)
    : size(given == nullptr ? 0 : std::min<socklen_t>(static_cast<socklen_t>(length), sizeof storage)) {
  if (size != 0) std::memcpy(&storage, given, size);
}

std::string socket_address::key(int type) const {
  const auto* const bytes = reinterpret_cast<const char*>(&storage);
  if (is_internet())
    return bytes[port_at] == 0 && bytes[port_at + 1] == 0
               ? ""
               : key_of_port(type, 0).replace(1, 2, bytes + port_at, 2);
  if (storage.ss_family != AF_UNIX || size <= name_at) return {};
  return "u" + std::string(bytes + name_at, bytes[name_at] == '\0'
                                                ? size - name_at
                                                : strnlen(bytes + name_at, size - name_at));
}

void socket_address::set_key(std::string_view key) {
  auto* const bytes = reinterpret_cast<char*>(&storage);
  if (is_internet()) return void(key.copy(bytes + port_at, 2, 1));
  std::memset(bytes + name_at, 0, sizeof storage - name_at);
  size = static_cast<socklen_t>(name_at + key.copy(bytes + name_at, sizeof(sockaddr_un::sun_path), 1) +
                                (names_a_file(key) ? 1 : 0));
}

bool is_of_other_family(const open_file& socket, const socket_address& address) {
  return socket.family != AF_UNSPEC && (socket.family == AF_UNIX) != (address.storage.ss_family == AF_UNIX);
}

long to_real(kernel_call& k, const open_file& socket, socket_address& address) {
  const std::string key = address.key(socket.type);
  k.observes(socket_addresses);
  if (k.kernel.view == nullptr || !is_this_machine(address) || is_of_other_family(socket, address)) return 0;
  if (!names_a_file(key)) {
    if (const network_state::alias* known = latest_alias(k, &network_state::alias::shown, key))
      address.set_key(known->real);
    return 0;
  }
  const place at = locate_from(k, AT_FDCWD, key.substr(1), true);
  if (const int error = at.error_unless_found()) return -error;
  if (!at.outside) set_path(k, address, k.kernel.view->actual(*at.found));
  return 0;
}

object_id socket_at(kernel_call& k, const open_file& socket, const socket_address& address) {
  const auto& bound = k.kernel.now.network.bound;
  const auto found = is_this_machine(address) ? bound.find(address.key(socket.type)) : bound.end();
  return found != bound.end() ? found->second : 0;
}

void show_address(kernel_call& k, const open_file& socket, socket_address real, void* out, socklen_t* room) {
  if (out == nullptr || room == nullptr) return;
  if (const network_state::alias* known = latest_alias(k, &network_state::alias::real, real.key(socket.type)))
    real.set_key(known->shown);
  k.writes(out, std::min(*room, real.size));
  k.writes(room, sizeof *room);
  std::memcpy(out, &real.storage, std::min(*room, real.size));
  *room = real.size;
}

void note_address(kernel_call& k, std::string shown) {
  constexpr unsigned first_port = 40'000, ports = 20'000;
  open_file& socket = k.file();
  socket_address real;
  if (socket.is_bound || raw_call(SYS_getsockname, k.descriptor(), &real.storage, &real.size) != 0) return;
  const std::string key = real.key(socket.type);
  if (key.empty()) return;
  network_state& network = k.kernel.now.network;
  socket.is_bound = true;
  k.changes(socket_addresses);
  // Sockets that share an address stand for one object, as the kernel chooses between them.
  if (const auto [known, is_new] = network.bound.try_emplace(key, socket.object); !is_new && !shown.empty()) {
    k.changes(socket.object);
    socket.object = socket.inbound = socket.outbound = known->second;
  } else {
    known->second = socket.object;
  }
  if (shown.empty() && real.is_internet())
    shown = key_of_port(socket.type, static_cast<std::uint16_t>(first_port + network.aliases.size() % ports));
  if (k.kernel.view != nullptr && !shown.empty())
    network.aliases.push_back({shown, key, k.kernel.descriptors[k.descriptor()]});
}

long bind_socket(kernel_call& k) {
  socket_address address(k.pointer<void>(0), k.word(1));
  const std::string shown = address.key(k.file().type);
  const auto bind = [&] { return raw_call(SYS_bind, k.descriptor(), &address.storage, address.size); };
  const bool is_reserved = address.is_internet() && !shown.empty() &&
                           static_cast<unsigned char>(shown[1]) < IPPORT_RESERVED >> 8U &&
                           raw_call(SYS_geteuid) != 0;
  const network_state::alias* const known = latest_alias(k, &network_state::alias::shown, shown);
  k.observes(socket_addresses);
  long answer = 0;
  if (k.kernel.view == nullptr || shown.empty() || is_reserved || is_of_other_family(k.file(), address)) {
    answer = k.pass();
  } else if (names_a_file(shown)) {
    place at = locate_from(k, AT_FDCWD, shown.substr(1), false);
    answer = create(k, at, S_IFSOCK, [&](const char* path) { return set_path(k, address, path), bind(); });
  } else {
    // While another of the program's sockets has the address, the kernel decides whether they may share it.
    const bool is_taken = known != nullptr && !known->owner.expired();
    address.set_key(is_taken ? known->real : (address.is_internet() ? key_of_port(0, 0) : "u"));
    answer = bind();
  }
  if (answer == 0) note_address(k, shown);
  if (answer == 0 && k.file().type == SOCK_DGRAM) connect_again(k, shown);
  return answer == -EEXIST ? -EADDRINUSE : answer;
}

long name_socket(kernel_call& k) {
  socket_address real;
  k.observes(k.file().object);
  const long error = raw_call(k.row.number, k.descriptor(), &real.storage, &real.size);
  if (error == 0) show_address(k, k.file(), real, k.pointer<void>(0), k.pointer<socklen_t>(1));
  return error;
}

}  // namespace ghost::detail::native::rows
