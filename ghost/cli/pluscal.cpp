// Runs the PlusCal checker for the command line, and prints its result as text or JSON.
#include <charconv>
#include <chrono>
#include <cstdio>
#include <stdexcept>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include <ghost/cli/pluscal.hpp>
#include <ghost/pluscal/check.hpp>
#include <ghost/pluscal/model.hpp>

namespace ghost::detail::cli {

namespace {

struct pluscal_arguments {
  std::string file, config;
  std::vector<std::string> constants, invariants, folders;
  std::string max_states, max_megabytes;  ///< empty for the default
  bool allow_deadlock = false;
  bool json = false;
};

void set_limit(std::uint64_t& limit, const char* flag, const std::string& text) {
  if (text.empty()) return;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), limit);
  if (error == std::errc() && end == text.data() + text.size() && limit >= 1 && limit <= 1U << 31U) return;
  throw std::invalid_argument(
      fmt::format("{} takes a number from 1 to 2147483648, not '{}'", flag, printable(text)));
}

pluscal::parameters parameters_of(const pluscal_arguments& given) {
  pluscal::parameters made{.invariants = given.invariants, .config = given.config, .folders = given.folders};
  for (const std::string& constant : given.constants) {
    const std::size_t equals = constant.find('=');
    const std::size_t end = equals == 0 ? std::string::npos : constant.find_last_not_of(' ', equals - 1);
    if (equals == std::string::npos || end == std::string::npos) {
      throw std::invalid_argument(fmt::format("-D takes NAME=VALUE, not '{}'", printable(constant)));
    }
    made.constants.emplace_back(constant.substr(0, end + 1), constant.substr(equals + 1));
  }
  return made;
}

/// Rewrites one line on a terminal, and adds a line every five seconds to a log.
class states_so_far {
 public:
  states_so_far() = default;
  states_so_far(const states_so_far&) = delete;
  ~states_so_far() {
    if (terminal_ && shown_ > 0) std::fputs("\r\033[K", stderr);
  }

  void show(const pluscal::progress& so_far) {
    if (shown_++ % 5 != 0 && !terminal_) return;
    fmt::print(stderr, "{}{} distinct states, {} queued, depth {}{}", terminal_ ? "\r\033[K" : "",
               so_far.distinct_states, so_far.queued, so_far.depth, terminal_ ? "" : "\n");
  }

 private:
  bool terminal_ = isatty(STDERR_FILENO) != 0;
  unsigned shown_ = 0;
};

std::string json_of_check(const pluscal::result& checked, double seconds) {
  using json = nlohmann::ordered_json;
  json all{{"verdict", to_string(checked.verdict)},
           {"distinct_states", checked.distinct_states},
           {"depth", checked.depth},
           {"seconds", seconds},
           {"reason", checked.verdict == verdict::gave_up ? checked.message : ""},
           {"violation", nullptr},
           {"caveats", checked.caveats},
           {"model_values", checked.model_values},
           {"config", checked.config}};
  if (checked.verdict == verdict::violation) {
    json trace = json::array();
    for (const pluscal::trace_state& state : checked.trace) {
      json variables = json::object();
      for (const auto& [name, value] : state.variables) variables[name] = to_string(value);
      trace.push_back({{"number", state.number},
                       {"process", state.process},
                       {"label", state.label},
                       {"line", state.line},
                       {"variables", std::move(variables)}});
    }
    const char* kind = checked.found == pluscal::finding::invariant   ? "invariant"
                       : checked.found == pluscal::finding::assertion ? "assertion"
                                                                      : "deadlock";
    all["violation"] = {
        {"kind", kind}, {"message", checked.message}, {"notes", checked.notes}, {"trace", std::move(trace)}};
  }
  // A file's name need not be valid UTF-8.
  return all.dump(-1, ' ', false, json::error_handler_t::replace);
}

exit_status check_pluscal(const pluscal_arguments& given) {
  pluscal::check_options how{.allow_deadlock = given.allow_deadlock};
  set_limit(how.max_states, "--max-states", given.max_states);
  set_limit(how.max_megabytes, "--max-megabytes", given.max_megabytes);
  const auto start = std::chrono::steady_clock::now();
  const auto algorithm = pluscal::program::load(given.file, parameters_of(given));
  pluscal::result checked = [&] {
    states_so_far line;
    how.on_progress = [&line](const pluscal::progress& so_far) { line.show(so_far); };
    return check(algorithm, how);
  }();
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  // With no invariant named, a pass says less than the user may think.
  if (checked.ok() && pluscal::detail::programs::of(algorithm).invariants.empty()) {
    checked.caveats.emplace_back("no invariant was checked; name one with --invariant");
  }
  fmt::print("{}\n", given.json ? json_of_check(checked, took.count()) : to_string(checked));
  return checked.ok() ? nothing_found : checked.verdict == verdict::violation ? found_violation : gave_up;
}

}  // namespace

void add_pluscal_command(CLI::App& app, exit_status& status) {
  const auto given = std::make_shared<pluscal_arguments>();
  CLI::App& command = *app.add_subcommand("pluscal", "Model-check the PlusCal algorithm in a .tla file");
  command.add_option("FILE", given->file, "A TLA+ module with an algorithm, or one that extends it")
      ->required();
  command
      .add_option("--config", given->config,
                  "A TLC configuration; default: FILE's .cfg, without -D and --invariant")
      ->type_name("MODEL.cfg");
  command.add_option("-I", given->folders, "Look for modules here, after the folder of FILE")
      ->type_name("DIR")
      ->allow_extra_args(false);
  command.add_option("-D", given->constants, "Give a constant the value of a TLA+ expression")
      ->type_name("NAME=VALUE")
      ->allow_extra_args(false);
  // One at a time, as CLI11 would take the brackets of an expression for those of a list.
  command
      .add_option_function<std::string>(
          "--invariant", [given](const std::string& text) { given->invariants.push_back(text); },
          "A definition that must hold in every state")
      ->type_name("NAME")
      ->trigger_on_parse();
  command.add_flag("--allow-deadlock", given->allow_deadlock, "Accept states in which no process can step");
  command.add_option("--max-states", given->max_states, "Give up past this many states; default: 10000000")
      ->type_name("N");
  command
      .add_option("--max-megabytes", given->max_megabytes, "Give up when the states fill this; default: 2048")
      ->type_name("N");
  command.add_flag("--json", given->json, "Print one JSON object");
  command.callback([given, &status] { status = check_pluscal(*given); });
}

}  // namespace ghost::detail::cli
