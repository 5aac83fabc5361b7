#include <algorithm>
#include <cstdio>

#include <fcntl.h>
#include <unistd.h>

#include <ghost/native/process/output.hpp>
#include <ghost/native/process/snapshot.hpp>

namespace ghost::detail::native {

void program_output::send_to(int descriptor) {
  dup2(descriptor, STDOUT_FILENO);
  dup2(descriptor, STDERR_FILENO);
}

void program_output::end_set_up() {
  kept_ = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, first_own_descriptor);
  const int null = open("/dev/null", O_WRONLY | O_CLOEXEC);
  nowhere_ = fcntl(null, F_DUPFD_CLOEXEC, first_own_descriptor);
  close(null);
  set_up_size_ = lseek(kept_, 0, SEEK_END);
  send_to(nowhere_);
}

void program_output::keep() {
  // Under a debugger it is a terminal.
  [[maybe_unused]] const int failed = ftruncate(kept_, set_up_size_);
  send_to(kept_);
  // So that the lines of the two streams come in order, and none is lost in a crash.
  setvbuf(stdout, nullptr, _IOLBF, 0);
}

void program_output::stop_keeping() {
  constexpr off_t most_shown = 16 << 10;
  // A thread that was left where it stood may hold the stream's lock.
  fflush_unlocked(stdout);
  send_to(nowhere_);
  const off_t size = std::max<off_t>(lseek(kept_, 0, SEEK_END), 0),
              from = std::max<off_t>(size - most_shown, 0);
  text.resize(size - from);
  text.resize(std::max<ssize_t>(pread(kept_, text.data(), text.size(), from), 0));
  if (from > 0) text.replace(0, text.find('\n'), "(" + std::to_string(from) + " bytes are left out)");
}

}  // namespace ghost::detail::native
