// The program's private view of the files, which copies on write.
//
// A search runs a program thousands of times, so what it does to files cannot be real. The view is a tree of
// names in memory, filled from the real folders as they are met. Removing or renaming changes only that tree.
// A file is read where it is until its first change, which copies it into a flat scratch folder. The kernel
// still reads, writes, locks and maps; the view only says which path it gets. What must stay true: a path
// outside the scratch folder is never given to a call that changes anything.
//
// After the snapshot each change is logged, and the log is undone before the next execution. All of this lies
// in memory that is shared, so a child process has the same view.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory_resource>
#include <stdexcept>
#include <string>
#include <vector>

#include <sys/stat.h>

#include <ghost/runtime/host.hpp>

namespace ghost::detail::native {

extern constinit std::pmr::memory_resource* view_memory;

template <class T>
struct view_allocator : std::pmr::polymorphic_allocator<T> {
  view_allocator() : std::pmr::polymorphic_allocator<T>(view_memory) {}
  template <class U>
  view_allocator(const view_allocator<U>& /*other*/) : view_allocator() {}
  view_allocator select_on_container_copy_construction() const { return {}; }
  template <class U, class... Arguments>
  void construct(U* place, Arguments&&... arguments) {
    std::construct_at(place, std::forward<Arguments>(arguments)...);
  }
  template <class U>
  void destroy(U* place) {
    std::destroy_at(place);
  }
};

using view_text = std::basic_string<char, std::char_traits<char>, view_allocator<char>>;
template <class Key, class Value>
using view_map = std::map<Key, Value, std::less<>, view_allocator<std::pair<const Key, Value>>>;

/// A file, a folder or anything else that has an inode.
struct file_node {
  /// What an execution may change.
  struct facts {
    file_node* parent = nullptr;  ///< and `name`: where it was last put
    view_text name;
    std::uint64_t links = 0;
    timespec accessed{}, modified{}, changed{};
    bool altered = false;                   ///< so the times above stand, and `--keep-files` copies it
    std::uint64_t fresh = 0, fresh_in = 0;  ///< a file in the scratch folder that began empty, and when
    unsigned writers = 0;                   ///< how often a FIFO has been opened for writing
  };

  /// Which file of the scratch folder stands for it, or zero for the real one.
  std::uint64_t scratch() const { return now.fresh != 0 ? now.fresh : copy; }

  mode_t type;
  dev_t device;
  ino_t inode;
  object_id id;
  view_text real;          ///< empty if it was made in the view
  std::uint64_t copy = 0;  ///< of the real one; it is made once, and kept for all executions
  facts now;
  view_map<view_text, file_node*> entries;  ///< those that have been met; null marks a removal
  std::uint64_t saved_in = 0;
};

/// Where a path leads.
struct file_place {
  int error = 0;
  file_node* folder = nullptr;  ///< null if the path ends in "/", "." or ".." alone
  std::string name;
  file_node* found = nullptr;
  bool wants_folder = false;  ///< the path ends in a slash
  bool outside = false;       ///< it leads into /proc, and `name` is the rest of the path
};

struct folder_entry {
  std::string name;
  ino_t inode;
  unsigned char type;
};

/// Thrown when the view cannot copy a file. The text continues "the program".
struct view_refusal : std::runtime_error {
  using runtime_error::runtime_error;
};

class file_view {
 public:
  static constexpr std::uint64_t most_copied = std::uint64_t{1} << 30U;

  /// Makes the process's one view. `hidden` is a folder that has the scratch folder in it.
  static file_view& make(const std::string& hidden, const std::string& scratch);

  /// `meet` is told of each name that is looked up.
  file_place resolve(file_node& from, std::string_view path, bool follows,
                     const std::function<void(object_id)>& meet = {});
  file_node& root() { return *root_; }
  /// For an open file that has no name, and is reached through `real`.
  file_node& adopt(const std::string& real, const struct stat& status) { return real_node(real, status); }
  static object_id id_of_name(const file_node& folder, std::string_view name);
  static std::string path_of(const file_node& node);
  /// The path that the kernel is given.
  std::string actual(const file_node& node) const;
  /// Turns what the kernel says of that path into what the program is to see.
  static void show(const file_node& node, struct stat& status);
  /// In order of name, with "." and "..".
  std::vector<folder_entry> list(file_node& folder);

  // Changes. The caller has checked that the kernel would allow them.
  /// Zero if the program may add and remove names here, and otherwise the error.
  int may_change(const file_node& folder) const;
  /// A node with no name. The caller makes the file at its `actual` path.
  file_node& make_node(mode_t type, const file_node& beside, object_id id, timespec now);
  /// Puts the node under this name, or with null removes what is there.
  void put(file_node& folder, std::string_view name, file_node* node, timespec now);
  /// The node's file is no longer needed, as it has no name and no descriptor.
  void drop(const file_node& node) const;
  /// Gives it a file in the scratch folder, if it has none.
  void own(file_node& node);
  /// Before its content is cut to nothing, which needs no copy.
  void replace(file_node& node);
  /// Before these bytes change. It need not have so many.
  void save_bytes(file_node& node, off_t from, std::uint64_t size);
  /// Before anything else about it changes.
  file_node::facts& alter(file_node& node, timespec now);

  void take_snapshot();
  void restore();
  /// Copies out each file that has been written or moved. Those outside `home` go under "outside".
  void copy_out(const std::string& to, const file_node& home);

 private:
  struct change {
    enum class kind : char { entry, facts, bytes, fresh_file, node } is;
    file_node* node = nullptr;
    view_text text{};  ///< the entry's name, or the bytes
    file_node* previous = nullptr;
    bool had_entry = false;
    std::uint64_t number = 0;  ///< an offset, or the name of a file
    file_node::facts facts{};
    struct stat status{};  ///< of its file in the scratch folder, if it had one
  };

  explicit file_view(const std::string& scratch) : scratch_(scratch) {}
  file_node* child(file_node& folder, std::string_view name);
  file_node& real_node(const std::string& real, const struct stat& status);
  std::string scratch_path(std::uint64_t number) const;
  void give_fresh_file(file_node& node);
  void save(file_node& node);
  void charge(const file_node& node, std::uint64_t bytes, std::uint64_t& account);
  void undo(const change& last);

  view_text scratch_;
  file_node *root_ = nullptr, *proc_ = nullptr;
  view_map<std::pair<dev_t, ino_t>, file_node*> linked_;  ///< real files that have several names
  std::vector<change, view_allocator<change>> log_;
  std::uint64_t generation_ = 0;  ///< zero in the set-up, and then the number of the execution
  std::uint64_t files_ = 0, nodes_ = 0, nodes_at_snapshot_ = 0;
  std::uint64_t copied_ = 0, saved_ = 0;  ///< bytes, in all and in this execution
};

}  // namespace ghost::detail::native
