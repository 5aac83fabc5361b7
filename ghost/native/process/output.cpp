#include <algorithm>
#include <cstdio>

#include <fcntl.h>
#include <unistd.h>

#include <ghost/native/process/output.hpp>
#include <ghost/native/process/snapshot.hpp>

namespace ghost::detail::native {

void program_output::begin_set_up() { kept_ = set_aside(raw_call(SYS_dup, STDERR_FILENO)); }

void program_output::end_set_up() { set_up_size_ = lseek(kept_, 0, SEEK_END); }

// Under a debugger it is a terminal.
void program_output::keep() const { raw_call(SYS_ftruncate, kept_, set_up_size_); }

void program_output::stop_keeping(descriptor_table& descriptors) {
  constexpr off_t most_shown = 16 << 10;
  // A thread that was left where it stood may hold the stream's lock.
  if (const auto& out = descriptors[stdout->_fileno]; out && out->is == open_file::kind::display)
    fflush_unlocked(stdout);
  const off_t size = std::max<off_t>(lseek(kept_, 0, SEEK_END), 0),
              from = std::max<off_t>(size - most_shown, 0);
  text.resize(size - from);
  text.resize(std::max<ssize_t>(pread(kept_, text.data(), text.size(), from), 0));
  if (from > 0) text.replace(0, text.find('\n'), "(" + std::to_string(from) + " bytes are left out)");
}

}  // namespace ghost::detail::native
