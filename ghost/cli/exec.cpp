// The command `exec`: a whole program as the scenario.
#include <algorithm>
#include <cstring>
#include <filesystem>
#include <stdexcept>

#include <fmt/format.h>
#include <unistd.h>

#include <ghost/cli/console.hpp>
#include <ghost/cli/manners.hpp>
#include <ghost/cli/suites.hpp>
#include <ghost/explorer/suppression.hpp>
#include <ghost/viewer/viewer.hpp>

namespace ghost::detail::cli {

namespace {

void check_combination(const arguments& given) {
  const auto refuse = [](bool wrong, const char* why) {
    if (wrong) throw std::invalid_argument(why);
  };
  const bool replays = !given.token.empty();
  refuse(given.debug && !replays, "--debug needs --replay TOKEN");
  refuse(replays && (given.each_test || given.mutate),
         "--replay runs one execution, and so cannot go with --each-test or --mutate");
  refuse(given.mutate &&
             (given.each_test || given.jobs > 1 || !given.trace_file.empty() || !given.junit_file.empty()),
         "--mutate cannot go with --each-test, --jobs, --trace or --junit");
  refuse((given.each_test || given.mutate) && !given.keep_files.empty(),
         "--keep-files needs exactly one test; add it to that test's replay command");
  refuse(given.each_test && !given.trace_file.empty(),
         "--trace needs exactly one test; add it to that test's replay command");
  refuse(!given.mutate && (!given.only.kinds.empty() || !given.only.site.empty() || given.reports),
         "--mutation, --site and --reports need --mutate");
}

/// The program may have such a flag too, so this is no error.
void warn_of_late_flags(const std::vector<std::string>& command) {
  for (const std::string_view word : command) {
    for (const std::string_view flag :
         {"--memory", "--budget", "--replay", "--debug", "--trace", "--strategy", "--suppressions",
          "--each-test", "--patience", "--leaks"}) {
      if (word.substr(0, word.find('=')) == flag)
        fmt::print(stderr, "note: {} goes to the program; ghost's own flags come before the --\n", flag);
    }
  }
}

/// What is copied out must not take the place of a file of the user's.
std::string folder_for_files(const std::string& path) {
  namespace fs = std::filesystem;
  if (path.empty()) return {};
  std::error_code error;
  fs::create_directories(path, error);
  if (error || access(path.c_str(), W_OK) != 0)
    throw std::invalid_argument(fmt::format("cannot keep files in '{}': {}", printable(path),
                                            error ? error.message() : std::strerror(errno)));
  if (!fs::is_empty(path))
    throw std::invalid_argument(
        fmt::format("'{}' is not empty; give --keep-files a new folder", printable(path)));
  return fs::absolute(path);
}

options options_of_program(const arguments& given, const std::string& name) {
  // A thread's usual stack.
  options how{.strategy = strategy::automatic, .stack_size = std::size_t{8} << 20U};
  options asked{.strategy = strategy::threads, .runs = 0, .budget = 0};
  for (const auto& change : given.overrides) {
    change(how);
    change(asked);
  }
  if (how.strategy == strategy::threads)
    throw std::invalid_argument("exec has no strategy 'threads'; run the program by itself for that");
  // A number of runs means nothing to auto.
  if (asked.strategy == strategy::threads && asked.runs != 0 && asked.budget == 0)
    how.strategy = strategy::hold;
  how.trace = !given.trace_file.empty();
  how.name = name;
  std::ranges::replace_if(how.name,
                          [](unsigned char c) { return std::isalnum(c) == 0 && c != '-' && c != '.'; }, '_');
  return make_plan(how, {}).how;
}

job job_of(const arguments& given, const std::string& name) {
  job task{.what = {options_of_program(given, name)},
           .token = given.token,
           .mutate = given.mutate,
           .only = given.only,
           .suppressions = read_suppressions_file(given.suppressions_file),
           .trace_file = given.trace_file};
  task.what.native = given.native;
  // The next whole second, so that no file is from the future.
  task.what.native.date = std::time(nullptr) + 1;
  task.keep_files = folder_for_files(given.keep_files);
  if (task.only.kinds.empty()) task.only.kinds = {mutation::weaken_order, mutation::split_rmw};
  if (!given.token.empty()) {
    const plan recorded = recording::from_token(given.token).what;
    task.what.native = recorded.native;
    task.what.how.stack_size = recorded.how.stack_size;
  }
  return task;
}

/// A long execution that would not shrink has a token too long to read, or to pass to a program.
std::string as_argument(const std::string& token) {
  constexpr std::size_t longest = 4000;
  if (token.size() <= longest) return token;
  std::error_code ignored;
  // The name follows from the token, so a replay prints the same line. Renaming never writes through a link.
  const std::string path = std::filesystem::temp_directory_path(ignored) /
                           fmt::format("ghost-token-{:016x}", std::hash<std::string>{}(token));
  std::string draft = path + "-XXXXXX";
  const int file = mkstemp(draft.data());
  const bool written = write(file, token.data(), token.size()) == std::ssize(token);
  if (close(file) == 0 && written && rename(draft.c_str(), path.c_str()) == 0) return "@" + path;
  unlink(draft.c_str());
  return token;
}

/// The runtime does not know how the command was typed.
void complete(result& outcome, const arguments& given, const job& task, const listed_test& test) {
  if (outcome.token.empty()) return;
  words line{replay_program(), "exec", "--replay", as_argument(outcome.token)};
  if (!given.suppressions_file.empty()) line.insert(line.end(), {"--suppressions", given.suppressions_file});
  // A token does not hold it, and a slow set-up is as slow in a replay.
  const double stall_limit = task.what.how.stall_limit;
  if (stall_limit == 0 || stall_limit > options{}.stall_limit)
    line.insert(line.end(), {"--stall-limit", fmt::format("{}", stall_limit)});
  line.emplace_back("--");
  line.insert(line.end(), test.command.begin(), test.command.end());
  outcome.replay_command =
      command_of(test.environment) + (test.environment.empty() ? "" : " ") + command_of(line);
}

exit_status mutate_program(const arguments& given, launcher& runner, const job& task,
                           const std::string& name) {
  mutation_result all = runner.search(given.names, task, 1);
  const listed_test whole{name, given.names};
  const auto explain = [&](result& outcome) {
    complete(outcome, given, task, whole);
    outcome = judge_test(runner.program, whole, std::move(outcome), false).outcome;
    if (outcome.ok()) outcome.output.clear();
  };
  explain(all.original);
  for (mutant& fault : all.mutants) explain(fault.outcome);
  if (all.original.ok() && all.mutants.empty() && !given.only.site.empty())
    throw std::invalid_argument(
        fmt::format("no fault can be injected at a site that matches '{}'", printable(given.only.site)));
  print_mutation(name, all, given);
  std::string needed;
  for (const mutant& fault : all.mutants) {
    if (fault.mutation == mutation::weaken_order && fault.caught())
      needed += fmt::format("  {}  {}\n", printable(place(fault.where)), fault.action);
  }
  if (!given.json && !needed.empty()) print_now("the test needs the memory orders at:\n" + needed);
  return worse(polite_interrupt::happened() ? gave_up : nothing_found, all.original);
}

/// CTest may look for words in the output of a test that passes, and shows it only if asked.
bool runs_under_ctest() {
  return std::getenv("CTEST_INTERACTIVE_DEBUG_MODE") != nullptr ||
         std::getenv("DART_TEST_FROM_DART") != nullptr;
}

/// Prints each row as it comes, and at the end writes the report for a CI server.
class suite_report {
 public:
  suite_report(const arguments& given, const std::vector<listed_test>& tests) : given_(given) {
    std::size_t widest = 0;
    for (const listed_test& test : tests) widest = std::max(widest, width(printable(test.name)));
    if (given.each_test && !given.json) table_.emplace("test", widest);
  }

