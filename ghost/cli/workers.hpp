// Processes that do a search, or a part of one, for the command line.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include <sys/types.h>

#include <ghost/explorer/job.hpp>

namespace ghost::detail::cli {

/// Closes its descriptor.
class memory_file {
 public:
  memory_file();
  memory_file(const memory_file&) = delete;
  memory_file& operator=(const memory_file&) = delete;
  ~memory_file();

  /// At most so many bytes, from the end.
  std::string last_bytes(std::size_t most) const;

  const int descriptor;
};

/// It and all that it has started end when this does, or when the command does.
class worker {
 public:
  worker();
  worker(const worker&) = delete;
  worker& operator=(const worker&) = delete;
  ~worker();

  /// Calls `work` in a new process. That replies through `channel`, or replaces itself with a program that
  /// does.
  void start(const std::function<void()>& work);
  bool is_running();
  void kill();
  /// Empty if it ended without one.
  double cpu_seconds() const;
  std::optional<reply> answer() const;
  /// Such as "was killed by signal 9".
  std::string fate() const;

  memory_file channel;
  job_board& board;
  bool stalled = false;  ///< it was killed, as its heartbeat had stopped
  bool endless = false;  ///< that was because its set-up used up the limit on CPU time

 private:
  pid_t process_ = 0;
  std::optional<int> status_;
};

using crew = std::vector<std::unique_ptr<worker>>;

/// Part `index`, from 0, of a search that is split among `count` workers.
options part_of(const options& how, unsigned index, unsigned count);
/// Waits for them all, and tells `how.progress`. A worker whose heartbeat stops is killed if `watch` is set.
/// Returns the seconds that it took.
double supervise(const crew& workers, const options& how, bool watch);
/// The whole is as weak as its weakest part.
void merge_into(result& whole, const result& part);

}  // namespace ghost::detail::cli
