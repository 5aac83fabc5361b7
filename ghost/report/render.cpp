#include <algorithm>
#include <charconv>
#include <span>
#include <utility>

#include <fmt/format.h>

#include <ghost/report/render.hpp>
#include <ghost/report/sites.hpp>

namespace ghost {

namespace detail {

std::string place(std::source_location where) {
  where = resolved(where);
  return where.line() == 0 ? "an unknown line" : fmt::format("{}:{}", where.file_name(), where.line());
}

std::string printable(std::string_view text) {
  std::string out;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte < 0x20 || byte == 0x7f) {
      out += c == '\n' ? "\\n" : fmt::format("\\x{:02x}", byte);
    } else {
      out += c;
    }
  }
  return out;
}

std::size_t width(std::string_view text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; });
}

std::string padded(std::string text, std::size_t columns) {
  text.append(columns - std::min(columns, width(text)), ' ');
  return text;
}

void name_started_threads(trace& steps) {
  constexpr std::string_view unnamed = "start thread";
  for (trace::step& step : steps.steps) {
    if (!step.action.starts_with(unnamed)) continue;
    const char* end = step.action.data() + step.action.size();
    std::size_t thread = steps.threads.size();
    if (std::from_chars(step.action.data() + unnamed.size(), end, thread).ptr == end &&
        thread < steps.threads.size())
      step.action = "start " + steps.threads[thread];
  }
}

}  // namespace detail

namespace {

using detail::padded;
using detail::printable;

/// Cuts the text to a column's greatest width.
std::string column_text(std::string_view action) {
  constexpr std::size_t widest = 44;
  std::string text = printable(action);
  // The place in the name of a block, as in block1[queue.hpp:12], gives way first.
  for (std::size_t at = 0; detail::width(text) > widest && (at = text.find("block", at)) != std::string::npos;
       ++at) {
    const std::size_t open = text.find_first_not_of("0123456789", at + 5), close = text.find(']', at);
    if (open < close && close != std::string::npos && text[open] == '[' && text.find(':', open) < close)
      text.erase(open, close + 1 - open);
  }
  if (detail::width(text) <= widest) return text;
  // A short result matters more than the end of a name.
  const std::size_t arrow = std::min(text.rfind(" → "), text.size());
  const std::string ending = "…" + (detail::width(text.substr(arrow)) < widest / 3 ? text.substr(arrow) : "");
  while (detail::width(text) + detail::width(ending) > widest) text.pop_back();
  return text + ending;
}

std::string short_place(std::source_location where) {
  if (where.line() == 0) return {};
  const std::string full = detail::place(where);
  return full.substr(full.find_last_of('/') + 1);
}

void end_line(std::string& out) {
  out.erase(out.find_last_not_of(' ') + 1);
  out += '\n';
}

}  // namespace

std::string to_string(const violation& found) {
  std::string out = fmt::format("error[{}]: {}\n", to_string(found.kind), printable(found.message));
  if (found.where.line() != 0) out += fmt::format("  --> {}\n", printable(detail::place(found.where)));
  if (!found.action.empty()) {
    out +=
        fmt::format("   | {}, step {}: {}\n", printable(found.thread), found.step, printable(found.action));
  }
  const auto field = [&](const char* name, const std::string& text) {
    if (!text.empty()) out += fmt::format("   = {}: {}\n", name, printable(text));
  };
  std::string path;
  for (const std::string& part : found.path) path += (path.empty() ? "" : " ▸ ") + part;
  field("in", path);
  field("needed", found.needed);
  field("found", found.found);
  for (const std::string& note : found.notes) field("note", note);
  field("help", found.help);
  for (const violation::stack& calls : found.stacks) {
    out += fmt::format("\n  {}:\n", printable(calls.title));
    for (std::size_t i = 0; i < calls.frames.size(); ++i)
      out += fmt::format("    #{} {}\n", i, printable(calls.frames[i]));
  }
  return out;
}

