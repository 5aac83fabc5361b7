// The program's standard output and error, which are kept only in its set-up and in an execution that is
// reported.
#pragma once

#include <string>

#include <sys/types.h>

#include <ghost/native/kernel/descriptors.hpp>

namespace ghost::detail::native {

class program_output {
 public:
  /// Both descriptors are a file in memory, which the command line made.
  void begin_set_up();
  void end_set_up();
  void keep() const;
  void stop_keeping(descriptor_table& descriptors);

  std::string text;  ///< the end of what the set-up and the last execution that was kept have printed

 private:
  int kept_ = -1;
  off_t set_up_size_ = 0;
};

}  // namespace ghost::detail::native
