// Reading and writing descriptors.
#include <climits>
#include <cstring>
#include <numeric>

#include <fcntl.h>
#include <linux/falloc.h>
#include <sys/uio.h>
#include <unistd.h>

#include <ghost/native/kernel/places.hpp>
#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/kernel/watches.hpp>
#include <ghost/native/process/program.hpp>

namespace ghost::detail::native::rows {

namespace {

using kind = open_file::kind;

constexpr long at_its_offset = -1, all_the_rest = LONG_MAX;

long size_of(std::span<const iovec> parts) {
  return std::accumulate(parts.begin(), parts.end(), 0L,
                         [](long sum, const iovec& part) { return sum + static_cast<long>(part.iov_len); });
}

/// Before `size` bytes of a file are written at `offset`. A descriptor that can write is always on a copy.
void before_writing(kernel_call& k, int descriptor, open_file& file, long offset, long size) {
  if (offset == at_its_offset) k.changes(file.offset);
  k.changes(file.object);
  k.releases(file.outbound);
  if (file.node == nullptr || size == 0) return;
  const long flags = raw_call(SYS_fcntl, descriptor, F_GETFL);
  if ((flags & O_ACCMODE) == O_RDONLY) return;
  if (offset == at_its_offset) offset = raw_call(SYS_lseek, descriptor, 0, SEEK_CUR);
  k.kernel.view->save_bytes(*file.node, offset, (flags & O_APPEND) != 0 && size != all_the_rest ? 0 : size);
  mark_written(k, *file.node);
  notify(k, *file.node, IN_MODIFY);
}

/// At the end of a file a read changes nothing, so a loop that polls there is only waiting.
void after_reading(kernel_call& k, const open_file& file, long offset, long answer) {
  k.observes(file.object);
  k.acquires(file.inbound);
  if (file.node != nullptr && answer > 0) notify(k, *file.node, IN_ACCESS);
  if (offset == at_its_offset) answer > 0 ? k.changes(file.offset) : k.observes(file.offset);
}

long read_input(kernel_call& k, open_file& file, std::span<iovec> parts) {
  if (!is_readable(k, file)) return -EAGAIN;
  std::string_view piece = k.kernel.inputs[file.source].at(file.position);
  const std::uint64_t before = file.position;
  for (const iovec& part : parts) {
    const std::size_t size = piece.copy(static_cast<char*>(part.iov_base), part.iov_len);
    piece.remove_prefix(size);
    file.position += size;
  }
  if (file.position != before) k.changes(file.object);
  return static_cast<long>(file.position - before);
}

long read_stream(kernel_call& k, std::span<const iovec> all) {
  open_file& file = k.file();
  const int descriptor = k.descriptor();
  // Input from outside is never missing, but only late.
  const patience limit = file.is == kind::input ? forever : limit_of_transfer(descriptor, file, false);
  return transfer(k, limit, all, false, [&](std::span<iovec> parts, bool /*is_first*/) {
    settle(k, descriptor, file);
    if (file.is == kind::input) return read_input(k, file, parts);
    if (file.is == kind::signals) return read_signals(k, file, parts);
    if (file.is == kind::watcher) return read_notices(k, file, parts);
    const long got = without_blocking(
        descriptor, [&] { return raw_call(SYS_readv, descriptor, parts.data(), parts.size()); });
    if (got >= 0) k.acquires(file.inbound);
    if (got > 0) k.changes(file.object);
    return got;
  });
}

long write_stream(kernel_call& k, std::span<const iovec> all) {
  open_file& file = k.file();
  const int descriptor = k.descriptor();
  if (file.is == kind::timer) return -EINVAL;
  if (file.is == kind::watcher) return -EBADF;
  k.kernel.silence_broken_pipes();
  const long answer = transfer(k, limit_of_transfer(descriptor, file, true), all, true,
                               [&](std::span<iovec> parts, bool /*is_first*/) {
    k.observes(file.object);
    const long put = without_blocking(
        descriptor, [&] { return raw_call(SYS_writev, descriptor, parts.data(), parts.size()); });
    if (put > 0) k.releases(file.outbound), k.changes(file.object);
    return put;
  });
  if (answer == -EPIPE) k.acquires(file.inbound), raise_broken_pipe(k);
  return answer;
}

/// `pread` and `pwrite` refuse the offset that `read` and `write` stand for.
bool has_bad_offset(const kernel_call& k) {
  return k.word(2) < 0 && k.row.implied == 0 && k.row.parameters[5].is == parameter::kind::none;
}

long read_into(kernel_call& k, std::span<const iovec> parts) {
  open_file& file = k.file();
  const long offset = k.word(2);
  if (has_bad_offset(k)) return -EINVAL;
  if (file.is_stream() && offset != at_its_offset) return -ESPIPE;
  if (file.is == kind::socket) {
    msghdr message{.msg_iov = const_cast<iovec*>(parts.data()), .msg_iovlen = parts.size()};
    return size_of(parts) == 0 ? 0 : receive_message(k, message, 0);
  }
  if (file.is_stream()) return read_stream(k, parts);
  if (file.is == kind::random) {
    for (const iovec& part : parts) fill_randomly(k.c, part.iov_base, part.iov_len);
    return size_of(parts);
  }
  const long got = k.pass();
  after_reading(k, file, offset, got);
  return got;
}

long write_from(kernel_call& k, std::span<const iovec> parts) {
  open_file& file = k.file();
  const long offset = k.word(2);
  if (file.is == kind::display) return k.kernel.shows_output ? k.pass() : size_of(parts);
  if (has_bad_offset(k)) return -EINVAL;
  if (file.is_stream() && offset != at_its_offset) return -ESPIPE;
  if (file.is == kind::socket)
    return send_message(k, {.msg_iov = const_cast<iovec*>(parts.data()), .msg_iovlen = parts.size()}, 0);
  if (file.is_stream()) return write_stream(k, parts);
  if (file.is == kind::file) before_writing(k, k.descriptor(), file, offset, size_of(parts));
  const long put = k.pass();
  if (put > 0 && file.names_thread != 0) take_name_from_file(k, file);
  return put;
}

long with_parts(kernel_call& k, long (*move)(kernel_call&, std::span<const iovec>)) {
  const auto count = static_cast<unsigned>(k.word(1));
  return count > IOV_MAX ? -EINVAL : move(k, {k.pointer<const iovec>(0), count});
}

long with_bytes(kernel_call& k, long (*move)(kernel_call&, std::span<const iovec>)) {
  const iovec whole{k.pointer<void>(0), static_cast<std::size_t>(k.word(1))};
  return whole.iov_base == nullptr && whole.iov_len != 0 ? -EFAULT : move(k, {&whole, 1});
}

}  // namespace

long read_bytes(kernel_call& k) { return with_bytes(k, read_into); }
long write_bytes(kernel_call& k) { return with_bytes(k, write_from); }
long read_parts(kernel_call& k) { return with_parts(k, read_into); }
long write_parts(kernel_call& k) { return with_parts(k, write_from); }

long without_blocking(int descriptor, function_ref<long()> attempt) {
  const long flags = raw_call(SYS_fcntl, descriptor, F_GETFL);
  if ((flags & O_NONBLOCK) != 0) return attempt();
  raw_call(SYS_fcntl, descriptor, F_SETFL, flags | O_NONBLOCK);
  const long answer = attempt();
  raw_call(SYS_fcntl, descriptor, F_SETFL, flags);
  return answer;
}

patience limit_of_transfer(int descriptor, const open_file& file, bool writes) {
  if (kernel_call::is_non_blocking(descriptor)) return 0;
  timeval limit{};
  socklen_t size = sizeof limit;
  if (file.is == kind::socket)
    raw_call(SYS_getsockopt, descriptor, SOL_SOCKET, writes ? SO_SNDTIMEO : SO_RCVTIMEO, &limit, &size);
  return limit.tv_sec == 0 && limit.tv_usec == 0 ? forever : duration_of(limit);
}

long transfer(kernel_call& k, patience limit, std::span<const iovec> parts, bool wholly,
              function_ref<long(std::span<iovec>, bool)> attempt) {
  std::vector<iovec> left(parts.begin(), parts.end());
  const long size = size_of(parts);
  long moved = 0;
  const long answer = k.await(limit, [&] {
    for (;;) {
      const long got = attempt(left, moved == 0);
      moved += std::max(got, 0L);
      if (got <= 0 || !wholly || moved >= size) return got;
      auto taken = static_cast<std::size_t>(got);
      for (iovec& part : left) {
        const std::size_t used = std::min(part.iov_len, taken);
        part = {static_cast<char*>(part.iov_base) + used, part.iov_len - used};
        taken -= used;
      }
    }
  });
  return moved > 0 ? moved : answer;
}

void raise_broken_pipe(kernel_call& k) { send_signal(k.c, &k.c.thread, signal_from(k.c, SIGPIPE, SI_USER)); }

// An execution must not depend on when the input arrives. So it waits in real time, and the other threads go
// on only where the pipe has once stayed silent, which every later execution then repeats.
bool is_readable(kernel_call& k, open_file& file) {
  if (file.is == kind::signals) return accept_signal(k.c, file.signals, true).si_signo != 0;
  if (file.is == kind::watcher) return !file.notices.empty();
  constexpr int grace = 2000, nap = 100;
  input_spool& input = k.kernel.inputs[file.source];
  const auto [slow, is_new] = input.is_slow_at.try_emplace(file.position);
  for (int waited = 0; is_new && (slow->second = !input.reaches(file.position, nap)) && waited < grace;
       waited += nap)
    the_program->beat();
  if (slow->second && std::exchange(file.waited_at, file.position) != file.position)
    return k.awaits_outside(), false;
  // A read waits for as long as it takes, but a poll has its own time-out.
  while (!input.reaches(file.position, nap)) {
    if ((k.row.traits & call_row::counts) == 0) return k.awaits_outside(), false;
    the_program->beat();
  }
  return true;
}

long seek(kernel_call& k) {
  open_file& file = k.file();
  if (file.is_stream())
    return file.is == kind::pipe || file.is == kind::socket || file.is == kind::input ? -ESPIPE : k.pass();
  // It stands for a pipe or a terminal, which is the same in every execution.
  if (file.is == kind::display) return -ESPIPE;
  k.word(0) == 0 && k.number(1) == SEEK_CUR ? k.observes(file.offset) : k.changes(file.offset);
  k.observes(file.object);
  if (file.is != kind::folder || file.node == nullptr) return k.pass();
  const long to = k.word(0) + (k.number(1) == SEEK_CUR ? static_cast<long>(file.position) : 0);
  return to < 0 || k.number(1) > SEEK_CUR ? -EINVAL : static_cast<long>(file.position = to);
}

long move_bytes(kernel_call& k) {
  const bool is_sendfile = k.row.number == SYS_sendfile,
             has_offsets = k.row.parameters[1].is == parameter::kind::out;
  const unsigned from = is_sendfile ? 1 : 0, to = 1 - from;
  open_file &source = k.file(from), &target = k.file(to);
  const auto offset_at = [&](bool is_given, unsigned n) {
    return is_given && k.word(n) != 0 ? *k.pointer<off_t>(n) : at_its_offset;
  };
  const long read_at = offset_at(is_sendfile || has_offsets, 0), write_at = offset_at(has_offsets, 1);
  // Only ghost has these bytes. The kernel answers the same of what it cannot move, and programs then read
  // and write.
  if (source.is >= kind::timer || target.is == kind::display) return -EINVAL;
  k.kernel.silence_broken_pipes();
  const bool waits =
      !kernel_call::is_non_blocking(k.descriptor(0)) && !kernel_call::is_non_blocking(k.descriptor(1));
  const long answer = k.await(waits ? forever : 0, [&] {
    settle(k, k.descriptor(from), source);
    k.observes(target.object);
    if (target.is == kind::file)
      before_writing(k, k.descriptor(to), target, write_at, k.word(is_sendfile ? 1 : (has_offsets ? 2 : 0)));
    const long moved = without_blocking(
        k.descriptor(0), [&] { return without_blocking(k.descriptor(1), [&] { return k.pass(); }); });
    after_reading(k, source, read_at, moved);
    if (moved <= 0) return moved;
    k.releases(target.outbound);
    k.changes(target.object);
    if (source.is_stream()) k.changes(source.object);
    k.kernel.now.network.count(source, source.inbound, -moved);
    k.kernel.now.network.count(target, target.outbound, moved);
    return moved;
  });
  if (answer == -EPIPE) raise_broken_pipe(k);
  return answer;
}

long resize(kernel_call& k) {
  const bool allocates = k.row.number == SYS_fallocate;
  if (!k.has_path()) {
    if (k.file().is == kind::display) return -EINVAL;
    const bool only_grows = allocates && (k.number(0) & ~FALLOC_FL_KEEP_SIZE) == 0;
    if (k.file().is == kind::file && k.word(allocates ? 1 : 0) >= 0)
      before_writing(k, k.descriptor(), k.file(), only_grows ? LONG_MAX : k.word(allocates ? 1 : 0),
                     all_the_rest);
    return k.pass();
  }
  if (k.kernel.view == nullptr) return on_real_files(k, true);
  const place at = locate(k, 0, true);
  if (const int error = at.error_unless_in_view()) return -error;
  file_node& node = *at.found;
  const std::string before = k.kernel.view->actual(node);
  if (node.type != S_IFREG || k.word(0) < 0)
    return node.type == S_IFDIR && k.word(0) >= 0 ? -EISDIR : -EINVAL;
  if (const long error = raw_call(SYS_faccessat, AT_FDCWD, before.c_str(), W_OK)) return error;
  k.word(0) == 0 ? k.kernel.view->replace(node) : k.kernel.view->save_bytes(node, k.word(0), UINT64_MAX);
  mark_written(k, node);
  notify(k, node, IN_MODIFY);
  return raw_call(SYS_truncate, k.kernel.view->actual(node).c_str(), k.word(0));
}

long flush(kernel_call& k) { return k.kernel.view != nullptr && k.file().is <= kind::folder ? 0 : k.pass(); }

}  // namespace ghost::detail::native::rows
