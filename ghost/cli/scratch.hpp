// A folder for the private views of a program's files, and for its input.
#pragma once

#include <string>

#include <sys/types.h>

namespace ghost::detail::cli {

/// A process of its own removes the folder once this one has let go of it, so none is left even after
/// SIGKILL.
class scratch_folder {
 public:
  /// Throws `std::invalid_argument` if it cannot be made.
  scratch_folder();
  scratch_folder(const scratch_folder&) = delete;
  scratch_folder& operator=(const scratch_folder&) = delete;
  ~scratch_folder();

  const std::string path;

 private:
  int lifeline_ = -1;  ///< a pipe whose end the remover waits for
  pid_t remover_ = -1;
};

}  // namespace ghost::detail::cli
