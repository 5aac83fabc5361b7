// Input that comes through a pipe from outside, such as standard input.
//
// A pipe can be read only once, and every execution of every job must read all of it. So whoever needs more
// first reads it from the pipe, and appends it to a file that all of them share. Nothing is read that the
// program does not ask for, so a pipe that never ends does no harm. The file keeps the pieces apart, so each
// read returns the same in every execution, however slowly the input arrives.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace ghost::detail::native {

class input_spool {
 public:
  static constexpr std::uint64_t most_bytes = std::uint64_t{1} << 30U;

  /// It keeps the descriptor of the pipe. `folder` is shared with the other jobs.
  input_spool(int pipe, const std::string& folder);

  /// Whether there is input at this position, or its end. It waits for the pipe for at most so long.
  bool reaches(std::uint64_t position, int milliseconds);
  /// Then this is what one read gets there. It is empty at the end.
  std::string_view at(std::uint64_t position) const;

  /// A position at which the input has once kept an execution waiting. Later ones must wait there too.
  std::map<std::uint64_t, bool> is_slow_at;

 private:
  void read_index();
  void pull();

  int pipe_, file_;
  const char* mapped_;
  std::map<std::uint64_t, std::string_view> pieces_;  ///< by the position of their end
  std::uint64_t size_ = 0, indexed_ = 0;              ///< of the input so far, and of the file
  bool has_ended_ = false;
};

}  // namespace ghost::detail::native
