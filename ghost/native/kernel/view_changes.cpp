// Changing the view, and undoing the changes of an execution.
#include <climits>
#include <cstring>
#include <utility>

#include <fcntl.h>
#include <fmt/format.h>

#include <ghost/native/kernel/system.hpp>
#include <ghost/native/kernel/view.hpp>
#include <ghost/report/render.hpp>

namespace ghost::detail::native {

namespace {

/// A descriptor that ghost has for a moment.
struct brief_file {
  brief_file(const std::string& path, int flags)
      : number(raw_call(SYS_openat, AT_FDCWD, path.c_str(), flags | O_CLOEXEC, 0600)) {}
  brief_file(const brief_file&) = delete;
  brief_file& operator=(const brief_file&) = delete;
  ~brief_file() { raw_call(SYS_close, number); }

  long number;
};

struct stat status_at(const std::string& path) {
  struct stat status{};
  raw_call(SYS_newfstatat, AT_FDCWD, path.c_str(), &status, AT_SYMLINK_NOFOLLOW);
  return status;
}

void set_owner_and_mode(const std::string& path, const struct stat& status) {
  raw_call(SYS_fchownat, AT_FDCWD, path.c_str(), status.st_uid, status.st_gid, AT_SYMLINK_NOFOLLOW);
  if (!S_ISLNK(status.st_mode)) raw_call(SYS_fchmodat, AT_FDCWD, path.c_str(), status.st_mode & 07777);
}

long copy_content(const std::string& from, const std::string& to) {
  const brief_file source(from, O_RDONLY), target(to, O_WRONLY | O_CREAT | O_EXCL);
  long moved = std::min({source.number, target.number, 1L});
  while (moved > 0 || moved == -EINTR)
    moved = raw_call(SYS_sendfile, target.number, source.number, nullptr, INT_MAX);
  return moved;
}

long copy_link(const std::string& from, const std::string& to) {
  std::array<char, PATH_MAX + 1> target{};
  raw_call(SYS_readlinkat, AT_FDCWD, from.c_str(), target.data(), PATH_MAX);
  return raw_call(SYS_symlinkat, target.data(), AT_FDCWD, to.c_str());
}

void remove_scratch(const std::string& path) {
  if (raw_call(SYS_unlinkat, AT_FDCWD, path.c_str(), 0) == -EISDIR)
    raw_call(SYS_unlinkat, AT_FDCWD, path.c_str(), AT_REMOVEDIR);
}

}  // namespace

int file_view::may_change(const file_node& folder) const {
  if (folder.now.links == 0) return ENOENT;
  return static_cast<int>(-raw_call(SYS_faccessat, AT_FDCWD, actual(folder).c_str(), W_OK | X_OK));
}

void file_view::give_fresh_file(file_node& node) {
  node.now.fresh = ++files_;
  node.now.fresh_in = generation_;
  if (generation_ != 0) log_.push_back({.is = change::kind::fresh_file, .number = files_});
}

file_node& file_view::make_node(mode_t type, const file_node& beside, object_id id, timespec now) {
  constexpr ino_t above_real_ones = ino_t{1} << 48U;
  file_node& made = *new (view_allocator<file_node>().allocate(1))
                        file_node{type, beside.device, above_real_ones + ++nodes_, id};
  made.now = {nullptr, {}, 0, now, now, now, true};
  made.saved_in = generation_;
  if (generation_ != 0) log_.push_back({change::kind::node, &made});
  give_fresh_file(made);
  return made;
}

void file_view::put(file_node& folder, std::string_view name, file_node* node, timespec now) {
  const auto [entry, is_new] = folder.entries.try_emplace(view_text(name));
  if (generation_ != 0) log_.push_back({change::kind::entry, &folder, entry->first, entry->second, !is_new});
  file_node::facts& around = alter(folder, now);
  around.modified = now;
  // A folder has a link from its name, one from its own ".", and one from the ".." of each folder in it.
  if (file_node* old = std::exchange(entry->second, node)) {
    std::uint64_t& links = alter(*old, now).links;
    links = old->type == S_IFDIR
                ? links * static_cast<int>(old->now.parent != &folder || old->now.name != name)
                : links - 1;
    if (old->type == S_IFDIR && around.links > 2) --around.links;
  }
  if (node == nullptr) return;
  file_node::facts& placed = alter(*node, now);
  placed.parent = &folder;
  placed.name = name;
  placed.links = node->type == S_IFDIR ? std::max<std::uint64_t>(placed.links, 2) : placed.links + 1;
  if (node->type == S_IFDIR && around.links >= 2) ++around.links;
}

void file_view::drop(const file_node& node) const {
  if (node.now.fresh != 0 && node.now.fresh_in == generation_) remove_scratch(actual(node));
}

void file_view::charge(const file_node& node, std::uint64_t bytes, std::uint64_t& account) {
  if (account + bytes > most_copied)
    throw view_refusal(
        fmt::format("changes \"{}\", which would take the copies that keep your files unchanged past their "
                    "limit of 1 GiB",
                    printable(path_of(node))));
  account += bytes;
}

void file_view::own(file_node& node) {
  if (node.scratch() != 0) return;
  const std::string real(node.real), copy = scratch_path(++files_);
  struct stat status{};
  raw_call(SYS_newfstatat, AT_FDCWD, real.c_str(), &status, node.type == S_IFLNK ? AT_SYMLINK_NOFOLLOW : 0);
  long answer = -EPERM;
  if (node.type == S_IFREG) charge(node, status.st_size, copied_), answer = copy_content(real, copy);
  if (node.type == S_IFDIR) answer = raw_call(SYS_mkdirat, AT_FDCWD, copy.c_str(), 0700);
  if (node.type == S_IFLNK) answer = copy_link(real, copy);
  if (answer < 0)
    throw view_refusal(fmt::format("changes \"{}\", which ghost cannot copy to {}: {}",
                                   printable(path_of(node)), printable(std::string(scratch_)),
                                   std::strerror(static_cast<int>(-answer))));
  set_owner_and_mode(copy, status);
  node.copy = files_;
  // What was saved of it in this execution does not cover the copy.
  node.saved_in = 0;
}

void file_view::replace(file_node& node) {
  if (node.scratch() != 0) return save_bytes(node, 0, UINT64_MAX);
  const struct stat status = status_at(actual(node));
  save(node);
  give_fresh_file(node);
  const brief_file made(actual(node), O_WRONLY | O_CREAT | O_EXCL);
  set_owner_and_mode(actual(node), status);
}

void file_view::save(file_node& node) {
  if (std::exchange(node.saved_in, generation_) == generation_) return;
  log_.push_back({.is = change::kind::facts, .node = &node, .facts = node.now});
  if (node.scratch() != 0) log_.back().status = status_at(actual(node));
}

void file_view::save_bytes(file_node& node, off_t from, std::uint64_t size) {
  own(node);
  save(node);
  if (generation_ == 0 || (node.now.fresh != 0 && node.now.fresh_in == generation_)) return;
  constexpr std::uint64_t piece = 1U << 15U;
  const std::string path = actual(node);
  const struct stat status = status_at(path);
  size = std::min<std::uint64_t>(size, std::max<off_t>(status.st_size - from, 0));
  if (size == 0) return;
  charge(node, size, saved_);
  // The program may have taken away the right to read it.
  raw_call(SYS_fchmodat, AT_FDCWD, path.c_str(), 0600);
  const brief_file file(path, O_RDONLY);
  raw_call(SYS_fchmodat, AT_FDCWD, path.c_str(), status.st_mode & 07777);
  for (std::uint64_t done = 0; done < size; done += piece) {
    view_text bytes(std::min(piece, size - done), '\0');
    raw_call(SYS_pread64, file.number, bytes.data(), bytes.size(), from + done);
    log_.push_back(
        {.is = change::kind::bytes, .node = &node, .text = std::move(bytes), .number = from + done});
  }
}

file_node::facts& file_view::alter(file_node& node, timespec now) {
  save(node);
  node.now.altered = true;
  node.now.changed = now;
  return node.now;
}

void file_view::take_snapshot() {
  generation_ = 1;
  nodes_at_snapshot_ = nodes_;
}

void file_view::undo(const change& last) {
  if (last.is == change::kind::fresh_file) return remove_scratch(scratch_path(last.number));
  file_node& node = *last.node;
  if (last.is == change::kind::node) {
    node.~file_node();
    return view_allocator<file_node>().deallocate(&node, 1);
  }
  if (last.is == change::kind::entry)
    return last.had_entry ? void(node.entries[last.text] = last.previous)
                          : void(node.entries.erase(last.text));
  if (last.is == change::kind::facts) node.now = last.facts;
  if (last.is == change::kind::facts && last.status.st_mode == 0) return;
  const std::string path = actual(node);
  if (node.type == S_IFREG) {
    raw_call(SYS_fchmodat, AT_FDCWD, path.c_str(), 0600);
    const brief_file file(path, O_WRONLY);
    last.is == change::kind::bytes
        ? raw_call(SYS_pwrite64, file.number, last.text.data(), last.text.size(), last.number)
        : raw_call(SYS_ftruncate, file.number, last.status.st_size);
  }
  if (last.is == change::kind::facts) set_owner_and_mode(path, last.status);
}

void file_view::restore() {
  for (; !log_.empty(); log_.pop_back()) undo(log_.back());
  ++generation_;
  nodes_ = nodes_at_snapshot_;
  saved_ = 0;
}

}  // namespace ghost::detail::native
