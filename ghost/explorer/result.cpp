#include <algorithm>
#include <ostream>
#include <ranges>

#include <fmt/format.h>

#include <ghost/explorer/plan.hpp>
#include <ghost/report/sites.hpp>

namespace ghost {

namespace {

std::string counted(std::uint64_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

const char* words_for(liberty kind) {
  switch (kind) {
    case liberty::early_time_out: return "an early time-out";
    case liberty::spurious_event: return "a spurious event";
    case liberty::stale_read: return "weak memory";
  }
  return "unknown";
}

std::string describe_needs(const std::vector<need>& needs) {
  std::string out;
  for (const need& each : needs) {
    // Those of one kind are side by side.
    if (&each != &needs.front() && (&each)[-1].kind == each.kind) {
      out += fmt::format("   = note: also, {}\n", detail::printable(each.message));
      continue;
    }
    out += fmt::format(
        "this failure needs {}: {}\n   = help: {}\n   = help: or assume that it cannot happen, with {}\n",
        words_for(each.kind), detail::printable(each.message), detail::printable(each.help), each.flag);
  }
  return out.empty() ? out : out + "\n";
}

std::string describe_verdict(const result& outcome) {
  std::string out = fmt::format("{} after {} ({}, {})", to_string(outcome.verdict),
                                counted(outcome.executions, "execution"), to_string(outcome.strategy),
                                detail::models_of(outcome, " and "));
  if (outcome.ok() && outcome.threads == 1) out += ", with only one thread";
  if (outcome.ok() && outcome.threads > 1)
    out += fmt::format(", with up to {} and {}", counted(outcome.threads, "thread"),
                       counted(outcome.steps, "step"));
  if (!outcome.reason.empty()) out += ": " + detail::printable(outcome.reason);
  if (!outcome.violation && outcome.finished.size() == 1 && outcome.searched.size() > 1)
    out += fmt::format("; only the search under {} was finished", to_string(outcome.finished.front()));
  return out + "\n";
}

}  // namespace

std::string detail::models_of(const result& outcome, const char* separator) {
  if (outcome.violation || outcome.searched.size() < 2) return to_string(outcome.memory);
  return to_string(outcome.searched.front()) + separator + to_string(outcome.searched.back());
}

void detail::add_missing(std::vector<std::string>& all, const std::vector<std::string>& more) {
  for (const std::string& line : more) {
    if (std::ranges::find(all, line) == all.end()) all.push_back(line);
  }
}

std::string to_string(strategy value) {
  switch (value) {
    case strategy::random: return "random";
    case strategy::pct: return "pct";
    case strategy::bounded: return "bounded";
    case strategy::dpor: return "dpor";
    case strategy::threads: return "threads";
    case strategy::hold: return "hold";
    case strategy::automatic: return "auto";
  }
  return "unknown";
}

std::string to_string(memory value) {
  switch (value) {
    case memory::sc: return "sc";
    case memory::cpp20: return "cpp20";
    case memory::automatic: return "auto";
  }
  return "unknown";
}

std::string to_string(liberty kind) {
  switch (kind) {
    case liberty::early_time_out: return "early-time-out";
    case liberty::spurious_event: return "spurious-event";
    case liberty::stale_read: return "stale-read";
  }
  return "unknown";
}

std::string to_string(verdict value) {
  switch (value) {
    case verdict::exhausted: return "exhausted";
    case verdict::bounded: return "bounded";
    case verdict::sampled: return "sampled";
    case verdict::gave_up: return "gave_up";
    case verdict::violation: return "violation";
  }
  return "unknown";
}

std::string to_string(const result& outcome) {
  std::string out = describe_needs(outcome.needs);
  if (outcome.violation) out += to_string(*outcome.violation) + "\n";
  // The cause may be anywhere in a short execution.
  constexpr std::size_t short_execution = 40;
  if (const std::size_t steps = outcome.trace.steps.size(); !outcome.ok() && steps > 0)
    out += (steps <= short_execution ? to_string(outcome.trace, steps) : to_string(outcome.trace)) + "\n";
  if (!outcome.output.empty()) {
    out += "the program's output:\n";
    for (const auto line : std::views::split(outcome.output, '\n'))
      out += line.empty() ? ""
                          : fmt::format("  | {}\n", detail::printable(std::string(line.begin(), line.end())));
    out += '\n';
  }
  if (!outcome.ok() && !outcome.replay_command.empty())
    out += fmt::format("replay: {}\n", outcome.replay_command);
  out += describe_verdict(outcome);
  for (const std::string& caveat : outcome.caveats)
    out += fmt::format("caveat: {}\n", detail::printable(caveat));
  for (const std::string& name : outcome.uncovered)
    out += fmt::format("uncovered: {}\n", detail::printable(name));
  for (const std::string& name : outcome.unreached)
    out += fmt::format("unreached: {}\n", detail::printable(name));
  return out;
}

std::ostream& operator<<(std::ostream& out, verdict value) { return out << to_string(value); }
std::ostream& operator<<(std::ostream& out, const result& outcome) { return out << to_string(outcome); }

}  // namespace ghost
