// The program's descriptors, and what each stands for.
//
// The numbers and the objects are the kernel's own. Beside them ghost keeps what the kernel will not tell:
// which descriptors lead to one object, under an id that is the same in every execution.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include <ghost/native/kernel/signals.hpp>
#include <ghost/native/kernel/system.hpp>
#include <ghost/native/kernel/timers.hpp>
#include <ghost/native/kernel/view.hpp>

namespace ghost::detail::native {

/// The kernel's objects of which the process has one.
enum shared_object : object_id {
  descriptor_numbers = 1,
  socket_addresses,
  pending_signals,
  all_timers,
  working_folder,
  thread_settings,
  file_watches,
  real_files
};

/// What POSIX calls an open file description. `dup` gives it a second number.
struct open_file {
  enum class kind : std::uint8_t {
    file,
    folder,
    pipe,
    socket,
    counter,  ///< an eventfd
    timer,    ///< an eventfd too, to which ghost writes when the virtual time has come
    signals,
    watcher,  ///< an inotify instance
    poller,
    input,    ///< a pipe from outside; see input.hpp
    display,  ///< the standard output and error that the program was started with
    random,
    other,
  };
  /// A descriptor that an epoll instance watches.
  struct interest {
    int number;
    std::weak_ptr<open_file> file;
    std::uint64_t data = 0;
    std::shared_ptr<own_descriptor>
        stand_in{};  ///< what the kernel watches, if only ghost knows when the file is ready
  };

  /// What an inotify instance watches.
  struct watch {
    int number;
    const file_node* node;
    std::uint32_t mask;
  };

  /// Whether a read or a write may have to wait for another thread.
  bool is_stream() const { return is >= kind::pipe && is <= kind::input; }

  kind is = kind::other;
  object_id object = 0;                 ///< what a read or a write depends on
  object_id inbound = 0, outbound = 0;  ///< the channels of happens-before
  object_id offset = 0;                 ///< stands for its position, if it has one
  std::string path;                     ///< as the program gave it
  site made_at;

  file_node* node = nullptr;
  std::uint64_t opened_on = 0;  ///< the node's `scratch` when the kernel opened it
  std::vector<folder_entry> listing;
  std::uint64_t position = 0;  ///< in the listing or in the input
  bool is_locked = false;

  int family = 0, type = 0;  ///< of a socket
  bool is_foreign = false;   ///< its other end is not the program's
  bool is_bound = false, is_connected = false, wants_no_delay = false;

  std::vector<interest> interests;
  std::vector<watch> watches;
  int last_watch = 0;                ///< a number is never used again
  std::vector<std::string> notices;  ///< the unread events, as `read` gives them
  countdown timer;
  signal_set signals = 0;
  std::size_t source = 0;                ///< which input it is
  std::uint64_t waited_at = UINT64_MAX;  ///< the last position at which that was late
  pid_t names_thread = 0;                ///< it is that thread's "comm" in /proc
};

class descriptor_table {
 public:
  /// Null if the number is not open. One that ghost has not seen being opened is looked at now.
  const std::shared_ptr<open_file>& operator[](int number);
  /// Null closes it, in this table only.
  void set(int number, std::shared_ptr<open_file> file);
  const std::vector<std::shared_ptr<open_file>>& all() const { return files_; }
  /// Whether the node has neither a name nor a descriptor.
  bool is_unreachable(const file_node& node) const;
  /// If the view has copied the file since it was opened, moves each of its numbers to the copy.
  void follow_copy(open_file& file);

  /// For a whole program: takes in what it has inherited, and makes files private to the process.
  void inherit();
  void take_snapshot();
  /// Closes what the execution has opened, and puts back what was open at the snapshot.
  void restore();
  void forget() { files_.clear(); }

  file_view* view = nullptr;  ///< null if the files are real
  bool is_whole_program = false;

 private:
  struct kept_descriptor {
    int number, duplicate;
    long offset, flags, closes_on_exec;
    std::shared_ptr<open_file> file;
    open_file as_it_was;
  };

  std::shared_ptr<open_file> adopt(int number);

  std::vector<std::shared_ptr<open_file>> files_;
  std::vector<kept_descriptor> kept_;
};

/// What an open file with this status is, as far as that tells.
open_file::kind kind_of(const struct stat& status);
/// Such as `fd 4 (pipe at loop.c:12)`.
std::string describe_descriptor(int number, const open_file* file);

}  // namespace ghost::detail::native
