// The calls that open files and ask about them.
#include <cstring>

#include <dirent.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <ghost/native/kernel/places.hpp>
#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/watches.hpp>
#include <ghost/report/render.hpp>

namespace ghost::detail::native::rows {

namespace {

using kind = open_file::kind;

/// Such as /dev/null and terminals. Writing to any other could change the user's data.
bool is_harmless_device(const struct stat& status) {
  constexpr unsigned memory = 1, terminal = 5, first_pseudo = 136, last_pseudo = 143;
  constexpr std::array<unsigned, 5> null_zero_full_and_random{3, 5, 7, 8, 9};
  const unsigned driver = major(status.st_rdev);
  return S_ISCHR(status.st_mode) &&
         ((driver == memory && std::ranges::count(null_zero_full_and_random, minor(status.st_rdev)) != 0) ||
          driver == terminal || (driver >= first_pseudo && driver <= last_pseudo));
}

long note_opened(kernel_call& k, long made, file_node* node, int flags) {
  struct stat status{};
  if (raw_call(SYS_fstat, made, &status) != 0) return made;
  const std::shared_ptr<open_file> file =
      k.make_file((flags & O_PATH) != 0 && !S_ISDIR(status.st_mode) ? kind::other : kind_of(status));
  file->object = file->inbound = file->outbound = node != nullptr ? node->id : object_id{real_files};
  file->path = k.path();
  file->node = node;
  file->opened_on = node != nullptr ? node->scratch() : 0;
  if (file->is == kind::pipe && node != nullptr && !node->real.empty()) {
    file->is = kind::input;
    const auto [known, is_new] =
        k.kernel.inputs_by_path.try_emplace(std::string(node->real), k.kernel.inputs.size());
    if (is_new) k.kernel.inputs.emplace_back(set_aside(raw_call(SYS_dup, made)), k.kernel.shared_folder);
    file->source = known->second;
  }
  if (node != nullptr && (flags & O_PATH) == 0) notify(k, *node, IN_OPEN);
  return k.opened(made, file);
}

/// Opening one end waits for the other. That of a real FIFO is outside the program, and what it sends is
/// input.
long open_fifo(kernel_call& k, file_node& node, int flags) {
  const int access = flags & O_ACCMODE;
  const bool is_real = !node.real.empty(), waits = (flags & O_NONBLOCK) == 0;
  if (is_real && access != O_RDONLY)
    k.c.give_up(fmt::format("writes to the FIFO \"{}\", whose reader would get the output of every execution",
                            printable(k.path())));
  k.end_set_up();
  const std::string path = k.kernel.view->actual(node);
  const auto attempt = [&] { return raw_call(SYS_openat, AT_FDCWD, path.c_str(), flags | O_NONBLOCK); };
  const long made = !waits ? attempt() : k.await(forever, [&] {
    const long answer = (k.observes(node.id), attempt());
    return answer == -ENXIO ? -EAGAIN : answer;
  });
  if (made < 0) return made;
  if (waits) raw_call(SYS_fcntl, made, F_SETFL, flags);
  note_opened(k, made, &node, flags);
  if (is_real) return made;
  k.changes(node.id);
  const unsigned writers = k.kernel.view->alter(node, node.now.changed).writers += access != O_RDONLY ? 1 : 0;
  char byte = 0;
  int unread = 0;
  raw_call(SYS_ioctl, made, FIONREAD, &unread);
  // With nothing to read, a read fails with EAGAIN just if there is a writer.
  if (access != O_RDONLY || !waits || (unread == 0 && without_blocking(static_cast<int>(made), [&] {
    return raw_call(SYS_read, made, &byte, 1);
  }) == -EAGAIN))
    return made;
  const long error =
      k.await(forever, [&] { return k.observes(node.id), node.now.writers != writers ? 0 : -EAGAIN; });
  if (error != 0) k.closed(static_cast<int>(made)), raw_call(SYS_close, made);
  return error != 0 ? error : made;
}

long open_existing(kernel_call& k, file_node& node, int flags) {
  file_view& view = *k.kernel.view;
  const bool writes = ((flags & O_ACCMODE) != O_RDONLY || (flags & O_TRUNC) != 0) && (flags & O_PATH) == 0;
  const std::string before = view.actual(node);
  k.observes(node.id);
  if (node.type == S_IFDIR && (flags & O_CREAT) != 0) return -EISDIR;
  if (node.type != S_IFDIR && (flags & O_DIRECTORY) != 0) return -ENOTDIR;
  if (node.type == S_IFIFO && (flags & O_PATH) == 0) return open_fifo(k, node, flags & ~O_CREAT);
  if (writes && node.type == S_IFREG) {
    const int rights = (flags & O_ACCMODE) == O_WRONLY ? W_OK : R_OK | W_OK;
    if (const long error = raw_call(SYS_faccessat, AT_FDCWD, before.c_str(), rights)) return error;
    (flags & O_TRUNC) != 0 ? (view.replace(node), mark_written(k, node), notify(k, node, IN_MODIFY))
                           : view.own(node);
  } else if (writes && (node.type == S_IFCHR || node.type == S_IFBLK)) {
    struct stat status{};
    raw_call(SYS_newfstatat, AT_FDCWD, before.c_str(), &status, 0);
    if (!is_harmless_device(status))
      k.c.give_up(fmt::format("writes to the device \"{}\", which is outside the private view of the files",
                              printable(k.path())));
  }
  // The real file is never opened for writing, even if it is no longer what the view took it for.
  if (writes && node.type == S_IFDIR) return -EISDIR;
  if (writes && (node.type == S_IFLNK || node.type == S_IFSOCK))
    return node.type == S_IFLNK ? -ELOOP : -ENXIO;
  return note_opened(
      k, raw_call(SYS_openat, AT_FDCWD, view.actual(node).c_str(), flags & ~(O_CREAT | O_EXCL | O_DIRECT)),
      &node, flags);
}

long open_nameless(kernel_call& k, const file_node& folder, int flags, long mode) {
  file_view& view = *k.kernel.view;
  if ((flags & O_ACCMODE) == O_RDONLY) return -EINVAL;
  if (folder.type != S_IFDIR) return -ENOTDIR;
  if (const int error = view.may_change(folder)) return -error;
  file_node& made = view.make_node(S_IFREG, folder, k.fresh_id(), file_time(k));
  const long answer = note_opened(
      k, raw_call(SYS_openat, AT_FDCWD, view.actual(made).c_str(), (flags & ~O_TMPFILE) | O_CREAT, mode),
      &made, flags);
  if (answer >= 0) k.kernel.descriptors[static_cast<int>(answer)]->path.clear();
  return answer;
}

long open_with(kernel_call& k, int flags, long mode) {
  if ((flags & O_PATH) != 0) flags &= O_PATH | O_CLOEXEC | O_DIRECTORY | O_NOFOLLOW;
  // Which number it gets, and whether there is one left, depends on what the other threads have open.
  k.observes(descriptor_numbers);
  if (k.kernel.view == nullptr)
    return note_opened(k, on_real_files(k, (flags & (O_CREAT | O_TRUNC)) != 0), nullptr, flags);
  const bool creates = (flags & O_CREAT) != 0, is_exclusive = creates && (flags & O_EXCL) != 0;
  if (creates && (flags & O_DIRECTORY) != 0) return -EINVAL;
  const bool has_slash = k.path() != nullptr && std::string_view(k.path()).ends_with('/');
  place at = locate(k, 0, has_slash ? !creates : (flags & O_NOFOLLOW) == 0 && !is_exclusive);
  if (creates && at.wants_folder) return -EISDIR;
  if (at.error != 0) return -at.error;
  if (at.outside) return open_in_proc(k, at, flags);
  if (creates && (at.found == nullptr || is_exclusive)) {
    const long made = create(k, at, S_IFREG, [&](const char* path) {
      return raw_call(SYS_openat, AT_FDCWD, path, flags & ~O_DIRECT, mode);
    });
    return note_opened(k, made, at.found, flags);
  }
  if (const int error = at.error_unless_found()) return -error;
  return (flags & O_TMPFILE) == O_TMPFILE ? open_nameless(k, *at.found, flags, mode)
                                          : open_existing(k, *at.found, flags);
}

/// Gives the call to the kernel, with the path at which that finds the place.
long ask_about(kernel_call& k, const place& at) {
  if (const int error = at.error_unless_found()) return -error;
  if (at.found != nullptr) k.observes(at.found->id), k.acquires(at.found->id);
  const std::string path = at.outside ? at.name : k.kernel.view->actual(*at.found);
  const char* const given = k.path();
  k.set_path(path.c_str());
  const long answer = k.pass();
  k.set_path(given);
  return answer;
}

long status_of(kernel_call& k, int flags, struct stat& status) {
  const bool is_of_descriptor =
      !k.has_path() || ((flags & AT_EMPTY_PATH) != 0 && (k.path() == nullptr || *k.path() == '\0'));
  const int descriptor = !k.has_path() ? k.descriptor() : k.folder_of_path();
  const std::shared_ptr<open_file> file = is_of_descriptor ? k.kernel.descriptors[descriptor] : nullptr;
  if (file && file->is == kind::display && k.kernel.descriptors.is_whole_program) {
    // It is a file of ghost's, which would show what earlier executions have printed.
    status = {};
    status.st_mode = S_IFIFO | 0600, status.st_nlink = 1, status.st_blksize = PIPE_BUF;
    return 0;
  }
  if (k.has_path() && (!file || file->is != kind::display)) k.step();
  if (file) k.look_up(descriptor), k.observes(file->object), k.kernel.descriptors.follow_copy(*file);
  if (k.kernel.view == nullptr)
    return k.observes(real_files), raw_call(SYS_newfstatat, descriptor, is_of_descriptor ? "" : k.path(),
                                            &status, flags | (file ? AT_EMPTY_PATH : 0));
  const place at = locate_target(k, flags);
  if (const int error = at.error_unless_found()) return -error;
  const std::string path = at.outside ? at.name : k.kernel.view->actual(*at.found);
  const long answer =
      file ? raw_call(SYS_fstat, descriptor, &status)
           : raw_call(SYS_newfstatat, AT_FDCWD, path.c_str(), &status, flags & AT_SYMLINK_NOFOLLOW);
  if (answer != 0 || at.outside) return answer;
  k.observes(at.found->id);
  k.acquires(at.found->id);
  if (at.found->type == S_IFDIR) k.changes(listing_of(*at.found));
  file_view::show(*at.found, status);
  return 0;
}

/// It has no terminator, and is cut to fit.
long give_text(std::string_view text, char* out, std::size_t room) {
  return static_cast<long>(text.copy(out, room));
}

}  // namespace

long open_path(kernel_call& k) { return open_with(k, k.number(0), k.word(1)); }
long create_path(kernel_call& k) { return open_with(k, O_WRONLY | O_CREAT | O_TRUNC, k.word(0)); }

long get_status(kernel_call& k) {
  return k.word(0) == 0 ? -EFAULT : status_of(k, k.number(1), *k.pointer<struct stat>(0));
}

long get_wide_status(kernel_call& k) {
  struct stat status{};
  if (const long error = status_of(k, k.number(0) & (AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH), status))
    return error;
  if (k.word(2) == 0) return -EFAULT;
  const auto stamp = [](timespec time) {
    return statx_timestamp{time.tv_sec, static_cast<std::uint32_t>(time.tv_nsec)};
  };
  struct statx& out = *k.pointer<struct statx>(2) = {};
  out.stx_mask = STATX_BASIC_STATS;
  out.stx_blksize = static_cast<std::uint32_t>(status.st_blksize), out.stx_blocks = status.st_blocks,
  out.stx_size = status.st_size;
  out.stx_nlink = static_cast<std::uint32_t>(status.st_nlink), out.stx_ino = status.st_ino;
  out.stx_uid = status.st_uid, out.stx_gid = status.st_gid,
  out.stx_mode = static_cast<std::uint16_t>(status.st_mode);
  out.stx_atime = stamp(status.st_atim), out.stx_mtime = stamp(status.st_mtim),
  out.stx_ctime = stamp(status.st_ctim);
  out.stx_rdev_major = major(status.st_rdev), out.stx_rdev_minor = minor(status.st_rdev);
  out.stx_dev_major = major(status.st_dev), out.stx_dev_minor = minor(status.st_dev);
  return 0;
}

long inspect(kernel_call& k) {
  if (k.kernel.view == nullptr) return on_real_files(k, false);
  return ask_about(
      k, locate_target(k, k.row.number == SYS_faccessat2 ? k.number(1) : static_cast<int>(k.row.implied)));
}

long read_link(kernel_call& k) {
  if (k.kernel.view == nullptr) return on_real_files(k, false);
  if (k.number(1) <= 0) return -EINVAL;
  const place at = locate_target(k, AT_SYMLINK_NOFOLLOW);
  const std::shared_ptr<open_file> file = k.kernel.descriptors[at.descriptor];
  const file_node* const node =
      at.descriptor == AT_FDCWD ? k.kernel.now.folder : (file ? file->node : nullptr);
  if (node != nullptr)
    return give_text(file_view::path_of(*node) + (node->now.links == 0 ? " (deleted)" : ""),
                     k.pointer<char>(0), k.number(1));
  return at.leaf == "self" ? give_text(std::to_string(k.kernel.now.process), k.pointer<char>(0), k.number(1))
                           : ask_about(k, at);
}

long list_folder(kernel_call& k) {
  open_file& file = k.file();
  k.changes(file.offset);
  if (file.is != kind::folder || (file.node == nullptr && file.listing.empty()))
    return k.observes(real_files), k.pass();
  if (file.node != nullptr && file.node->now.links == 0) return -ENOENT;
  if (file.node != nullptr && (file.position == 0 || file.listing.empty())) {
    k.changes(listing_of(*file.node));
    file.listing = k.kernel.view->list(*file.node);
    for (const folder_entry& entry : file.listing) k.acquires(file_view::id_of_name(*file.node, entry.name));
  }
  if (file.node != nullptr) notify(k, *file.node, IN_ACCESS);
  std::size_t used = 0;
  for (; file.position < file.listing.size(); ++file.position) {
    const folder_entry& entry = file.listing[file.position];
    const std::size_t size = (offsetof(dirent64, d_name) + entry.name.size() + 8) / 8 * 8;
    if (used + size > static_cast<unsigned>(k.word(1))) return used == 0 ? -EINVAL : static_cast<long>(used);
    dirent64 record{entry.inode,
                    static_cast<off_t>(file.position + 1),
                    static_cast<unsigned short>(size),
                    entry.type,
                    {}};
    entry.name.copy(record.d_name, NAME_MAX);
    std::memcpy(k.pointer<char>(0) + std::exchange(used, used + size), &record, size);
  }
  return static_cast<long>(used);
}

long get_folder(kernel_call& k) {
  k.observes(working_folder);
  if (k.kernel.view == nullptr) return k.pass();
  if (k.kernel.now.folder->now.links == 0) return -ENOENT;
  const std::string path = file_view::path_of(*k.kernel.now.folder) + '\0';
  return path.size() > static_cast<std::size_t>(k.word(1)) ? -ERANGE
                                                           : give_text(path, k.pointer<char>(0), path.size());
}

long change_folder(kernel_call& k) {
  k.changes(working_folder);
  if (k.kernel.view == nullptr) return on_real_files(k, true);
  const place at = locate_target(k, 0);
  if (at.outside && at.descriptor < 0)
    k.c.give_up("changes to a folder inside /proc, which is outside the private view of the files");
  if (const int error = at.error_unless_found()) return -error;
  if (at.outside || at.found->type != S_IFDIR) return -ENOTDIR;
  if (const long error = raw_call(SYS_faccessat, AT_FDCWD, k.kernel.view->actual(*at.found).c_str(), X_OK))
    return error;
  k.kernel.now.folder = at.found;
  return 0;
}

long set_creation_mask(kernel_call& k) {
  // Each call that makes a file has a path, or a descriptor to come.
  k.changes(working_folder);
  k.changes(descriptor_numbers);
  k.kernel.now.creation_mask = static_cast<mode_t>(k.word(0) & 0777);
  return k.pass();
}

}  // namespace ghost::detail::native::rows
