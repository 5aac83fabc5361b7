#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <stdexcept>

#include <fmt/core.h>
#include <unistd.h>

#include <ghost/cli/commands.hpp>
#include <ghost/explorer/explore.hpp>
#include <ghost/explorer/plan.hpp>
#include <ghost/viewer/viewer.hpp>

namespace ghost::detail::cli {

namespace {

volatile std::sig_atomic_t interrupted = 0;

/// While it lives, Ctrl-C ends the search with a report of what was covered. A second one ends the process.
class polite_interrupt {
 public:
  polite_interrupt() {
    interrupted = 0;
    struct sigaction action{};
    action.sa_handler = [](int /*signal*/) { interrupted = 1; };
    action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
    sigaction(SIGINT, &action, &previous_);
  }
  polite_interrupt(const polite_interrupt&) = delete;
  polite_interrupt& operator=(const polite_interrupt&) = delete;
  ~polite_interrupt() { sigaction(SIGINT, &previous_, nullptr); }

 private:
  struct sigaction previous_{};
};

void show_status(const std::string& line) {
  if (isatty(STDERR_FILENO) != 0) fmt::print(stderr, "\r\033[K{}", line);
}

void print_now(const std::string& text) {
  show_status("");
  fmt::print("{}", text);
  std::fflush(stdout);
}

/// An exact name selects just that scenario, and anything else is a prefix.
std::vector<const scenario*> select(const std::vector<std::string>& names) {
  std::vector<const scenario*> all = scenarios();
  if (const auto twin = std::ranges::adjacent_find(all, {}, &scenario::name); twin != all.end()) {
    throw std::invalid_argument(fmt::format("two scenarios are named '{}'", printable((*twin)->name)));
  }
  if (names.empty()) return all;
  std::vector<const scenario*> chosen;
  for (const std::string& name : names) {
    const bool exact = std::ranges::find(all, name, &scenario::name) != all.end();
    bool any = false;
    for (const scenario* known : all) {
      if (exact ? known->name != name : !known->name.starts_with(name)) continue;
      any = true;
      if (std::ranges::find(chosen, known) == chosen.end()) chosen.push_back(known);
    }
    if (!any)
      throw std::invalid_argument(
          fmt::format("no scenario's name starts with '{}'; try 'list'", printable(name)));
  }
  return chosen;
}

std::size_t name_width(const std::vector<const scenario*>& chosen) {
  std::size_t widest = std::strlen("scenario");
  for (const scenario* each : chosen) widest = std::max(widest, width(each->name));
  return widest;
}

options options_for(const scenario& chosen, const arguments& given) {
  options how = chosen.defaults;
  // A scenario's default of cpp20 gives way to a request for real threads.
  options asked;
  for (const auto& change : given.overrides) change(asked);
  if (asked.strategy == strategy::threads) how.memory = memory::sc;
  for (const auto& change : given.overrides) change(how);
  how.trace = !given.trace_file.empty();
  how.progress = [&chosen](const result& so_far) {
    if (so_far.seconds > 0.5) {
      const std::string whole =
          so_far.estimate == 0 ? "" : fmt::format("; a full search takes about {:.2g}", so_far.estimate);
      show_status(fmt::format("{}: {} executions in {:.0f} s{}", chosen.name, so_far.executions,
                              so_far.seconds, whole));
    }
    return interrupted == 0;
  };
  return make_plan(how, {}).how;
}

exit_status worse(exit_status so_far, const result& outcome) {
  if (so_far == found_violation || outcome.violation) return found_violation;
  return outcome.ok() ? so_far : gave_up;
}

/// Refuses a file that cannot be written before the search, and leaves its content alone until there is a
/// trace.
void check_trace_file(const std::string& path) {
  if (path.empty() || std::ofstream(path, std::ios::app)) return;
  throw std::invalid_argument(fmt::format("cannot write '{}': {}", printable(path), std::strerror(errno)));
}

std::string fate_of(const mutant& fault) {
  if (!fault.caught()) return fault.outcome.ok() ? "survived" : "gave up";
  const violation& found = *fault.outcome.violation;
  return "caught: " + to_string(found.kind) +
         (found.path.empty() ? "" : " in " + printable(found.path.back()));
}

void print_mutants(const scenario& chosen, const mutation_result& all, bool reports) {
  std::size_t widest = 0;
  for (const mutant& fault : all.mutants) widest = std::max(widest, width(place(fault.where)));
  std::string out = fmt::format("{}: {} of {} faults caught\n", chosen.name,
                                std::ranges::count_if(all.mutants, &mutant::caught), all.mutants.size());
  for (const mutant& fault : all.mutants) {
    out += fmt::format("  {:<12}  {}  {:<9}  {}\n", to_string(fault.mutation),
                       padded(place(fault.where), widest), fault.action, fate_of(fault));
    if (reports && !fault.outcome.ok()) out += "\n" + to_string(fault.outcome) + "\n";
  }
  for (const std::string& caveat : all.original.caveats)
    out += fmt::format("caveat: {}\n", printable(caveat));
  print_now(out);
}

}  // namespace

exit_status list(const arguments& given) {
  const std::vector<const scenario*> chosen = select(given.names);
  for (const scenario* each : chosen) {
    print_now(given.json ? json_of_scenario(*each) + "\n"
                         : fmt::format("{}  {}\n", padded(printable(each->name), name_width(chosen)),
                                       printable(each->description)));
  }
  return nothing_found;
}

exit_status run(const arguments& given) {
  const std::vector<const scenario*> chosen = select(given.names);
  if (chosen.empty()) throw std::invalid_argument("this program has no scenarios");
  if (!given.trace_file.empty() && chosen.size() > 1)
    throw std::invalid_argument("--trace needs exactly one scenario");
  for (const scenario* each : chosen) options_for(*each, given);
  check_trace_file(given.trace_file);

  const auto row = [&](const std::string& name, const auto&... cells) {
    print_now(padded(name, name_width(chosen)) +
              fmt::format("  {:<8}  {:<6}  {:<9}  {:>10}  {:>7}\n", cells...));
  };
  if (!given.json) row("scenario", "strategy", "memory", "verdict", "executions", "seconds");
  const polite_interrupt interruption;
  exit_status status = nothing_found;
  std::string details;
  for (const scenario* each : chosen) {
    if (interrupted != 0) {
      status = worse(status, {verdict::gave_up});
      break;
    }
    const options how = options_for(*each, given);
    const bool split = given.jobs > 1 && how.strategy != strategy::threads;
    const result outcome = split ? explore_in_processes(*each, how, given.jobs) : explore(how, each->body);
    status = worse(status, outcome);
    if (!given.trace_file.empty()) write_trace(given.trace_file, outcome, each->name);
    if (given.json) {
      print_now(json_of_result(each->name, outcome) + "\n");
      continue;
    }
    row(each->name, to_string(outcome.strategy), to_string(outcome.memory), to_string(outcome.verdict),
        outcome.executions, fmt::format("{:.2f}", outcome.seconds));
    if (!outcome.ok() || !outcome.reason.empty() || !outcome.caveats.empty() || !outcome.uncovered.empty() ||
        !outcome.unreached.empty()) {
      details += fmt::format("\n{}:\n{}", each->name, to_string(outcome));
    }
  }
  print_now(details);
  return status;
}

exit_status replay(const arguments& given) {
  const std::string& token = given.names.front();
  const scenario& chosen = find_scenario(recording::from_token(token).what.how.name);
  check_trace_file(given.trace_file);
  const result outcome = ghost::replay(token, chosen.body, !given.trace_file.empty());
  if (!given.trace_file.empty()) write_trace(given.trace_file, outcome, chosen.name);
  print_now(given.json ? json_of_result(chosen.name, outcome) + "\n" : to_string(outcome));
  return worse(nothing_found, outcome);
}

exit_status mutate(const arguments& given) {
  const std::vector<const scenario*> chosen = select(given.names);
  for (const scenario* each : chosen) options_for(*each, given);
  const polite_interrupt interruption;
  exit_status status = nothing_found;
  bool injected = false;
  for (const scenario* each : chosen) {
    const mutation_result all = ghost::mutate(options_for(*each, given), each->body, given.only);
    status = worse(status, all.original);
    injected = injected || !all.mutants.empty();
    if (!all.original.ok()) {
      print_now(given.json
                    ? json_of_result(each->name, all.original) + "\n"
                    : fmt::format("{} does not pass as it is:\n{}", each->name, to_string(all.original)));
    } else if (given.json) {
      for (const mutant& fault : all.mutants) print_now(json_of_mutant(each->name, fault) + "\n");
    } else {
      print_mutants(*each, all, given.reports);
    }
    if (interrupted != 0) return worse(status, {verdict::gave_up});
  }
  if (!injected && status == nothing_found && !given.only.site.empty()) {
    throw std::invalid_argument(
        fmt::format("no fault can be injected at a site that matches '{}'", printable(given.only.site)));
  }
  return status;
}

}  // namespace ghost::detail::cli
