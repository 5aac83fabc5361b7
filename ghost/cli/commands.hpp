// The commands, once their arguments are parsed. Each throws `std::invalid_argument` for bad input.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include <ghost/explorer/mutate.hpp>
#include <ghost/explorer/plan.hpp>
#include <ghost/explorer/scenario.hpp>

namespace ghost::detail::cli {

enum exit_status : int { nothing_found = 0, found_violation = 1, bad_usage = 2, gave_up = 3 };

struct arguments {
  std::vector<std::string> names;  ///< or prefixes; for `replay`, the token
  /// The flags that were given, each as a change to a scenario's default options.
  std::vector<std::function<void(options&)>> overrides;
  unsigned jobs = 1;
  bool json = false;
  std::string trace_file;
  mutation_filter only;
  bool reports = false;
  std::string scenario_name, output_file;  ///< for `reproduce` and `convert`, whose `names` are files

  // For `exec`, whose `names` are the program and its arguments.
  native_plan native;
  std::string token, suppressions_file, junit_file, keep_files;
  bool each_test = false, debug = false, mutate = false;
};

exit_status list(const arguments& given);
exit_status run(const arguments& given);
exit_status replay(const arguments& given);
exit_status mutate(const arguments& given);
exit_status reproduce(const arguments& given);
exit_status convert(const arguments& given);
exit_status exec(const arguments& given);

/// Splits the search among this many processes.
result explore_in_processes(const scenario& chosen, const options& how, unsigned jobs);

// JSON, one line each.
std::string json_of_scenario(const scenario& listed);
std::string json_of_result(const std::string& scenario, const result& outcome);
std::string json_of_mutant(const std::string& scenario, const mutant& fault);
std::string json_of_program(const std::string& name, const result& outcome, bool is_skipped);

}  // namespace ghost::detail::cli
