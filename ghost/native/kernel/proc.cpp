// /proc, which is outside the view. The ids that ghost gives out work there, and each thread has its own
// name.
#include <charconv>
#include <fstream>
#include <ranges>

#include <dirent.h>
#include <fcntl.h>
#include <fmt/format.h>

#include <ghost/native/kernel/places.hpp>
#include <ghost/native/kernel/rows.hpp>
#include <ghost/report/render.hpp>

namespace ghost::detail::native::rows {

namespace {

std::string_view first_name(std::string_view path) { return path.substr(0, path.find('/')); }
void drop_first_name(std::string_view& path) {
  path.remove_prefix(std::min(path.find_first_not_of('/', first_name(path).size()), path.size()));
}

/// Negative unless it is one.
int number_in(std::string_view name) {
  int number = -1;
  return std::from_chars(name.begin(), name.end(), number).ptr == name.end() ? number : -1;
}

/// The kernel's own text of "status" or "stat", with the ids, the name and the number of threads that the
/// program knows.
std::string text_about(kernel_call& k, const place& at) {
  const kernel_thread& thread = at.thread->now.kernel;
  const std::string name = thread.inherited.name.data();
  if (at.leaf == "comm") return name + "\n";
  const auto& process = k.kernel.now;
  const std::size_t threads = live_threads(k.c).size();
  const std::map<std::string, std::string> lines{{"Name", name},
                                                 {"Tgid", std::to_string(process.process)},
                                                 {"Pid", std::to_string(thread.id)},
                                                 {"PPid", std::to_string(process.parent)},
                                                 {"Threads", std::to_string(threads)}};
  std::ifstream real(at.name);
  std::string text;
  if (at.leaf == "status") {
    for (std::string line; std::getline(real, line);) {
      const auto known = lines.find(line.substr(0, line.find(':')));
      text += (known != lines.end() ? known->first + ":\t" + known->second : line) + "\n";
    }
    return text;
  }
  constexpr int parent_field = 4, threads_field = 20;
  std::string field;
  std::getline(real, field, ')');
  text = fmt::format("{} ({})", thread.id, name);
  for (int number = 3; real >> field; ++number)
    text += " " + (number == parent_field ? lines.at("PPid")
                                          : (number == threads_field ? lines.at("Threads") : field));
  return text + "\n";
}

}  // namespace

place locate_in_proc(kernel_call& k, std::string_view rest, bool follows) {
  const std::string_view owner = first_name(rest);
  const int id =
      owner == "self" ? k.kernel.now.process : (owner == "thread-self" ? k.self.id : number_in(owner));
  place at{{.name = "/proc/" + std::string(rest), .outside = true}};
  at.thread = id > 0 ? thread_with_id(k.c, id) : nullptr;
  if (at.thread == nullptr) return at;
  drop_first_name(rest);
  if (rest.empty() && !follows && owner == "self") at.leaf = "self";
  if (first_name(rest) == "task" && rest.size() > std::size("task/") - 1) {
    drop_first_name(rest);
    at.thread = number_in(first_name(rest)) > 0 ? thread_with_id(k.c, number_in(first_name(rest))) : nullptr;
    if (at.thread == nullptr) return {{ENOENT}};
    drop_first_name(rest);
  }
  if (at.leaf.empty()) at.leaf = first_name(rest) == "task" || rest == "fd/" ? first_name(rest) : rest;
  at.name = "/proc/self/" + std::string(rest);

  // These links lead back into the view.
  const std::string_view link = first_name(rest);
  drop_first_name(rest);
  if (link == "root" && (follows || !rest.empty()))
    return locate_from(k, AT_FDCWD, "/" + std::string(rest), follows);
  if (link == "exe" && follows)
    return locate_from(k, AT_FDCWD, k.c.thread.tree->modules.all().front().path, true);
  if (link != "cwd" && (link != "fd" || rest.empty())) return at;
  at.descriptor = link == "cwd" ? AT_FDCWD : number_in(first_name(rest));
  if (link == "fd") drop_first_name(rest);
  const std::shared_ptr<open_file> file = link == "fd" ? k.look_up(at.descriptor) : nullptr;
  if (link == "fd" && !file) return {{ENOENT}};
  if (!rest.empty()) return locate_from(k, at.descriptor, rest, follows);
  file_node* const node = file ? file->node : k.kernel.now.folder;
  if (follows && node != nullptr && (node->now.links != 0 || node->now.parent == nullptr))
    return {{.found = node}};
  return at;
}

long open_in_proc(kernel_call& k, const place& at, int flags) {
  if (const std::shared_ptr<open_file> known = k.kernel.descriptors[at.descriptor]) {
    // Opening the link again would wait for the other end of a pipe, and could cut the display short.
    if (known->is != open_file::kind::file || (known->node != nullptr && known->node->scratch() == 0))
      return k.opened(
          raw_call(SYS_fcntl, at.descriptor, (flags & O_CLOEXEC) != 0 ? F_DUPFD_CLOEXEC : F_DUPFD, 0), known);
    if (known->node != nullptr && (flags & O_TRUNC) != 0) k.kernel.view->replace(*known->node);
    const auto again = std::make_shared<open_file>(*known);
    again->offset = k.fresh_id();
    return k.opened(raw_call(SYS_openat, AT_FDCWD, at.name.c_str(), flags & ~O_CREAT), again);
  }
  const std::shared_ptr<open_file> file = k.make_file(open_file::kind::other);
  file->path = k.path()[0] == '/' ? k.path() : at.name;
  if (at.thread != nullptr && (at.leaf == "comm" || at.leaf == "status" || at.leaf == "stat")) {
    k.observes(thread_settings);
    const std::string text = (flags & O_ACCMODE) == O_RDONLY ? text_about(k, at) : "";
    const long made = raw_call(SYS_memfd_create, "proc", 0);
    raw_call(SYS_pwrite64, made, text.data(), text.size(), 0);
    if (at.leaf == "comm") file->names_thread = at.thread->now.kernel.id;
    return k.opened(made, file);
  }
  if ((flags & O_ACCMODE) != O_RDONLY || (flags & (O_TRUNC | O_CREAT)) != 0)
    k.c.give_up(
        fmt::format("writes to \"{}\", which is outside the private view of the files", printable(k.path())));
  const long made = raw_call(SYS_openat, AT_FDCWD, at.name.c_str(), flags);
  struct stat status{};
  if (raw_call(SYS_fstat, made, &status) == 0 && S_ISDIR(status.st_mode)) file->is = open_file::kind::folder;
  k.opened(made, file);
  if (made < 0 || (at.leaf != "task" && at.leaf != "fd")) return made;
  // The kernel would list ghost's own threads and descriptors.
  file->listing = {{".", 1, DT_DIR}, {"..", 1, DT_DIR}};
  for (int number = 0; at.leaf == "fd" && number < std::ssize(k.kernel.descriptors.all()); ++number) {
    if (k.kernel.descriptors.all()[number]) file->listing.push_back({std::to_string(number), 1, DT_LNK});
  }
  for (const native_thread* thread : at.leaf == "task" ? live_threads(k.c) : std::vector<native_thread*>())
    file->listing.push_back({std::to_string(thread->now.kernel.id), 1, DT_DIR});
  return made;
}

void take_name_from_file(kernel_call& k, const open_file& file) {
  std::array<char, 16> name{};
  raw_call(SYS_pread64, k.descriptor(), name.data(), name.size() - 1, 0);
  if (native_thread* const named = thread_with_id(k.c, file.names_thread))
    rename_thread(k, *named, name.data());
}

}  // namespace ghost::detail::native::rows
