// The command `exec`: a whole program as the scenario.
#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include <fmt/format.h>
#include <unistd.h>

#include <ghost/cli/console.hpp>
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

std::string read_suppressions_file(const std::string& path) {
  if (path.empty()) return {};
  constexpr std::size_t most = 1U << 20U;
  std::ifstream in(path, std::ios::binary);
  std::string text(most + 1, '\0');
  in.read(text.data(), std::ssize(text));
  if (!in.is_open() || in.bad())
    throw std::invalid_argument(fmt::format("cannot read '{}': {}", printable(path), std::strerror(errno)));
  text.resize(in.gcount());
  if (text.size() > most)
    throw std::invalid_argument(fmt::format("'{}' is longer than 1 MiB", printable(path)));
  read_suppressions(text, path);
  return text;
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

/// The runtime does not know how the command was typed.
void complete(result& outcome, const arguments& given, const launcher& runner, const job& task,
              const std::vector<std::string>& command) {
  quote_failure(runner.program.tests, outcome);
  if (outcome.ok() && task.token.empty()) outcome.output.clear();
  if (outcome.token.empty()) return;
  std::vector<std::string> words{replay_program(), "exec", "--replay", outcome.token};
  if (!given.suppressions_file.empty())
    words.insert(words.end(), {"--suppressions", given.suppressions_file});
  // A token does not hold it, and a slow set-up is as slow in a replay.
  const double stall_limit = task.what.how.stall_limit;
  if (stall_limit == 0 || stall_limit > options{}.stall_limit)
    words.insert(words.end(), {"--stall-limit", fmt::format("{}", stall_limit)});
  words.emplace_back("--");
  words.insert(words.end(), command.begin(), command.end());
  outcome.replay_command = command_of(words);
}

exit_status mutate_program(const arguments& given, launcher& runner, const job& task,
                           const std::string& name) {
  mutation_result all = runner.search(given.names, task, 1);
  complete(all.original, given, runner, task, given.names);
  for (mutant& fault : all.mutants) complete(fault.outcome, given, runner, task, given.names);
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

}  // namespace

exit_status exec(const arguments& given) {
  check_combination(given);
  warn_of_late_flags(given.names);
  const std::string name = std::filesystem::path(given.names.front()).filename();
  launcher runner(given.names.front());
  job task = job_of(given, name);
  check_output_file(given.trace_file);
  check_output_file(given.junit_file);
  const polite_interrupt interruption;
  task.what.how.progress = progress_line(name);
  if (given.mutate) return mutate_program(given, runner, task, name);

  const std::vector<listed_test> tests = given.each_test
                                             ? list_tests(runner, given.names, task.what.how.stall_limit)
                                             : std::vector<listed_test>{{name, {}}};
  std::size_t widest = 0;
  for (const listed_test& test : tests) widest = std::max(widest, width(printable(test.name)));
  std::optional<result_table> table;
  if (given.each_test && !given.json) table.emplace("test", widest);
  std::vector<std::pair<std::string, result>> results;
  exit_status status = nothing_found;
  for (const listed_test& test : tests) {
    std::vector<std::string> command = given.names;
    command.insert(command.end(), test.selectors.begin(), test.selectors.end());
    task.what.how.progress = progress_line(printable(test.name));
    result outcome{.reason = "it was interrupted"};
    if (!polite_interrupt::happened())
      outcome = runner.search(command, task, given.token.empty() ? given.jobs : 1).original;
    complete(outcome, given, runner, task, command);
    status = worse(status, outcome);
    if (table) {
      table->add(test.name, outcome);
    } else {
      print_now(given.json ? json_of_program(test.name, outcome) + "\n" : to_string(outcome));
    }
    results.emplace_back(test.name, std::move(outcome));
  }
  if (table) table->finish();
  if (!given.junit_file.empty()) write_junit(given.junit_file, name, results);
  if (given.debug && status != found_violation)
    throw std::invalid_argument("this execution has no failing step for --debug to stop at");
  // The token that was given may be an earlier release's, which takes a search to follow.
  if (given.debug) task.token = results.front().second.token;
  if (given.debug) runner.debug(given.names, task);
  return status;
}

}  // namespace ghost::detail::cli
