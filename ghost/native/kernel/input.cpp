#include <climits>
#include <cstring>

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/mman.h>

#include <ghost/native/kernel/input.hpp>
#include <ghost/native/kernel/system.hpp>
#include <ghost/native/kernel/view.hpp>

namespace ghost::detail::native {

// The file is a row of pieces, each after its length. One of length zero is the end of the input.
using piece_length = std::uint32_t;

input_spool::input_spool(int pipe, const std::string& folder) : pipe_(pipe) {
  struct stat status{};
  raw_call(SYS_fstat, pipe, &status);
  const std::string path = fmt::format("{}/input-{}-{}", folder, status.st_dev, status.st_ino);
  file_ = set_aside(raw_call(SYS_openat, AT_FDCWD, path.c_str(), O_RDWR | O_CREAT | O_APPEND, 0600));
  const long mapped = raw_call(SYS_mmap, nullptr, 2 * most_bytes, PROT_READ, MAP_SHARED, file_, 0);
  if (mapped < 0) throw view_refusal(fmt::format("reads a pipe, and ghost cannot keep that in {}", folder));
  mapped_ = pointer_to(mapped);
}

void input_spool::read_index() {
  for (const auto end = static_cast<std::uint64_t>(raw_call(SYS_lseek, file_, 0, SEEK_END));
       indexed_ < end;) {
    piece_length length = 0;
    std::memcpy(&length, mapped_ + indexed_, sizeof length);
    has_ended_ = length == 0;
    if (!has_ended_) pieces_[size_ += length] = {mapped_ + indexed_ + sizeof length, length};
    indexed_ += sizeof length + length;
  }
}

void input_spool::pull() {
  struct {
    piece_length length;
    std::array<char, 1U << 16U> bytes;
  } static piece;
  const long got = raw_call(SYS_read, pipe_, piece.bytes.data(), piece.bytes.size());
  if (got == -EINTR || got == -EAGAIN) return;
  piece.length = static_cast<piece_length>(std::max(got, 0L));
  const long size = static_cast<long>(sizeof piece.length) + piece.length;
  if (indexed_ + size > most_bytes)
    throw view_refusal(
        "reads more than 1 GiB from a pipe, which is all that ghost keeps for the other executions");
  if (raw_call(SYS_write, file_, &piece, size) != size)
    throw view_refusal("reads a pipe, and there is no room to keep that for the other executions");
}

bool input_spool::reaches(std::uint64_t position, int milliseconds) {
  const auto is_there = [&] { return position < size_ || has_ended_; };
  // Another job may take what this one waits for, so it looks at the file again now and then.
  constexpr int nap = 20;
  for (int waited = 0; !is_there(); waited += nap) {
    raw_call(SYS_flock, file_, LOCK_EX);
    read_index();
    pollfd wanted{pipe_, POLLIN, 0};
    timespec limit{};
    if (!is_there() && raw_call(SYS_ppoll, &wanted, 1, &limit, nullptr) > 0) pull(), read_index();
    raw_call(SYS_flock, file_, LOCK_UN);
    if (is_there() || waited >= milliseconds) break;
    limit.tv_nsec = nap * 1'000'000L;
    raw_call(SYS_ppoll, &wanted, 1, &limit, nullptr);
  }
  return is_there();
}

std::string_view input_spool::at(std::uint64_t position) const {
  const auto piece = pieces_.upper_bound(position);
  if (piece == pieces_.end()) return {};
  return piece->second.substr(piece->second.size() - (piece->first - position));
}

}  // namespace ghost::detail::native
