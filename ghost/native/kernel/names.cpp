// The calls that change names and attributes in the view. Each makes the kernel's checks, in the kernel's
// order.
#include <cstdio>

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <ghost/native/kernel/places.hpp>
#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/kernel/watches.hpp>

namespace ghost::detail::native::rows {

namespace {

struct stat real_status(kernel_call& k, const file_node& node) {
  struct stat status{};
  raw_call(SYS_newfstatat, AT_FDCWD, k.kernel.view->actual(node).c_str(), &status, AT_SYMLINK_NOFOLLOW);
  return status;
}

bool is_owner(kernel_call& k, const file_node& node) {
  const long user = raw_call(SYS_geteuid);
  return user == 0 || user == real_status(k, node).st_uid;
}

/// Zero if the name may be removed or given to something else.
int may_remove(kernel_call& k, const place& at) {
  if (const int error = k.kernel.view->may_change(*at.folder)) return error;
  if (at.found == nullptr) return 0;
  if (at.found->device != at.folder->device && at.found->type == S_IFDIR) return EBUSY;
  return is_owner(k, *at.found) || is_owner(k, *at.folder) ||
                 (real_status(k, *at.folder).st_mode & S_ISVTX) == 0
             ? 0
             : EPERM;
}

bool is_empty(kernel_call& k, file_node& folder) {
  k.changes(listing_of(folder));
  return k.kernel.view->list(folder).size() == 2;
}

bool is_within(const file_node* inner, const file_node* outer) {
  while (inner != outer && inner->now.parent != inner) inner = inner->now.parent;
  return inner == outer;
}

void put_name(kernel_call& k, const place& at, file_node* node) {
  const object_id name = file_view::id_of_name(*at.folder, at.name);
  k.kernel.view->put(*at.folder, at.name, node, file_time(k));
  k.releases(name);
  k.changes(name);
  k.observes(listing_of(*at.folder));
  if (node != nullptr) k.changes(node->id);
  if (at.found == nullptr) return;
  k.changes(at.found->id);
  // A thread may be in the folder, and so reach it by no name.
  if (at.found->type == S_IFDIR) k.changes(working_folder);
}

/// The node has lost a name.
void drop_if_unused(kernel_call& k, const file_node* node) {
  if (node != nullptr && node->type == S_IFREG && k.kernel.descriptors.is_unreachable(*node))
    k.kernel.view->drop(*node);
}

long make_at(kernel_call& k, mode_t type, function_ref<long(const char*)> make) {
  if (k.kernel.view == nullptr) return on_real_files(k, true);
  place at = locate(k, 0, false);
  return create(k, at, type, make);
}

int check_renaming(kernel_call& k, const place& from, const place& to, unsigned flags) {
  const bool exchanges = (flags & RENAME_EXCHANGE) != 0, keeps = (flags & RENAME_NOREPLACE) != 0;
  if (from.error != 0 || to.error != 0) return from.error != 0 ? from.error : to.error;
  if (from.outside || to.outside) return EXDEV;
  if (from.folder == nullptr || to.folder == nullptr) return from.folder != nullptr && keeps ? EEXIST : EBUSY;
  if (from.folder->device != to.folder->device) return EXDEV;
  if (from.found == nullptr || (exchanges && to.found == nullptr)) return ENOENT;
  if (keeps && to.found != nullptr) return EEXIST;
  const bool moves_folder = from.found->type == S_IFDIR,
             meets_folder = to.found != nullptr && to.found->type == S_IFDIR;
  if ((!moves_folder && from.wants_folder) || (to.wants_folder && !(exchanges ? meets_folder : moves_folder)))
    return ENOTDIR;
  if (is_within(to.folder, from.found)) return EINVAL;
  if (meets_folder && is_within(from.folder, to.found)) return exchanges ? EINVAL : ENOTEMPTY;
  if (from.found == to.found) return 0;
  for (const place* end : {&from, &to}) {
    if (const int error = may_remove(k, *end)) return error;
  }
  if (exchanges || to.found == nullptr) return 0;
  if (moves_folder != meets_folder) return moves_folder ? ENOTDIR : EISDIR;
  return meets_folder && !is_empty(k, *to.found) ? ENOTEMPTY : 0;
}

/// `change` is given the path of the node's copy.
long change_copy(kernel_call& k, int flags, function_ref<long(const char*)> change) {
  if (k.kernel.view == nullptr) return on_real_files(k, true);
  const place at = locate_target(k, flags);
  // A pipe, a socket or a file in memory is the program's own. The display and the input are not.
  if (const auto file = k.kernel.descriptors[at.descriptor])
    return file->is == open_file::kind::display || file->is == open_file::kind::input ? 0 : k.pass();
  if (const int error = at.error_unless_in_view()) return -error;
  file_node& node = *at.found;
  if (!is_owner(k, node)) return -EPERM;
  k.kernel.view->own(node);
  k.kernel.view->alter(node, file_time(k));
  k.releases(node.id);
  k.changes(node.id);
  notify(k, node, IN_ATTRIB);
  // A file that has no name left is reached through its descriptor alone.
  if (!k.has_path()) k.kernel.descriptors.follow_copy(k.file());
  return k.has_path() ? change(k.kernel.view->actual(node).c_str()) : k.pass();
}

}  // namespace

long make_folder(kernel_call& k) {
  return make_at(k, S_IFDIR,
                 [&](const char* path) { return raw_call(SYS_mkdirat, AT_FDCWD, path, k.word(0)); });
}

long make_special(kernel_call& k) {
  const auto type = static_cast<mode_t>(k.word(0) & S_IFMT);
  if (type == S_IFCHR || type == S_IFBLK) return -EPERM;
  return make_at(k, type == 0 ? S_IFREG : type,
                 [&](const char* path) { return raw_call(SYS_mknodat, AT_FDCWD, path, k.word(0), 0); });
}

long make_symbolic_link(kernel_call& k) {
  if (k.word(0) != 0 && *k.pointer<char>(0) == '\0') return -ENOENT;
  return make_at(k, S_IFLNK,
                 [&](const char* path) { return raw_call(SYS_symlinkat, k.word(0), AT_FDCWD, path); });
}

long make_link(kernel_call& k) {
  if (k.kernel.view == nullptr) return on_real_files(k, true);
  if ((k.number(0) & ~(AT_SYMLINK_FOLLOW | AT_EMPTY_PATH)) != 0) return -EINVAL;
  const place from = locate_target(
      k, (k.number(0) & AT_EMPTY_PATH) | ((k.number(0) & AT_SYMLINK_FOLLOW) != 0 ? 0 : AT_SYMLINK_NOFOLLOW));
  if (const int error = from.error_unless_found()) return -error;
  const place to = locate(k, 1, false);
  if (to.error != 0) return -to.error;
  if (to.found != nullptr) return -EEXIST;
  if (to.outside || to.wants_folder) return -ENOENT;
  if (from.outside || from.found->device != to.folder->device) return -EXDEV;
  if (const int error = k.kernel.view->may_change(*to.folder)) return -error;
  if (from.found->type == S_IFDIR) return -EPERM;
  if (from.found->now.links == 0 && from.found->now.parent != nullptr) return -ENOENT;
  put_name(k, to, from.found);
  notify_links(k, *from.found, true);
  notify_name(k, to, *from.found, IN_CREATE);
  return 0;
}

long remove_name(kernel_call& k) {
  if (k.kernel.view == nullptr) return on_real_files(k, true);
  if ((k.number(0) & ~AT_REMOVEDIR) != 0) return -EINVAL;
  const bool removes_folder = k.number(0) != 0;
  const place at = locate(k, 0, false);
  if (at.error != 0 || at.outside) return -at.error_unless_in_view();
  if (at.folder == nullptr)
    return !removes_folder ? -EISDIR : (at.name == "." ? -EINVAL : (at.name == ".." ? -ENOTEMPTY : -EBUSY));
  if (const int error = at.error_unless_found()) return -error;
  if (const int error = may_remove(k, at)) return -error;
  if ((at.found->type == S_IFDIR) != removes_folder) return removes_folder ? -ENOTDIR : -EISDIR;
  if (removes_folder && !is_empty(k, *at.found)) return -ENOTEMPTY;
  put_name(k, at, nullptr);
  notify_links(k, *at.found, true);
  notify_name(k, at, *at.found, IN_DELETE);
  drop_if_unused(k, at.found);
  return 0;
}

long rename_name(kernel_call& k) {
  if (k.kernel.view == nullptr) return on_real_files(k, true);
  const auto flags = static_cast<unsigned>(k.word(0));
  if (flags != 0 && flags != RENAME_NOREPLACE && flags != RENAME_EXCHANGE) return -EINVAL;
  const place from = locate(k, 0, false), to = locate(k, 1, false);
  if (const int error = check_renaming(k, from, to, flags)) return -error;
  if (from.found == to.found) return 0;
  const std::uint64_t links = to.found != nullptr ? to.found->now.links : 0;
  put_name(k, to, from.found);
  put_name(k, from, flags == RENAME_EXCHANGE ? to.found : nullptr);
  if (flags == RENAME_EXCHANGE) to.found->now.links = links;
  notify_move(k, from, to);
  if (to.found != nullptr)
    flags == RENAME_EXCHANGE ? notify_move(k, to, from) : notify_links(k, *to.found, true);
  drop_if_unused(k, to.found);
  return 0;
}

long change_mode(kernel_call& k) {
  return change_copy(k, 0,
                     [&](const char* path) { return raw_call(SYS_fchmodat, AT_FDCWD, path, k.word(0)); });
}

long change_owner(kernel_call& k) {
  return change_copy(k, k.number(2), [&](const char* path) {
    return raw_call(SYS_fchownat, AT_FDCWD, path, k.word(0), k.word(1), AT_SYMLINK_NOFOLLOW);
  });
}

// The view keeps a file's times itself, as they follow the virtual clock.
long change_times(kernel_call& k) {
  if (k.kernel.view == nullptr) return on_real_files(k, true);
  const auto* const given = k.pointer<const timespec>(0);
  const std::array<timespec, 2> times{given != nullptr ? given[0] : timespec{0, UTIME_NOW},
                                      given != nullptr ? given[1] : timespec{0, UTIME_NOW}};
  const place at = locate_target(k, k.number(1) | (k.path() == nullptr ? AT_EMPTY_PATH : 0));
  if (at.descriptor >= 0) return 0;
  if (const int error = at.error_unless_in_view()) return -error;
  for (const timespec& time : times) {
    if (time.tv_nsec != UTIME_NOW && time.tv_nsec != UTIME_OMIT && !is_valid_deadline(&time)) return -EINVAL;
  }
  if (!is_owner(k, *at.found)) {
    if (times[0].tv_nsec != UTIME_NOW || times[1].tv_nsec != UTIME_NOW) return -EPERM;
    if (const long error = raw_call(SYS_faccessat, AT_FDCWD, k.kernel.view->actual(*at.found).c_str(), W_OK))
      return error;
  }
  file_node::facts& facts = k.kernel.view->alter(*at.found, file_time(k));
  for (const auto& [kept, time] :
       {std::pair(&facts.accessed, times[0]), std::pair(&facts.modified, times[1])}) {
    if (time.tv_nsec != UTIME_OMIT) *kept = time.tv_nsec == UTIME_NOW ? file_time(k) : time;
  }
  k.releases(at.found->id);
  k.changes(at.found->id);
  const bool sets_access = times[0].tv_nsec != UTIME_OMIT, sets_change = times[1].tv_nsec != UTIME_OMIT;
  if (sets_access || sets_change)
    notify(k, *at.found, !sets_change ? IN_ACCESS : (sets_access ? IN_ATTRIB : IN_MODIFY));
  return 0;
}

long change_attribute(kernel_call& k) {
  if (k.kernel.view == nullptr) return on_real_files(k, true);
  k.doubt(fmt::format("calls {}, and the private view of the files has no extended attributes", k.row.name));
  return -EOPNOTSUPP;
}

}  // namespace ghost::detail::native::rows
