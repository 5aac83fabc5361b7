// The program that `exec` is given, and the runtime that it is given in turn.
#pragma once

#include <string>
#include <vector>

namespace ghost::detail::cli {

struct framework;

struct executable {
  /// Looks for it as a shell would. Throws `std::invalid_argument`, with the cure, if ghost cannot run it.
  explicit executable(const std::string& name);

  std::string path;
  const framework* tests = nullptr;
};

/// Empty if there is none.
std::string find_in_path(const std::string& name);
/// The variables, as NAME=VALUE, that make a program load ghost's runtime. Throws if that is not to be found.
std::vector<std::string> runtime_environment();
/// Each is NAME=VALUE.
void set_variables(const std::vector<std::string>& environment);
/// Replaces this process, and ends it if it cannot.
[[noreturn]] void become(const std::string& path, std::vector<std::string> arguments,
                         const std::vector<std::string>& environment);
/// As one word of a shell's.
std::string quoted(const std::string& word);
std::string command_of(const std::vector<std::string>& words);

}  // namespace ghost::detail::cli
