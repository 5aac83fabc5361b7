// Child processes.
//
// `fork` is real, so the child has its own memory, and its own copy of the explorer with one thread left in
// it. In the parent a thread of ghost's stands for the child. Each turn of that thread lets the child run as
// far as its next system call, and then reports what the child touched. So the search orders the child's
// calls with the parent's, and only one of the processes ever runs.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <optional>

#include <sys/types.h>

#include <ghost/native/kernel/signals.hpp>
#include <ghost/runtime/host.hpp>
#include <ghost/runtime/operations.hpp>

namespace ghost::detail::native {

class kernel_call;
class session;

/// In memory that a parent and its child share.
struct process_link {
  enum class state : int { runs, steps, waits, has_ended };
  struct touch {
    object_id object;
    bool changes;
  };

  void note(object_id object, bool changes);

  std::atomic<state> child = state::steps;
  patience time = 0, limit = forever;  ///< the second is that of the child's wait
  signal_set for_child = 0, for_parent = 0;
  int status = 0;  ///< as `wait` gives it
  int findings;    ///< the descriptor of a file in which the child leaves them
  std::size_t touch_count = 0;
  std::array<touch, 4096> touches;
};

struct child_process {
  /// Kills it, if it is still there.
  void end();

  pid_t id, real_id;
  process_link* link;
  int status = 0;
  signal_set signalled = 0;  ///< by the parent, which then expects it to die
  bool has_ended = false, is_reaped = false;
  /// How it died. The parent shows that it expects that by reading the status, which `wait` has put at
  /// `status_at`.
  std::optional<violation> death{};
  std::uintptr_t status_at = 0;
  bool is_noticed = false;
};

// For a child.
/// Before each of its system calls.
void yield_to_parent(call& c);
/// Returns false if it has other threads, which must go on meanwhile.
bool wait_in_parent(call& c, patience& limit);
/// Its execution is over.
[[noreturn]] void end_child(session& host);

// For a parent.
long signal_relative(kernel_call& k, pid_t process, int signal);
void note_read_of_status(call& c, std::uintptr_t address, std::size_t size);
/// The process is about to exit. Fails if a child has died and nobody has looked at that.
void check_children(call& c);
/// Adds what the children have to do with the violation.
void explain_children(session& host, violation& found);

}  // namespace ghost::detail::native
