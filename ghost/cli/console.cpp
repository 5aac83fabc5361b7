#include <algorithm>
#include <cstdio>
#include <cstring>
#include <stdexcept>

#include <fmt/format.h>
#include <unistd.h>

#include <ghost/cli/console.hpp>

namespace ghost::detail::cli {

namespace {

volatile std::sig_atomic_t interrupted = 0;

void show_status(const std::string& line) {
  if (isatty(STDERR_FILENO) != 0) fmt::print(stderr, "\r\033[K{}", line);
}

void print_row(const std::string& name, std::size_t name_width, const auto&... cells) {
  print_now(padded(printable(name), name_width) +
            fmt::format("  {:<8}  {:<8}  {:<9}  {:>10}  {:>7}  {:>9}  {:>7}{}\n", cells...));
}

std::string fate_of(const mutant& fault) {
  if (!fault.caught()) return fault.outcome.ok() ? "survived" : "gave up";
  const violation& found = *fault.outcome.violation;
  return "caught: " + to_string(found.kind) +
         (found.path.empty() ? "" : " in " + printable(found.path.back()));
}

void print_mutants(const std::string& name, const mutation_result& all, bool reports) {
  std::size_t widest = 0;
  for (const mutant& fault : all.mutants) widest = std::max(widest, width(place(fault.where)));
  std::string out = fmt::format("{}: {} of {} faults caught\n", name,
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

polite_interrupt::polite_interrupt() {
  interrupted = 0;
  struct sigaction action{};
  action.sa_handler = [](int /*signal*/) { interrupted = 1; };
  // Whoever sends SIGTERM may send it to the process and then to its group, and has SIGKILL for more.
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, &previous_termination_);
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, &previous_interrupt_);
}

polite_interrupt::~polite_interrupt() {
  sigaction(SIGINT, &previous_interrupt_, nullptr);
  sigaction(SIGTERM, &previous_termination_, nullptr);
}

bool polite_interrupt::happened() { return interrupted != 0; }

void print_now(const std::string& text) {
  show_status("");
  std::fwrite(text.data(), 1, text.size(), stdout);
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
    throw std::runtime_error(fmt::format("cannot write the output: {}", std::strerror(errno)));
}

std::function<bool(const result&)> progress_line(std::string name) {
  return [name = std::move(name)](const result& so_far) {
    if (so_far.seconds > 0.5) {
      const std::string whole =
          so_far.estimate == 0 ? "" : fmt::format("; a full search takes about {:.2g}", so_far.estimate);
      show_status(
          fmt::format("{}: {} executions in {:.0f} s{}", name, so_far.executions, so_far.seconds, whole));
    }
    return interrupted == 0;
  };
}

exit_status worse(exit_status so_far, const result& outcome) {
  if (so_far == found_violation || outcome.violation) return found_violation;
  return outcome.ok() ? so_far : gave_up;
}

result_table::result_table(const char* heading, std::size_t name_width)
    : name_width_(std::max(name_width, width(heading))) {
  print_row(heading, name_width_, "strategy", "memory", "verdict", "executions", "threads", "steps",
            "seconds", "");
}

void result_table::add(const std::string& name, const result& outcome, bool is_skipped) {
  if (is_skipped) return print_row(name, name_width_, "-", "-", "skipped", "-", "-", "-", "-", "");
  const auto count = [](std::uint64_t n) { return n == 0 ? "-" : std::to_string(n); };
  const std::string needs = outcome.needs.empty() ? "" : "  needs " + to_string(outcome.needs.front().kind);
  print_row(name, name_width_, to_string(outcome.strategy), models_of(outcome, ","),
            to_string(outcome.verdict), outcome.executions, count(outcome.threads), count(outcome.steps),
            fmt::format("{:.2f}", outcome.seconds), needs);
  if (!outcome.ok() || !outcome.reason.empty() || !outcome.caveats.empty() || !outcome.uncovered.empty() ||
      !outcome.unreached.empty()) {
    details_ += fmt::format("\n{}:\n{}", printable(name), to_string(outcome));
  }
}

void print_mutation(const std::string& name, const mutation_result& all, const arguments& given) {
  if (!all.original.ok()) {
    print_now(given.json ? json_of_result(name, all.original) + "\n"
                         : fmt::format("{} does not pass as it is:\n{}", name, to_string(all.original)));
  } else if (given.json) {
    for (const mutant& fault : all.mutants) print_now(json_of_mutant(name, fault) + "\n");
  } else {
    print_mutants(name, all, given.reports);
  }
}

}  // namespace ghost::detail::cli
