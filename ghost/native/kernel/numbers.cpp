// The calls that make, copy, close and control descriptors.
#include <fcntl.h>
#include <fmt/format.h>
#include <linux/close_range.h>
#include <sys/file.h>
#include <sys/ioctl.h>

#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/watches.hpp>

namespace ghost::detail::native::rows {

namespace {

using kind = open_file::kind;

/// Comes before the kernel closes the number, or gives it to another file.
void let_go(kernel_call& k, int number) {
  const std::shared_ptr<open_file> file = k.kernel.descriptors[number];
  if (!file) return;
  k.closed(number);
  // Closing any descriptor of a file gives up the process's record locks on it.
  if (file->is_locked) k.releases(lock_of(*file)), k.changes(lock_of(*file));
  const auto& all = k.kernel.descriptors.all();
  if (std::ranges::find(all, file) != all.end()) return;
  if (file->is_stream()) k.releases(file->outbound), k.changes(file->object);
  if (file->is == kind::socket) before_last_close(k, number, *file);
  if (file->node != nullptr && file->is <= kind::folder) {
    const bool is_heard = !k.kernel.now.watchers.empty();
    const bool wrote = is_heard && (raw_call(SYS_fcntl, number, F_GETFL) & O_ACCMODE) != O_RDONLY;
    notify(k, *file->node, wrote ? IN_CLOSE_WRITE : IN_CLOSE_NOWRITE);
    notify_links(k, *file->node, false);
  }
  if (file->node != nullptr && k.kernel.descriptors.is_unreachable(*file->node))
    k.kernel.view->drop(*file->node);
}

/// A lock on the real file would hold up the user's other programs, and the other jobs.
long take_lock(kernel_call& k, bool waits, function_ref<long()> attempt) {
  k.end_set_up();
  k.enter();
  open_file& file = k.file();
  if (file.node != nullptr && file.is <= kind::folder) k.kernel.view->own(*file.node);
  k.kernel.descriptors.follow_copy(file);
  for (const auto& other : k.kernel.descriptors.all()) {
    if (other && other->object == file.object) other->is_locked = true;
  }
  k.releases(lock_of(file));
  const long answer = k.await(waits ? forever : 0, [&] { return k.observes(lock_of(file)), attempt(); });
  if (answer == 0) k.acquires(lock_of(file)), k.changes(lock_of(file));
  return answer;
}

long lock_range(kernel_call& k, int command, bool waits) {
  k.reads(k.pointer<void>(1), sizeof(struct flock));
  return take_lock(k, waits, [&] { return raw_call(SYS_fcntl, k.descriptor(), command, k.word(1)); });
}

}  // namespace

long close_one(kernel_call& k) {
  // Closing a descriptor races with another thread's use of it, as it does for ThreadSanitizer.
  k.writes(kernel_model::mark_of(k.descriptor()), 1);
  let_go(k, k.descriptor());
  return k.pass();
}

long close_many(kernel_call& k) {
  const auto first = static_cast<unsigned>(k.word(0)), last = static_cast<unsigned>(k.word(1));
  if (first > last) return -EINVAL;
  // No other program is ever started, so this flag means nothing.
  if ((k.word(2) & CLOSE_RANGE_CLOEXEC) != 0) return 0;
  for (unsigned number = first; number <= last && number < k.kernel.descriptors.all().size(); ++number) {
    if (!k.kernel.descriptors.all()[number]) continue;
    let_go(k, static_cast<int>(number));
    raw_call(SYS_close, number);
  }
  return k.kernel.descriptors.is_whole_program ? 0 : k.pass();
}

long duplicate(kernel_call& k) { return k.opened(k.pass(), k.kernel.descriptors[k.descriptor()]); }

long duplicate_onto(kernel_call& k) {
  const int target = k.number(0);
  if (target == k.descriptor() || target < 0 || (k.word(1) & ~O_CLOEXEC & UINT32_MAX) != 0) return k.pass();
  if (k.kernel.descriptors.is_whole_program && !k.kernel.descriptors[target] &&
      raw_call(SYS_fcntl, target, F_GETFD) >= 0)
    k.c.give_up(fmt::format("asks for descriptor {}, and ghost has its own from {} on", target,
                            first_own_descriptor));
  let_go(k, target);
  return duplicate(k);
}

long control(kernel_call& k) {
  switch (k.number(0)) {
    case F_DUPFD:
    case F_DUPFD_CLOEXEC: return duplicate(k);
    case F_SETLK:
    case F_OFD_SETLK: return lock_range(k, k.number(0), false);
    case F_SETLKW: return lock_range(k, F_SETLK, true);
    case F_OFD_SETLKW: return lock_range(k, F_OFD_SETLK, true);
    case F_GETLK:
    case F_OFD_GETLK:
      return k.writes(k.pointer<void>(1), sizeof(struct flock)), k.observes(lock_of(k.file())), k.pass();
    case F_SETFL:
      if ((k.word(1) & O_ASYNC) != 0) k.doubt("asks for SIGIO, which ghost does not send");
      k.changes(k.file().offset), k.changes(k.file().object);
      return raw_call(SYS_fcntl, k.descriptor(), F_SETFL, k.word(1) & ~O_ASYNC);
    case F_SETPIPE_SZ:
    case F_ADD_SEALS: return k.changes(k.file().object), k.pass();
    case F_SETLEASE:
    case F_NOTIFY:
      return k.doubt("asks for a lease or for notices on a file, which ghost refuses with EINVAL"), -EINVAL;
    default: return k.observes(k.file().offset), k.pass();
  }
}

long control_device(kernel_call& k) {
  open_file& file = k.file();
  const auto request = static_cast<unsigned>(k.word(0));
  const bool is_about_network =
      _IOC_TYPE(request) == _IOC_TYPE(SIOCGIFCONF) &&
      (request == SIOCGIFCONF || request == SIOCGIFFLAGS || request == SIOCGIFADDR ||
       request == SIOCGIFINDEX || request == SIOCGIFNAME || request == SIOCGIFMTU ||
       request == SIOCGIFHWADDR || request == SIOCGIFNETMASK || request == SIOCGIFBRDADDR ||
       request == SIOCATMARK);
  if (request == TCGETS || request == TIOCGWINSZ || request == TIOCGPGRP || is_about_network) return k.pass();
  if (file.is == kind::display) return -ENOTTY;
  if (request == FIOCLEX || request == FIONCLEX) return k.pass();
  if (request == FIONBIO) return k.reads(k.pointer<int>(1), sizeof(int)), k.changes(file.object), k.pass();
  if (request == FIONREAD || request == TIOCOUTQ) {
    settle(k, k.descriptor(), file);
    k.writes(k.pointer<int>(1), sizeof(int));
    if (file.is == kind::watcher) {
      *k.pointer<int>(1) = 0;
      for (const std::string& notice : file.notices) *k.pointer<int>(1) += static_cast<int>(notice.size());
      return 0;
    }
    if (file.is != kind::input) return k.pass();
    *k.pointer<int>(1) =
        is_readable(k, file) ? static_cast<int>(k.kernel.inputs[file.source].at(file.position).size()) : 0;
    return 0;
  }
  // Such as cloning a file or setting its flags. A program must be ready for a file system that has neither.
  if (file.is != kind::other && file.is != kind::socket) return -ENOTTY;
  if (file.is == kind::socket || _IOC_TYPE(request) != _IOC_TYPE(TCGETS))
    k.c.give_up(fmt::format("calls ioctl {:#x}, which could change a device for good", request));
  k.doubt(fmt::format("calls ioctl {:#x} on a terminal, whose effects ghost does not follow", request));
  return k.pass();
}

long lock_whole(kernel_call& k) {
  return take_lock(k, (k.word(0) & LOCK_NB) == 0,
                   [&] { return raw_call(SYS_flock, k.descriptor(), k.word(0) | LOCK_NB); });
}

long make_pipe(kernel_call& k) {
  if (const long error = k.pass()) return error;
  const std::shared_ptr<open_file> reader = k.make_file(kind::pipe);
  // Closing the reader happens before the write that fails for it.
  reader->outbound = reader->object + 2;
  const auto writer = std::make_shared<open_file>(*reader);
  std::swap(writer->inbound, writer->outbound);
  k.opened(k.pointer<int>(0)[0], reader);
  k.opened(k.pointer<int>(0)[1], writer);
  return 0;
}

long make_counter(kernel_call& k) { return k.opened(k.pass(), k.make_file(kind::counter)); }

long make_memory_file(kernel_call& k) { return k.opened(k.pass(), k.make_file(kind::file)); }

}  // namespace ghost::detail::native::rows
