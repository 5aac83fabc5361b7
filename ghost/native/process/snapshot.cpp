#include <algorithm>
#include <cstring>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <ghost/native/kernel/system.hpp>
#include <ghost/native/process/snapshot.hpp>

namespace ghost::detail::native {

void snapshot::add(std::span<char> memory) {
  // Below this, copying is faster than a system call and the page faults that follow it.
  constexpr std::size_t large = 512U << 10U;
  const std::span<char> pages = whole_pages(memory);
  if (pages.size() < large || !map_privately(pages)) {
    if (!memory.empty()) copies_.push_back({memory.data(), {memory.begin(), memory.end()}});
    return;
  }
  mapped_.push_back(pages);
  add({memory.begin(), memory.begin() + (pages.data() - memory.data())});
  add(memory.subspan(pages.data() + pages.size() - memory.data()));
}

// The pages become a private mapping of a file with their content, so dropping them brings that back.
bool snapshot::map_privately(std::span<char> pages) {
  const int file = memfd_create("snapshot", MFD_CLOEXEC);
  bool written = file >= 0 && ftruncate(file, static_cast<off_t>(pages.size())) == 0;
  constexpr std::size_t chunk = 64U << 10U;
  for (std::size_t at = 0; written && at < pages.size(); at += chunk) {
    const std::span<char> part = pages.subspan(at, std::min(chunk, pages.size() - at));
    const bool zero = part[0] == 0 && std::memcmp(part.data(), part.data() + 1, part.size() - 1) == 0;
    written = zero || pwrite(file, part.data(), part.size(), static_cast<off_t>(at)) == std::ssize(part);
  }
  written = written && mmap(pages.data(), pages.size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_FIXED, file,
                            0) != MAP_FAILED;
  close(file);
  return written;
}

void snapshot::restore() const {
  for (const auto& [to, bytes] : copies_) std::memcpy(to, bytes.data(), bytes.size());
  for (const std::span<char> pages : mapped_) madvise(pages.data(), pages.size(), MADV_DONTNEED);
}

}  // namespace ghost::detail::native
