#include <filesystem>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <ghost/native/kernel/descriptors.hpp>
#include <ghost/native/kernel/system.hpp>
#include <ghost/report/render.hpp>
#include <ghost/report/sites.hpp>
#include <ghost/runtime/random.hpp>

namespace ghost::detail::native {

namespace {

/// Opens the path as the descriptor was opened, and at its offset.
long open_likewise(int number, const std::string& path) {
  const long flags = raw_call(SYS_fcntl, number, F_GETFL) & ~(O_TMPFILE & ~O_DIRECTORY) & ~O_NOFOLLOW;
  const long fresh = raw_call(SYS_openat, AT_FDCWD, path.c_str(), flags);
  raw_call(SYS_lseek, fresh, raw_call(SYS_lseek, number, 0, SEEK_CUR), SEEK_SET);
  return fresh;
}

void take_place_of(int number, long fresh) {
  raw_call(SYS_dup3, fresh, number, raw_call(SYS_fcntl, number, F_GETFD) == FD_CLOEXEC ? O_CLOEXEC : 0);
}

std::string link_to(int number) { return fmt::format("/proc/self/fd/{}", number); }

/// The node of a file that the program did not open itself.
file_node& node_behind(file_view& view, int number, const struct stat& status) {
  std::error_code ignored;
  const std::string path = std::filesystem::read_symlink(link_to(number), ignored);
  file_node* const named = view.resolve(view.root(), path, false).found;
  if (named != nullptr && named->inode == status.st_ino) return *named;
  return view.adopt(link_to(set_aside(raw_call(SYS_dup, number))), status);
}

}  // namespace

open_file::kind kind_of(const struct stat& status) {
  using enum open_file::kind;
  constexpr unsigned memory_devices = 1, random_device = 8, urandom_device = 9;
  const bool is_random = major(status.st_rdev) == memory_devices &&
                         (minor(status.st_rdev) == random_device || minor(status.st_rdev) == urandom_device);
  switch (status.st_mode & S_IFMT) {
    case S_IFREG: return file;
    case S_IFDIR: return folder;
    case S_IFIFO: return pipe;
    case S_IFSOCK: return socket;
    case S_IFCHR: return is_random ? random : other;
    case 0: return counter;
    default: return other;
  }
}

std::string describe_descriptor(int number, const open_file* file) {
  static constexpr std::array nouns{"file",    "folder",       "pipe",    "socket", "eventfd",
                                    "timerfd", "signalfd",     "inotify", "epoll",  "input",
                                    "output",  "random bytes", "device"};
  if (file == nullptr) return fmt::format("fd {}", number);
  if (!file->path.empty()) return fmt::format("fd {} (\"{}\")", number, printable(file->path));
  const std::string made = resolved(file->made_at).line() == 0 ? "" : place(file->made_at);
  return fmt::format("fd {} ({}{}{})", number, nouns[static_cast<int>(file->is)], made.empty() ? "" : " at ",
                     made.substr(made.find_last_of('/') + 1));
}

const std::shared_ptr<open_file>& descriptor_table::operator[](int number) {
  static const auto* const closed = new std::shared_ptr<open_file>;
  if (number < 0) return *closed;
  if (number < std::ssize(files_) && files_[number]) return files_[number];
  // Ghost's own do not exist for the program.
  std::shared_ptr<open_file> met =
      is_whole_program && number >= first_own_descriptor ? nullptr : adopt(number);
  if (!met) return *closed;
  set(number, std::move(met));
  follow_copy(*files_[number]);
  return files_[number];
}

void descriptor_table::set(int number, std::shared_ptr<open_file> file) {
  if (number >= std::ssize(files_)) files_.resize(number + 1);
  files_[number] = std::move(file);
}

std::shared_ptr<open_file> descriptor_table::adopt(int number) {
  struct stat status{};
  if (raw_call(SYS_fstat, number, &status) != 0) return nullptr;
  auto met = std::make_shared<open_file>(kind_of(status));
  // An inode's number differs between executions, and says nothing of a socket's peer. So all of a kind are
  // one.
  met->object = met->inbound = met->outbound = met->offset = scramble(static_cast<int>(met->is) + 1);
  if (met->is <= open_file::kind::folder) met->object = met->inbound = met->outbound = real_files;
  if (met->is == open_file::kind::socket) {
    socklen_t size = sizeof met->type;
    raw_call(SYS_getsockopt, number, SOL_SOCKET, SO_TYPE, &met->type, &size);
  }
  if (!is_whole_program && (number == STDOUT_FILENO || number == STDERR_FILENO))
    met->is = open_file::kind::display;
  if (view == nullptr || met->is > open_file::kind::folder) return met;
  met->node = &node_behind(*view, number, status);
  met->object = met->inbound = met->outbound = met->node->id;
  met->offset = scramble(met->object + number);
  met->opened_on = UINT64_MAX;
  if ((raw_call(SYS_fcntl, number, F_GETFL) & O_ACCMODE) != O_RDONLY) view->own(*met->node);
  return met;
}

bool descriptor_table::is_unreachable(const file_node& node) const {
  return node.now.links == 0 &&
         std::ranges::none_of(files_, [&](const auto& file) { return file && file->node == &node; });
}

void descriptor_table::follow_copy(open_file& file) {
  if (file.node == nullptr || std::exchange(file.opened_on, file.node->scratch()) == file.node->scratch())
    return;
  long fresh = -1;
  for (int number = 0; number < std::ssize(files_); ++number) {
    if (files_[number].get() != &file) continue;
    if (fresh < 0) fresh = open_likewise(number, view->actual(*file.node));
    if (fresh < 0)
      throw view_refusal(fmt::format("uses \"{}\", which ghost cannot open again",
                                     printable(file_view::path_of(*file.node))));
    take_place_of(number, fresh);
  }
  raw_call(SYS_close, fresh);
}

void descriptor_table::inherit() {
  is_whole_program = true;
  const auto display = std::make_shared<open_file>(open_file::kind::display);
  set(STDOUT_FILENO, display);
  set(STDERR_FILENO, display);
  std::vector<int> numbers;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", ignored))
    numbers.push_back(std::stoi(entry.path().filename()));
  for (const int number : numbers) {
    const std::shared_ptr<open_file>& file = (*this)[number];
    if (!file) continue;
    file->is_foreign = file->is == open_file::kind::socket;
    if (file->is != open_file::kind::pipe || view == nullptr) continue;
    if ((raw_call(SYS_fcntl, number, F_GETFL) & O_ACCMODE) != O_WRONLY) {
      file->is = open_file::kind::input;
      continue;
    }
    // Whoever reads this pipe is not to get the output of every execution.
    const long nowhere = raw_call(SYS_openat, AT_FDCWD, "/dev/null", O_WRONLY);
    take_place_of(number, nowhere);
    raw_call(SYS_close, nowhere);
    file->is = open_file::kind::other;
  }
}

void descriptor_table::take_snapshot() {
  for (int number = 0; number < std::ssize(files_); ++number) {
    if (!files_[number]) continue;
    const bool seeks = files_[number]->is <= open_file::kind::folder;
    kept_.push_back({number, set_aside(raw_call(SYS_dup, number)),
                     seeks ? raw_call(SYS_lseek, number, 0, SEEK_CUR) : -1,
                     raw_call(SYS_fcntl, number, F_GETFL), raw_call(SYS_fcntl, number, F_GETFD),
                     files_[number], *files_[number]});
  }
}

void descriptor_table::restore() {
  for (int number = 0; number < std::ssize(files_); ++number) {
    if (!files_[number]) continue;
    // A connection that ends in the usual way would keep its port for a minute.
    constexpr linger at_once{1, 0};
    if (files_[number]->family != 0)
      raw_call(SYS_setsockopt, number, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    raw_call(SYS_close, number);
  }
  files_.clear();
  for (const kept_descriptor& kept : kept_) {
    if (kept.file->is_locked) {
      const struct flock all{.l_type = F_UNLCK};
      raw_call(SYS_flock, kept.duplicate, LOCK_UN);
      raw_call(SYS_fcntl, kept.duplicate, F_OFD_SETLK, &all);
    }
    raw_call(SYS_dup3, kept.duplicate, kept.number, kept.closes_on_exec != 0 ? O_CLOEXEC : 0);
    raw_call(SYS_fcntl, kept.number, F_SETFL, kept.flags);
    if (kept.offset >= 0) raw_call(SYS_lseek, kept.number, kept.offset, SEEK_SET);
    *kept.file = kept.as_it_was;
    set(kept.number, kept.file);
  }
}

}  // namespace ghost::detail::native
