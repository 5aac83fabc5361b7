// The tests of a program as the rows of a report, and the servers that show those.
#pragma once

#include <ghost/cli/frameworks/framework.hpp>
#include <ghost/cli/launcher.hpp>

namespace ghost::detail::cli {

struct test_row {
  std::string name;
  result outcome;
  bool is_skipped = false;
  int skip_status = 0;  ///< with which the program said that it had skipped
};

/// Whether the command only asks the program's framework for a list or for help.
bool is_query(const executable& program, const words& command);
/// Those that the program would run with these arguments.
std::vector<listed_test> list_tests(const launcher& from, const words& command, double seconds);

/// Reads the program's output for what ran, what was skipped, and the framework's words for a failure. If
/// `alone`, the command was to run exactly one test. Otherwise it throws `std::invalid_argument` if none ran.
test_row judge_test(const executable& program, const listed_test& test, result outcome, bool alone);

/// Searches each test in a process of its own, `jobs` at a time, and tells `take` of each in their order.
void search_tests(launcher& runner, const std::vector<listed_test>& tests, const job& task, unsigned jobs,
                  const std::function<void(const listed_test&, result)>& take);

void write_junit(const std::string& path, const std::string& suite, const std::vector<test_row>& rows);

}  // namespace ghost::detail::cli
