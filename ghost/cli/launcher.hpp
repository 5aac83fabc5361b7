// Starts a program on ghost's runtime, and brings back what that found.
#pragma once

#include <ghost/cli/executable.hpp>
#include <ghost/cli/scratch.hpp>
#include <ghost/cli/workers.hpp>

namespace ghost::detail::cli {

class launcher {
 public:
  /// Throws `std::invalid_argument` if the program cannot be run.
  explicit launcher(const std::string& name);

  /// `arguments` begin with the program's name.
  mutation_result search(const std::vector<std::string>& arguments, job task, unsigned jobs);
  /// Runs it once, in a private view of the files, and returns its whole output. It must exit, and
  /// unless `any_status` with 0.
  std::string run_once(const std::vector<std::string>& arguments, double seconds, bool any_status) const;
  /// Returns once gdb has ended.
  void debug(const std::vector<std::string>& arguments, job task) const;

  const executable program;

 private:
  mutation_result search_once(const std::vector<std::string>& arguments, job task, unsigned jobs);
  void start(worker& made, const memory_file& output, const std::vector<std::string>& arguments,
             const job& task) const;
  /// Throws if the job was refused.
  reply reply_of(const worker& ended, const memory_file& output, const job& task) const;
  result without_reply(const worker& ended, const memory_file& output, const job& task) const;
  void give_job(worker& made, job task) const;

  std::string name_;
  bool isolated_ = false;  ///< the runtime asked for that in this search
  std::vector<std::string> environment_;
  scratch_folder scratch_;
};

}  // namespace ghost::detail::cli
