// A whole program as the scenario, under `ghost-check exec`.
//
// It runs once, with only its allocations and its clock under control, until it first needs the explorer.
// That is its set-up. The search then starts on a stack of its own, and each execution resumes the program
// from a snapshot.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include <ghost/explorer/job.hpp>
#include <ghost/native/hooks/call.hpp>
#include <ghost/native/kernel/model.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/memory/heap.hpp>
#include <ghost/native/process/lender.hpp>
#include <ghost/native/process/output.hpp>
#include <ghost/native/process/snapshot.hpp>

namespace ghost::detail::native {

class program {
 public:
  using main_function = int (*)(int, char**, char**);

  program(int channel, job_board& board) : channel_(channel), board_(board) {}
  /// As soon as the C++ library can be used.
  void take_job();
  /// Runs the program's constructors and `main` on the main thread's stack, through the C library's `start`.
  [[noreturn]] void start(main_function function, int count, char** arguments,
                          const std::function<void(main_function, char**, void (*)())>& real);
  patience first_date() const { return board_.date * second; }
  bool has_job() const { return !stacks_.empty(); }
  bool has_started() const { return main_ != nullptr; }
  bool replays() const { return !job_.token.empty(); }

  /// Returns in each execution.
  void end_set_up();
  /// Has the job done again with a process for each execution, unless it has that.
  void need_isolation();
  /// Tells the command line that ghost has not lost control.
  void beat() const {
    board_.heartbeat.store(board_.heartbeat.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }
  /// Whether a block that the set-up frees stays unused, so that a later use of it is seen.
  bool keeps_in_set_up(std::size_t size);

  // For the session.
  void prepare(session& host) const;
  void begin_run(session& host);
  void end_run(session& host);
  void check_modules();
  std::span<char> stack_of(unsigned thread) const;
  lender& lender_of(unsigned thread);
  void stop_for_debugger(session& host, const thread_state& self, const violation& found);

  std::optional<kernel_model> kernel;
  call_tree tree;
  native_thread main;
  std::vector<module> modules_at_snapshot;
  std::span<char> arguments;  ///< `argv` and the environment
  patience set_up_time = 0;

  // Of the set-up, and then of each execution.
  std::size_t allocated = 0;
  std::vector<block*> freed_from_set_up;
  bool main_returned = false, exiting = false;
  site exit_site;

 private:
  static int run_main(int count, char** values, char** environment);
  static void run_finalisers();
  [[noreturn]] void search();
  reply do_job();
  void resume();
  [[noreturn]] void answer(reply message);
  void take_snapshot();
  std::size_t slot_size() const;

  int channel_;
  job_board& board_;
  job job_;
  main_function main_ = nullptr;
  std::span<char> stacks_;  ///< a slot for each thread: a guard, its stack, and room for its lender
  std::size_t lender_room_ = 0;
  std::array<lender*, thread_set::capacity> lenders_{};
  std::span<char> signal_stack_;
  program_output output_;
  std::size_t kept_bytes_ = 0;

  void* resume_at_ = nullptr;  ///< the context in `end_set_up`
  bool has_snapshot_ = false, is_first_run_ = true;
  snapshot snapshot_;
  std::unique_ptr<native_thread> main_at_snapshot_;
  std::size_t allocated_at_snapshot_ = 0;
  bool returned_at_snapshot_ = false;
  heap::arena lasting_arena_;
};

/// Null unless the process runs under `ghost-check exec`.
extern constinit program* the_program;
/// The first call, which may come from the first `malloc`, looks at the environment.
bool is_whole_program();

/// Makes a crash or `std::terminate` in the set-up a violation. Returns the stack on which its handler runs.
std::span<char> catch_failures_of_set_up();
/// Leaves this process for a new one, which has the program's memory as it was at the first call, and ghost's
/// as it is now.
void move_to_new_process(double tick_limit);
void check_leaks(call& c);
/// Outside `exec`, and while no thread of the program runs. Returns how many bytes it gave back.
std::size_t free_unreachable_blocks();
void end_after_handlers(int status, void* unused);

}  // namespace ghost::detail::native
