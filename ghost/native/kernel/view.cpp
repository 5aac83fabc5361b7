// Looking things up in the view.
#include <climits>
#include <filesystem>

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include <ghost/native/kernel/system.hpp>
#include <ghost/native/kernel/view.hpp>
#include <ghost/native/memory/heap.hpp>
#include <ghost/runtime/random.hpp>

namespace ghost::detail::native {

constinit std::pmr::memory_resource* view_memory = nullptr;

namespace {

/// Takes the first name off a path, and the slashes after it.
std::string_view take_name(std::string_view& path) {
  const std::string_view name = path.substr(0, path.find('/'));
  path.remove_prefix(std::min(path.find_first_not_of('/', name.size()), path.size()));
  return name;
}

}  // namespace

file_view& file_view::make(const std::string& hidden, const std::string& scratch) {
  struct pools {
    pools(char* begin, std::size_t size) : whole(begin, size, std::pmr::null_memory_resource()) {}
    std::pmr::monotonic_buffer_resource whole;
    std::pmr::unsynchronized_pool_resource reused{{.largest_required_pool_block = 1U << 17U}, &whole};
  };
  constexpr std::size_t size = 4 * most_copied;
  char* const memory = map_memory(0, size, true);
  view_memory = &(new (memory) pools(memory + sizeof(pools), size - sizeof(pools)))->reused;
  file_view& view = *new (view_allocator<file_view>().allocate(1)) file_view(scratch);

  struct stat status{};
  raw_call(SYS_newfstatat, AT_FDCWD, "/", &status, 0);
  view.root_ = &view.real_node("/", status);
  view.root_->now.parent = view.root_;
  view.proc_ = view.child(*view.root_, "proc");
  if (const file_place own = view.resolve(*view.root_, hidden, true); own.folder != nullptr)
    own.folder->entries[view_text(own.name)] = nullptr;
  return view;
}

file_node& file_view::real_node(const std::string& real, const struct stat& status) {
  file_node* unshared = nullptr;
  file_node*& known =
      status.st_nlink > 1 && !S_ISDIR(status.st_mode) ? linked_[{status.st_dev, status.st_ino}] : unshared;
  if (known != nullptr) return *known;
  known = new (view_allocator<file_node>().allocate(1))
      file_node{status.st_mode & S_IFMT, status.st_dev, status.st_ino,
                scramble(scramble(status.st_dev) + status.st_ino), view_text(real)};
  known->now = {nullptr, {}, status.st_nlink, status.st_atim, status.st_mtim, status.st_ctim};
  return *known;
}

file_node* file_view::child(file_node& folder, std::string_view name) {
  if (const auto known = folder.entries.find(name); known != folder.entries.end()) return known->second;
  if (folder.real.empty()) return nullptr;
  const std::string real =
      std::string(&folder == root_ ? std::string_view() : folder.real).append("/").append(name);
  struct stat status{};
  if (raw_call(SYS_newfstatat, AT_FDCWD, real.c_str(), &status, AT_SYMLINK_NOFOLLOW) != 0) return nullptr;
  file_node& met = real_node(real, status);
  if (met.now.parent == nullptr) met.now.parent = &folder, met.now.name = name;
  return folder.entries[view_text(name)] = &met;
}

file_place file_view::resolve(file_node& from, std::string_view path, bool follows,
                              const std::function<void(object_id)>& meet) {
  constexpr int most_links = 40;
  static const bool is_root = geteuid() == 0;
  if (path.empty()) return {ENOENT};
  if (path.size() >= PATH_MAX) return {ENAMETOOLONG};
  std::string expanded;
  file_place at{.found = &from};
  for (int links = 0; !path.empty();) {
    at.wants_folder = path.ends_with('/');
    if (path.starts_with('/')) at = {.found = root_}, take_name(path);
    if (path.empty()) break;
    if (at.found == nullptr) return {ENOENT};
    file_node& folder = *at.found;
    if (folder.type != S_IFDIR) return {ENOTDIR};
    if (!is_root && raw_call(SYS_faccessat, AT_FDCWD, actual(folder).c_str(), X_OK) == -EACCES)
      return {EACCES};
    if (&folder == proc_ && !path.starts_with('.')) return {.name = std::string(path), .outside = true};
    const bool slashed = path.ends_with('/');
    const std::string_view name = take_name(path);
    if (name.size() > NAME_MAX) return {ENAMETOOLONG};
    if (name == "." || name == "..") {
      at = {.name = std::string(name), .found = name == "." ? &folder : folder.now.parent};
      continue;
    }
    if (meet) meet(id_of_name(folder, name));
    at = {0, &folder, std::string(name), child(folder, name), slashed};
    if (at.found == nullptr || at.found->type != S_IFLNK || (path.empty() && !follows)) continue;
    if (++links > most_links) return {.error = ELOOP, .wants_folder = slashed && path.empty()};
    std::string target(PATH_MAX, '\0');
    target.resize(std::max(
        raw_call(SYS_readlinkat, AT_FDCWD, actual(*at.found).c_str(), target.data(), target.size()), 0L));
    if (slashed || !path.empty()) target.append("/").append(path);
    path = expanded = std::move(target);
    at.found = &folder;
  }
  return at;
}

object_id file_view::id_of_name(const file_node& folder, std::string_view name) {
  return scramble(folder.id + std::hash<std::string_view>()(name));
}

std::string file_view::path_of(const file_node& node) {
  if (node.now.parent == nullptr) return std::string(node.real);
  std::string path;
  for (const file_node* at = &node; at->now.parent != at; at = at->now.parent)
    path.insert(0, "/" + std::string(at->now.name));
  return path.empty() ? "/" : path;
}

std::string file_view::scratch_path(std::uint64_t number) const {
  return std::string(scratch_) + "/" + std::to_string(number);
}

std::string file_view::actual(const file_node& node) const {
  return node.scratch() != 0 ? scratch_path(node.scratch()) : std::string(node.real);
}

void file_view::show(const file_node& node, struct stat& status) {
  status.st_dev = node.device;
  status.st_ino = node.inode;
  if (!node.now.altered && node.scratch() == 0) return;
  status.st_nlink = static_cast<nlink_t>(node.now.links);
  status.st_atim = node.now.accessed;
  status.st_mtim = node.now.modified;
  status.st_ctim = node.now.changed;
}

std::vector<folder_entry> file_view::list(file_node& folder) {
  std::vector<folder_entry> all{{".", folder.inode, DT_DIR}, {"..", folder.now.parent->inode, DT_DIR}};
  for (const auto& [name, node] : folder.entries) {
    if (node != nullptr)
      all.push_back({std::string(name), node->inode, static_cast<unsigned char>(IFTODT(node->type))});
  }
  if (const std::unique_ptr<DIR, int (*)(DIR*)> real(opendir(folder.real.c_str()), closedir); real) {
    while (const dirent* entry = readdir(real.get())) {
      const std::string_view name = entry->d_name;
      if (name != "." && name != ".." && !folder.entries.contains(name))
        all.push_back({entry->d_name, entry->d_ino, entry->d_type});
    }
  }
  std::ranges::sort(all.begin() + 2, all.end(), {}, &folder_entry::name);
  return all;
}

void file_view::copy_out(const std::string& to, const file_node& home) {
  namespace fs = std::filesystem;
  const std::function<void(file_node&, const fs::path&, bool)> visit = [&](file_node& node, fs::path target,
                                                                           bool moved) {
    if (&node == &home) target = to;
    const bool is_new = moved || node.real.empty();
    if (node.type == S_IFDIR) {
      if (is_new) fs::create_directories(target);
      // All that is in a real folder has moved with it.
      for (const folder_entry& entry : moved ? list(node) : std::vector<folder_entry>())
        resolve(node, entry.name, false);
      for (const auto& [name, inner] : node.entries) {
        if (inner == nullptr) continue;
        const bool is_elsewhere =
            !inner->real.empty() && inner->now.altered && fs::path(inner->real) != fs::path(node.real) / name;
        visit(*inner, target / name, moved || is_elsewhere);
      }
    } else if ((is_new || (node.now.altered && node.scratch() != 0)) &&
               (node.type == S_IFREG || node.type == S_IFLNK)) {
      fs::create_directories(target.parent_path());
      fs::copy(actual(node), target, fs::copy_options::copy_symlinks);
    }
  };
  fs::create_directories(to);
  visit(*root_, fs::path(to) / "outside", false);
}

}  // namespace ghost::detail::native