  void add(test_row row) {
    result& outcome = row.outcome;
    const bool is_whole = !given_.each_test && !given_.json;
    if (outcome.ok() && given_.token.empty()) {
      if (is_whole && (row.is_skipped || runs_under_ctest())) print_now(outcome.output);
      if (!row.is_skipped) outcome.output.clear();
    }
    status = worse(status, outcome);
    if (given_.json) {
      print_now(json_of_program(row.name, outcome, row.is_skipped) + "\n");
    } else if (table_) {
      table_->add(row.name, outcome, row.is_skipped);
    } else {
      print_now(row.is_skipped ? "skipped: the program ran no test\n" : to_string(outcome));
    }
    rows.push_back(std::move(row));
  }

  void finish(const std::string& suite) const {
    if (!given_.junit_file.empty()) write_junit(given_.junit_file, suite, rows);
    if (table_) table_->finish();
  }

  std::vector<test_row> rows;
  exit_status status = nothing_found;

 private:
  const arguments& given_;
  std::optional<result_table> table_;
};

}  // namespace

exit_status exec(const arguments& given) {
  check_combination(given);
  const words& command = given.names;
  // CMake asks a program for its tests through the command that will run them.
  if (const executable program(command.front()); is_query(program, command))
    become(program.path, command, runtime_environment());
  warn_of_late_flags(command);
  check_resource_limits();
  const std::string name = std::filesystem::path(command.front()).filename();
  launcher runner(command.front());
  job task = job_of(given, name);
  words inputs = command;
  inputs.insert(inputs.end(),
                {given.suppressions_file, suppressions_path(std::getenv("TSAN_OPTIONS")).value_or("")});
  check_reports({given.trace_file, given.junit_file}, inputs);
  const polite_interrupt interruption;
  task.what.how.progress = progress_line(name);
  if (given.mutate) return mutate_program(given, runner, task, name);

  const std::vector<listed_test> tests = given.each_test
                                             ? list_tests(runner, command, task.what.how.stall_limit)
                                             : std::vector<listed_test>{{name, command}};
  suite_report report(given, tests);
  const auto take = [&](const listed_test& test, result outcome) {
    complete(outcome, given, task, test);
    report.add(judge_test(runner.program, test, std::move(outcome), given.each_test));
  };
  if (given.each_test) {
    search_tests(runner, tests, task, given.jobs, take);
    report.finish(name);
    return report.status;
  }
  take(tests.front(), runner.search(command, task, given.token.empty() ? given.jobs : 1).original);
  report.finish(name);
  const test_row& row = report.rows.front();
  if (given.debug && report.status != found_violation)
    throw std::invalid_argument("this execution has no failing step for --debug to stop at");
  // The token that was given may be an earlier release's, which takes a search to follow.
  task.token = row.outcome.token;
  if (given.debug) runner.debug(command, task);
  // The test runner knows the status with which the program says that it has skipped.
  return row.is_skipped ? static_cast<exit_status>(row.skip_status) : report.status;
}

}  // namespace ghost::detail::cli