namespace {

const trace::note* race_in(const trace::step& step) {
  const auto found = std::ranges::find(step.notes, "race", &trace::note::kind);
  return found != step.notes.end() ? &*found : nullptr;
}

/// The last steps, and that of the earlier access of a race. If those are all one thread's, they say nothing
/// of the schedule, so most give way to the steps before it was left alone.
std::vector<std::size_t> steps_to_show(const std::vector<trace::step>& all, std::size_t count) {
  std::size_t alone_from = all.size();
  while (alone_from > 0 && all[alone_from - 1].thread == all.back().thread) --alone_from;
  const std::size_t tail = alone_from > 0 && all.size() - alone_from >= count ? (count + 3) / 4 : count;
  const std::size_t end = std::min(alone_from + tail, all.size() - std::min(tail, all.size()));
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (i + tail >= all.size() || (i < end && i + count - tail >= end) ||
        (count > 0 && race_in(all[i]) != nullptr))
      chosen.push_back(i);
  }
  return chosen;
}

/// How many of the steps at the start only continue what a library does for one line, such as `future.get()`.
/// They are folded into one row if there are several. The last step of all is never among them.
std::size_t foldable(const std::vector<trace::step>& all, std::span<const std::size_t> shown,
                     std::size_t before) {
  const trace::step& first = all[before];
  std::size_t count = 0;
  for (; count + 1 < shown.size() && shown[count] == before + count + 1; ++count) {
    const trace::step& step = all[shown[count]];
    if (!first.in_library || !step.in_library || step.thread != first.thread || !step.notes.empty() ||
        short_place(step.where) != short_place(first.where))
      break;
  }
  return count >= 3 ? count : 0;
}

}  // namespace

std::string to_string(const trace& steps, std::size_t count) {
  const std::vector<std::size_t> shown = steps_to_show(steps.steps, std::min(count, steps.steps.size()));
  if (shown.empty()) return {};

  struct row {
    std::size_t number;  ///< zero for an access that is no step
    unsigned thread;
    std::string action;
    std::source_location where;
    std::size_t folded = 0;  ///< the steps before `number` that it also stands for
  };
  std::vector<row> rows;
  for (std::size_t i = 0; i < shown.size(); ++i) {
    const std::size_t index = shown[i];
    const trace::step& step = steps.steps[index];
    rows.push_back({steps.omitted + index + 1, step.thread, step.action, step.where});
    if (const trace::note* race = race_in(step); race != nullptr && !race->access.empty())
      rows.push_back({0, race->thread, race->access, race->where});
    const std::size_t more = foldable(steps.steps, std::span(shown).subspan(i + 1), index);
    if (more > 0)
      rows.push_back({steps.omitted + index + 1 + more, step.thread,
                      fmt::format("({} more steps in the library)", more), step.where, more - 1});
    i += more;
  }

  // A thread with no step here gets no column.
  std::vector<std::size_t> widths(steps.threads.size());
  for (const row& each : rows) {
    const std::size_t heading = detail::width(column_text(steps.threads.at(each.thread)));
    widths[each.thread] =
        std::max({widths[each.thread], heading + 2, detail::width(column_text(each.action)) + 2});
  }

  std::string out = "  step  ";
  for (std::size_t t = 0; t < widths.size(); ++t) {
    if (widths[t] != 0) out += padded(column_text(steps.threads[t]), widths[t]);
  }
  end_line(out);
  std::size_t number = rows.front().number - 1;
  if (number > 0)
    out += fmt::format("   ...  ({} earlier; a trace has {})\n", number,
                       steps.omitted > 0 ? "more" : "every step");
  for (const row& each : rows) {
    if (each.number != 0 && std::exchange(number, each.number) != each.number - each.folded - 1)
      out += "   ...\n";
    out += each.number != 0 ? fmt::format("{:>6}  ", each.number) : "  race  ";
    for (std::size_t t = 0; t < widths.size(); ++t)
      out += padded(t == each.thread ? column_text(each.action) : "", widths[t]);
    out += printable(short_place(each.where));
    end_line(out);
  }
  return out;
}

}  // namespace ghost
