// Parses the arguments.
#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iostream>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/format.h>

#include <ghost/cli/command_line.hpp>
#include <ghost/cli/commands.hpp>
#include <ghost/cli/console.hpp>
#include <ghost/cli/pluscal.hpp>
#include <ghost/explorer/plan.hpp>

namespace ghost {

namespace detail::cli {

namespace {

[[noreturn]] void refuse_value(const std::string& flag, const std::string& text,
                               const std::string& expected) {
  throw std::invalid_argument(flag + " takes " + expected + ", not '" + printable(text) + "'");
}

using std::from_chars;
#ifndef __cpp_lib_to_chars
/// libc++ 19 reads only integers.
std::from_chars_result from_chars(const char* text, const char* /*end*/, double& value) {
  char* rest = nullptr;
  errno = 0;
  value = std::strtod(text, &rest);
  return {rest, rest == text ? std::errc::invalid_argument : std::errc(errno)};
}
#endif

/// Stricter than CLI11, which would take "-1" for a huge number and "010" for eight.
template <class T>
T number_in(const std::string& flag, const std::string& text) {
  T value{};
  const auto [end, error] = from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) refuse_value(flag, text, "a number in range");
  return value;
}

template <class Enum>
Enum name_in(const std::string& flag, const std::string& text, Enum last) {
  std::string known;
  for (int i = 0; i <= static_cast<int>(last); ++i) {
    if (text == to_string(static_cast<Enum>(i))) return static_cast<Enum>(i);
    known += (i == 0 ? "one of " : ", ") + to_string(static_cast<Enum>(i));
  }
  refuse_value(flag, text, known);
}

CLI::Option* add_value(CLI::App& command, const std::string& flag, const char* type, const char* help,
                       const std::function<void(const std::string&)>& take) {
  return command.add_option_function<std::string>(flag, take, help)->type_name(type);
}

void add_search_options(CLI::App& command, arguments& given) {
  const auto set = [&given]<class T>(T options::* field, std::type_identity_t<T> value) {
    given.overrides.emplace_back([=](options& how) { how.*field = value; });
  };
  const auto number = [&]<class T>(const char* flag, T options::* field, const char* help) {
    add_value(command, flag, "N", help,
              [=](const std::string& text) { set(field, number_in<T>(flag, text)); });
  };
  const auto toggle = [&](const char* flag, bool options::* field, bool value, const char* help) {
    command.add_flag_callback(flag, [=] { set(field, value); }, help);
  };
  add_value(command, "--strategy", "S", "auto, random, pct, hold, bounded, dpor or (not for exec) threads",
            [=](const std::string& text) {
    set(&options::strategy, name_in("--strategy", text, strategy::automatic));
  });
  add_value(
      command, "--memory", "M", "sc, cpp20, or auto for sc and then cpp20",
      [=](const std::string& text) { set(&options::memory, name_in("--memory", text, memory::automatic)); });
  number("--runs", &options::runs, "Executions, for random, pct, hold and threads");
  number("--budget", &options::budget, "Seconds of CPU, for auto");
  number("--seed", &options::seed, "The seed of whatever samples");
  toggle("--audit", &options::audit, true, "Evaluate every invariant afresh after every step");
  number("--preemptions", &options::preemptions, "The bound, for bounded");
  number("--depth", &options::depth, "The bug depth, for pct");
  number("--spurious-failures", &options::spurious_failures, "Per thread, of weak CASes and of waits");
  number("--stale-reads", &options::stale_reads, "How often in a row a thread may miss one store");
  number("--max-steps", &options::max_steps, "Give up on an execution longer than this");
  number("--execution-limit", &options::execution_limit,
         "Give up on an execution after this many seconds of CPU");
  number("--max-executions", &options::max_executions, "Give up after this many executions");
  number("--time-limit", &options::time_limit, "Give up on a search after this many seconds");
  number("--stall-limit", &options::stall_limit, "Give up if a thread takes no step for this many seconds");
  number("--stack-size", &options::stack_size, "Of each thread, in bytes");
  toggle("--no-shrink", &options::shrink, false, "Report a failing execution as it was found");
  if (command.get_name() == "mutate") return;

  toggle("--uncovered", &options::uncovered, true, "List the shared data that no predicate claims or reads");
  add_value(command, "--shard", "I/N", "Do part I, from 1, of N", [=](const std::string& text) {
    const std::size_t slash = text.find('/');
    if (slash == std::string::npos) refuse_value("--shard", text, "I/N, such as 2/8");
    set(&options::shard, {number_in<std::uint16_t>("--shard", text.substr(0, slash)),
                          number_in<std::uint16_t>("--shard", text.substr(slash + 1))});
  });
  add_value(command, "--jobs", "N", "Split each search, or share out the tests, among N processes",
            [&given](const std::string& text) {
    given.jobs = number_in<unsigned>("--jobs", text);
    if (given.jobs < 1 || given.jobs > 256) refuse_value("--jobs", text, "a number from 1 to 256");
  });
}

void add_mutation_options(CLI::App& mutating, arguments& given) {
  add_value(mutating, "--mutation", "KIND", "Only drop-store, split-rmw or weaken-order; may be repeated",
            [&](const std::string& text) {
    given.only.kinds.push_back(name_in("--mutation", text, mutation::weaken_order));
  })->trigger_on_parse();
  mutating.add_option("--site", given.only.site, "Only sites whose FILE:LINE contains this")
      ->type_name("TEXT");
  mutating.add_flag("--reports", given.reports, "Print the report of each fault that is caught");
}

void add_program_options(CLI::App& command, arguments& given) {
  command.add_option("PROGRAM", given.names, "After --: the program and its arguments")->required();
  command.positionals_at_end();
  add_search_options(command, given);
  add_value(command, "--patience", "SECONDS", "A shorter sleep or time-out may end at any moment; default: 1",
            [&](const std::string& text) {
    given.overrides.emplace_back(
        [seconds = number_in<double>("--patience", text)](options& how) { how.patience = seconds; });
  });
  command.add_flag("--leaks", given.native.leaks, "Report a block that nothing reaches at exit");
  add_value(command, "--races", "HOW", "report, or ignore", [&](const std::string& text) {
    if (text != "report" && text != "ignore") refuse_value("--races", text, "report or ignore");
    given.native.ignore_races = text == "ignore";
  });
  command
      .add_option("--suppressions", given.suppressions_file, "Races to tolerate, in ThreadSanitizer's format")
      ->type_name("FILE");
  command
      .add_option("--keep-files", given.keep_files,
                  "Copy out the files that the reported or the last execution wrote")
      ->type_name("DIR");
  add_value(command, "--expect-exit", "N", "The status with which the program is to exit; default: 0",
            [&](const std::string& text) {
    const auto status = number_in<unsigned>("--expect-exit", text);
    if (status > 255) refuse_value("--expect-exit", text, "a number from 0 to 255");
    given.native.exit_status = static_cast<std::uint8_t>(status);
  });
  command.add_flag("--isolate", given.native.isolate, "Run each execution in a new process");
  command.add_flag("--each-test", given.each_test,
                   "Explore each test of GoogleTest, doctest, Catch2 or Boost.Test by itself");
  command.add_option("--junit", given.junit_file, "Write the results for a CI server")->type_name("FILE");
  add_value(command, "--replay", "TOKEN", "Run one execution again; @FILE stands for the token in it",
            [&](const std::string& text) {
    given.token = text;
    if (text.starts_with('@') && !(std::ifstream(text.substr(1)) >> given.token))
      throw std::invalid_argument(fmt::format("cannot read a token from '{}'", printable(text.substr(1))));
    recording::from_token(given.token);
  });
  command.add_flag("--debug", given.debug, "With --replay: start gdb, stopped at the failing step");
  command.add_flag("--mutate", given.mutate,
                   "Weaken each memory order and split each read-modify-write in turn");
  add_mutation_options(command, given);
}

exit_status parse_and_run(int argc, const char* const* argv) {
  CLI::App app("Checks concurrent code against its specification. It tests; it does not prove.");
  app.footer("Exit status: 0 nothing found, 1 violation, 2 bad usage or input, 3 gave up.");
  app.require_subcommand(0, 1);
  arguments given;
  exit_status status = bad_usage;
  // CLI11 would take an argument such as Catch2's [tag] for a list, so it sees only the program's name.
  const char* const* const end = argv + argc;
  if (argc > 1 && std::string_view(argv[1]) == "exec")
    argc = static_cast<int>(std::min(std::find(argv, end, std::string_view("--")) - argv + 2, end - argv));
  const auto command = [&](const char* name, const char* help,
                           exit_status (*perform)(const arguments&)) -> CLI::App& {
    CLI::App& made = *app.add_subcommand(name, help);
    made.add_flag("--json", given.json, "Print one JSON object a line");
    made.callback([&, perform] {
      given.names.insert(given.names.end(), argv + argc, end);
      status = perform(given);
    });
    return made;
  };
  const auto add_trace = [&](CLI::App& to) {
    to.add_option("--trace", given.trace_file,
                  "Write the failing, or else the last, execution: a page if FILE.html, else JSON")
        ->type_name("FILE");
  };

  CLI::App& executing = command("exec", "Explore a program that was built with -fsanitize=thread", exec);
  add_program_options(executing, given);
  add_trace(executing);

  command("list", "List the scenarios", list)
      .add_option("NAME", given.names, "Names or prefixes; default: all");

  CLI::App& running = command("run", "Explore scenarios", run);
  running.add_option("NAME", given.names, "Names or prefixes; default: all");
  add_search_options(running, given);
  add_trace(running);

  CLI::App& replaying = command("replay", "Run one execution again", replay);
  replaying.add_option("TOKEN", given.names, "From a report")->required()->expected(1);
  add_trace(replaying);

  CLI::App& mutating =
      command("mutate", "Inject faults, one site at a time, and see which are caught", mutate);
  mutating.add_option("NAME", given.names, "Names or prefixes")->required();
  add_search_options(mutating, given);
  add_mutation_options(mutating, given);

  const auto add_inputs = [&](CLI::App& to) {
    to.add_option("FILE", given.names, "Files, or folders of them")->required();
    to.add_option("--scenario", given.scenario_name, "Default: that of the fuzz target")->type_name("NAME");
  };
  CLI::App& reproducing =
      command("reproduce", "Run a fuzzer's inputs, and shrink those that fail", reproduce);
  add_inputs(reproducing);
  reproducing.add_option("--output", given.output_file, "Write the shrunk input")->type_name("FILE");
  add_trace(reproducing);
  reproducing.add_flag_callback("--no-shrink", [&] {
    given.overrides.emplace_back([](options& how) { how.shrink = false; });
  }, "Report a failing input as it is");

  CLI::App& converting =
      command("convert", "Copy fuzz inputs of version 1 into a form that is still read", convert);
  add_inputs(converting);
  converting.add_option("--output", given.output_file, "Where the copies go")
      ->type_name("FOLDER")
      ->required();

  add_pluscal_command(app, status);

  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? nothing_found : bad_usage;
  }
  if (app.get_subcommands().empty()) std::cerr << app.help();
  return status;
}

}  // namespace

}  // namespace detail::cli

int command_line(int argc, const char* const* argv) {
  const std::string path = argc > 0 ? argv[0] : "ghost-check";
  const std::string name = path.substr(path.find_last_of('/') + 1);
  const std::string previous = std::exchange(detail::replay_program(), path);
  int status = detail::cli::bad_usage;
  try {
    status = detail::cli::parse_and_run(argc, argv);
    std::cout.flush();
    detail::cli::print_now("");
  } catch (const std::exception& error) {
    status = detail::cli::bad_usage;
    std::cerr << name << ": " << error.what() << '\n';
  }
  detail::replay_program() = previous;
  return status;
}

}  // namespace ghost
