#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <ghost/native/kernel/system.hpp>

namespace ghost::detail::native {

void unseen_lock::give_way() { system_call(SYS_sched_yield); }

void end_process(int status) {
  for (;;) system_call(SYS_exit_group, status);
}

int set_aside(long descriptor) {
  if (descriptor < 0) return static_cast<int>(descriptor);
  const long moved = raw_call(SYS_fcntl, descriptor, F_DUPFD_CLOEXEC, first_own_descriptor);
  raw_call(SYS_close, descriptor);
  return static_cast<int>(moved);
}

std::span<char> whole_pages(std::span<char> memory) {
  const auto page = static_cast<std::uintptr_t>(getpagesize());
  const std::uintptr_t begin = (number_of(memory.data()) + page - 1) / page * page;
  const std::uintptr_t end = (number_of(memory.data()) + memory.size()) / page * page;
  return end > begin ? std::span(pointer_to(begin), end - begin) : memory.first(0);
}

}  // namespace ghost::detail::native
