// What `exec` knows of GoogleTest's and doctest's programs, and of the servers that show their results.
#pragma once

#include <ghost/cli/launcher.hpp>

namespace ghost::detail::cli {

struct listed_test {
  std::string name;
  std::vector<std::string> selectors;  ///< the arguments that make the program run it alone
};

/// Those that the program would run with these arguments.
std::vector<listed_test> list_tests(const launcher& from, std::vector<std::string> arguments, double seconds);
/// If the program only exited with a failure, puts the framework's first message in the violation.
void quote_failure(framework tests, result& outcome);

void write_junit(const std::string& path, const std::string& suite,
                 const std::vector<std::pair<std::string, result>>& results);

}  // namespace ghost::detail::cli
