// What the command line and a process that searches for it tell each other.
#pragma once

#include <array>
#include <atomic>
#include <string>
#include <string_view>

#include <ghost/explorer/mutate.hpp>
#include <ghost/explorer/plan.hpp>

namespace ghost::detail {

/// At the start of a file that both processes map. A message follows it: first the job, and then the reply.
struct job_board {
  static constexpr std::size_t room = 4096;
  /// The variable of the environment that has the file's descriptor.
  static constexpr const char* variable = "GHOST_EXEC";
  enum class phase : int { loading, setting_up, searching, reporting, replied };

  /// A search's `progress`.
  bool note(const result& so_far) {
    executions = so_far.executions;
    estimate = so_far.estimate;
    return !stop;
  }

  // These are needed before the job can be read.
  bool isolate = false;
  std::int64_t date = 0;
  std::array<char, 2048> scratch{};  ///< the path of a folder that is removed afterwards

  std::atomic<phase> now = phase::loading;
  std::atomic<bool> stop = false;
  std::atomic<std::uint64_t> executions = 0, heartbeat = 0;
  std::atomic<double> estimate = 0;
};

/// For a program under `ghost-check exec`.
struct job {
  plan what;
  std::string token;  ///< to replay, instead of searching
  bool mutate = false, debug = false;
  mutation_filter only;
  std::string suppressions, trace_file, keep_files;
  /// The user's values of the variables by which the runtime is loaded, as NAME=VALUE, or NAME if there is
  /// none.
  std::vector<std::string> environment{};
};

/// Follows the program's name.
inline constexpr const char* not_instrumented =
    "is not instrumented; compile and link it with g++ -g -fsanitize=thread, or with the flags of "
    "`pkg-config --cflags "
    "--libs ghost-native`";

inline constexpr const char* no_trap =
    "this kernel or emulator cannot trap system calls, so ghost sees only the usual functions that make "
    "them, and the program's changes to files are real";

struct reply {
  mutation_result findings;
  bool needs_isolation = false;  ///< the job is to be done again with a process for each execution
  std::string error;             ///< of bad usage
};

/// Both processes are of one build, so the bytes are not a format that lasts.
void post(int file, job message);
/// A violation asks the other parts of the search to stop.
void post(int file, job_board& board, reply message);
job read_job(int file);
reply read_reply(int file);

}  // namespace ghost::detail
