#include <fcntl.h>

#include <ghost/native/kernel/places.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/kernel/watches.hpp>

namespace ghost::detail::native::rows {

namespace {

place locate_descriptor(kernel_call& k, int descriptor) {
  if (descriptor == AT_FDCWD) return k.observes(working_folder), place{{.found = k.kernel.now.folder}};
  const std::shared_ptr<open_file> file = k.look_up(descriptor);
  if (!file) return {{EBADF}};
  if (file->node != nullptr) return {{.found = file->node}};
  return {{.name = "/proc/self/fd/" + std::to_string(descriptor), .outside = true}, descriptor};
}

}  // namespace

int place::error_unless_found() const {
  if (error != 0 || outside) return error;
  return found == nullptr ? ENOENT : (wants_folder && found->type != S_IFDIR ? ENOTDIR : 0);
}

int place::error_unless_in_view() const { return error == 0 && outside ? EPERM : error_unless_found(); }

place locate_from(kernel_call& k, int folder, std::string_view path, bool follows) {
  file_view& view = *k.kernel.view;
  if (path.empty()) return {{ENOENT}};
  place from = path.starts_with('/') ? place{{.found = &view.root()}} : locate_descriptor(k, folder);
  if (from.error != 0) return from;
  if (from.outside) {
    const open_file& opened = *k.kernel.descriptors[folder];
    return opened.is == open_file::kind::folder
               ? locate_from(k, AT_FDCWD, opened.path + "/" + std::string(path), follows)
               : place{{ENOTDIR}};
  }
  const place at{
      view.resolve(*from.found, path, follows, [&](object_id name) { k.observes(name), k.acquires(name); })};
  return at.outside ? locate_in_proc(k, at.name, follows) : at;
}

place locate(kernel_call& k, unsigned path, bool follows) {
  return k.path(path) == nullptr ? place{{EFAULT}}
                                 : locate_from(k, k.folder_of_path(path), k.path(path), follows);
}

place locate_target(kernel_call& k, int flags) {
  if (!k.has_path()) return locate_descriptor(k, k.descriptor());
  const std::string_view path = k.path() != nullptr ? k.path() : "";
  if (path.empty() && (flags & AT_EMPTY_PATH) != 0) return locate_descriptor(k, k.folder_of_path());
  return locate(k, 0, (flags & AT_SYMLINK_NOFOLLOW) == 0 || path.ends_with('/'));
}

long on_real_files(kernel_call& k, bool changes) {
  const long answer = k.pass();
  k.acquires(real_files);
  if (changes && answer >= 0) k.releases(real_files);
  changes&& answer >= 0 ? k.changes(real_files) : k.observes(real_files);
  return answer;
}

timespec file_time(kernel_call& k) { return timespec_of(peek_at_clock(k.c, CLOCK_REALTIME)); }

void mark_written(kernel_call& k, file_node& node) {
  k.changes(node.id);
  k.kernel.view->alter(node, file_time(k)).modified = file_time(k);
}

long create(kernel_call& k, place& at, mode_t type, function_ref<long(const char*)> make) {
  file_view& view = *k.kernel.view;
  if (at.error != 0) return -at.error;
  if (at.found != nullptr) return -EEXIST;
  if (at.outside || (at.wants_folder && type != S_IFDIR)) return -ENOENT;
  if (const int error = view.may_change(*at.folder)) return -error;
  const object_id name = file_view::id_of_name(*at.folder, at.name);
  file_node& made = view.make_node(type, *at.folder, scramble(name), file_time(k));
  const long answer = make(view.actual(made).c_str());
  if (answer < 0) return answer;
  view.put(*at.folder, at.name, at.found = &made, file_time(k));
  k.releases(name);
  k.changes(name);
  k.observes(listing_of(*at.folder));
  notify_name(k, at, made, IN_CREATE);
  return answer;
}

}  // namespace ghost::detail::native::rows
