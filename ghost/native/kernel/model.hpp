// What ghost keeps of the kernel's state, so that each execution starts from the same.
#pragma once

#include <deque>
#include <optional>
#include <set>
#include <span>

#include <sys/resource.h>

#include <ghost/native/kernel/descriptors.hpp>
#include <ghost/native/kernel/input.hpp>
#include <ghost/native/kernel/mappings.hpp>
#include <ghost/native/kernel/processes.hpp>
#include <ghost/native/kernel/thread.hpp>
#include <ghost/native/kernel/trap.hpp>

namespace ghost::detail::native {

/// Above any real one, so that it names no other process. A thread's id is this plus its number.
inline constexpr pid_t first_process_number = 5'000'000;

/// The addresses of the program's sockets. See addresses.hpp.
struct network_state {
  struct alias {
    std::string shown, real;
    std::weak_ptr<open_file> owner;
  };

  /// Bytes have been sent on the channel, or if negative received.
  void count(const open_file& socket, object_id channel, long bytes);

  std::vector<alias> aliases;
  std::map<std::string, object_id> bound;              ///< by real address
  std::map<object_id, std::deque<object_id>> backlog;  ///< for each listener, the connections still to accept
  std::map<object_id, long> unread;                    ///< bytes, by channel of TCP
  std::map<object_id, std::deque<std::shared_ptr<open_file>>>
      passed;  ///< descriptors on their way, by channel
};

class kernel_model {
 public:
  /// For `ghost::explore`, where the files are real.
  kernel_model();
  /// For a whole program. `scratch` is a folder that it shares with the other jobs.
  explicit kernel_model(const std::string& scratch);
  kernel_model(const kernel_model&) = delete;
  kernel_model& operator=(const kernel_model&) = delete;
  ~kernel_model();

  void take_snapshot();
  /// The view stays as the last execution left it until the next begins, so that it can be copied out.
  void begin_run();
  void end_run();
  /// For the calling thread, if that is the program's first.
  kernel_thread first_thread() const;
  /// A real SIGPIPE would come at a moment when ghost cannot take it, so it is raised in the model alone.
  void silence_broken_pipes();
  bool has_relative() const { return !now.children.empty() || to_parent != nullptr; }

  /// A name for a descriptor's mark, or for what a thread waits in. Empty if the address is neither.
  std::string name_of(const void* address, std::span<thread_state* const> threads);
  /// A byte that stands for the descriptor's number in the race detector: a use reads it, and `close` writes
  /// it.
  static const void* mark_of(int descriptor);

  /// What each execution may change, and is put back before the next.
  struct state {
    pid_t process = first_process_number, parent = first_process_number - 1;
    pid_t last_id = first_process_number;  ///< of a thread or a child
    file_node* folder = nullptr;
    mode_t creation_mask = 0;
    patience processor_time = 0;
    std::map<int, rlimit> limits;  ///< those that the program has set
    signal_state signals;
    timer_state timers;
    network_state network;
    std::vector<child_process> children;
    std::vector<std::weak_ptr<open_file>> watchers;
  };

  trap door;
  file_view* view = nullptr;  ///< null if the files are real
  const file_node* first_folder = nullptr;
  descriptor_table descriptors;
  mapping_table mappings;
  std::deque<input_spool> inputs;
  std::map<std::string, std::size_t> inputs_by_path;  ///< those that are FIFOs
  std::string shared_folder;
  state now;
  bool has_changed = true;  ///< `now` has, since it was last put back; `descriptors` has only if
  bool has_used_files = true;
  bool shows_output = true;
  process_link* to_parent = nullptr;    ///< in a child process
  std::vector<kernel_thread*> waiters;  ///< those that are `blocked_in` a call
  std::uint64_t objects_in_set_up = 0;
  std::set<std::uint64_t> doubted;  ///< the sites of the calls that have a caveat
  std::string first_doubt;

 private:
  state at_snapshot_;
  rlimit descriptors_allowed_{};
  std::optional<signal_action> broken_pipe_;
};

}  // namespace ghost::detail::native
