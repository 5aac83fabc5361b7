// The addresses of the program's sockets.
//
// A port or a socket's name belongs to the whole machine, where another job or the last execution may still
// have it. So under `exec` the kernel chooses each real address, and the program is shown the one that it
// asked for. A port that it leaves to the kernel is shown as the same number in every execution.
#pragma once

#include <sys/socket.h>

#include <ghost/native/kernel/kernel_call.hpp>

namespace ghost::detail::native::rows {

struct socket_address {
  socket_address() = default;
  socket_address(const void* given, long length);

  bool is_internet() const { return storage.ss_family == AF_INET || storage.ss_family == AF_INET6; }
  /// What tells it from the other addresses on this machine: its port, or its name. Empty if it has neither.
  std::string key(int type) const;
  void set_key(std::string_view key);

  sockaddr_storage storage{};
  socklen_t size = sizeof storage;
};

/// The kernel refuses such an address, and it alone knows with which error.
bool is_of_other_family(const open_file& socket, const socket_address& address);
/// Makes it the real address to which the program means to connect or send. Returns an error, or zero.
long to_real(kernel_call& k, const open_file& socket, socket_address& address);
/// The program's own socket at this real address, or zero.
object_id socket_at(kernel_call& k, const open_file& socket, const socket_address& address);
/// Gives the program the address that a real one stands for, as `getsockname` does.
void show_address(kernel_call& k, const open_file& socket, socket_address real, void* out, socklen_t* room);
/// The kernel may have given the call's socket an address. `shown` is the key that the program asked for, if
/// any.
void note_address(kernel_call& k, std::string shown = {});

}  // namespace ghost::detail::native::rows
