#include <algorithm>
#include <charconv>
#include <cstring>
#include <sstream>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/cli/suites.hpp>
#include <ghost/report/sites.hpp>

namespace ghost::detail::cli {

namespace {

std::vector<std::string> lines_of(const std::string& text) {
  std::vector<std::string> lines;
  std::istringstream in(text);
  for (std::string line; std::getline(in, line);) lines.push_back(line);
  return lines;
}

/// A suite's name ends in a dot, and its tests follow, indented. A comment may follow either.
std::vector<listed_test> googletest_tests(const std::vector<std::string>& lines, bool also_disabled) {
  std::vector<listed_test> tests;
  std::string suite;
  for (const std::string& whole : lines) {
    const std::string line = whole.substr(0, whole.find("  # "));
    if (!line.starts_with("  ")) {
      suite = line.ends_with('.') && line.find(' ') == std::string::npos ? line : "";
      continue;
    }
    const std::string name = suite + line.substr(2);
    const bool disabled = name.starts_with("DISABLED_") || name.find(".DISABLED_") != std::string::npos ||
                          name.find("/DISABLED_") != std::string::npos;
    if (!suite.empty() && (also_disabled || !disabled)) tests.push_back({name, {"--gtest_filter=" + name}});
  }
  return tests;
}

/// The names lie between two rules.
std::vector<listed_test> doctest_tests(const std::vector<std::string>& lines) {
  const auto is_rule = [](const std::string& line) { return line.starts_with(std::string(40, '=')); };
  const auto opening = std::ranges::find_if(lines, is_rule);
  const std::vector<std::string> names(
      opening + (opening != lines.end() ? 1 : 0),
      std::find_if(opening + (opening != lines.end() ? 1 : 0), lines.end(), is_rule));
  std::vector<listed_test> tests;
  for (const std::string& name : names) {
    const std::size_t number = tests.size() + 1;
    tests.push_back({name, {"--test-case=" + name}});
    // A filter has wildcards and ignores case, so it may match other tests too.
    const auto alike = [&](const std::string& other) { return strcasecmp(other.c_str(), name.c_str()) == 0; };
    if (name.empty() || name.find_first_of("*?,\\") != std::string::npos ||
        std::ranges::count_if(names, alike) > 1)
      tests.back().selectors = {fmt::format("--first={}", number), fmt::format("--last={}", number)};
  }
  return tests;
}

}  // namespace

std::vector<listed_test> list_tests(const launcher& from, std::vector<std::string> arguments,
                                    double seconds) {
  const framework kind = from.program.tests;
  if (kind == framework::none)
    throw std::invalid_argument(
        fmt::format("--each-test needs a program of GoogleTest or doctest, which '{}' is not",
                    printable(arguments.front())));
  const bool also_disabled = std::ranges::count(arguments, "--gtest_also_run_disabled_tests") > 0;
  arguments.emplace_back(kind == framework::googletest ? "--gtest_list_tests" : "--list-test-cases");
  const std::vector<std::string> lines = lines_of(from.run_plainly(arguments, seconds));
  std::vector<listed_test> tests =
      kind == framework::googletest ? googletest_tests(lines, also_disabled) : doctest_tests(lines);
  if (tests.empty()) throw std::invalid_argument(fmt::format("`{}` lists no tests", command_of(arguments)));
  return tests;
}

void quote_failure(framework tests, result& outcome) {
  if (tests == framework::none || !outcome.violation || outcome.violation->action != "exit" ||
      outcome.violation->kind != violation_kind::check_failed)
    return;
  const std::vector<std::string> lines = lines_of(outcome.output);
  for (auto line = lines.begin(); line != lines.end(); ++line) {
    // FILE:LINE: Failure, or FILE:LINE: [FATAL ]ERROR: TEXT
    const std::size_t end =
        std::min({line->find(": Failure"), line->find(": ERROR: "), line->find(": FATAL ERROR: ")});
    if (end == std::string::npos) continue;
    violation& found = *outcome.violation;
    const std::size_t colon = line->rfind(':', end - 1);
    unsigned number = 0;
    if (colon < end) std::from_chars(line->data() + colon + 1, line->data() + end, number);
    found.where = make_site(line->substr(0, colon), number);
    found.stacks.clear();
    // The exit has no line if `main` is the framework's.
    if (std::ranges::any_of(outcome.trace.steps,
                            [](const trace::step& step) { return step.where.line() != 0; }))
      std::erase_if(found.notes, [](const std::string& note) { return note.starts_with("build with -g"); });
    const std::size_t text = line->find("ERROR: ", end);
    found.message = text == std::string::npos ? "" : line->substr(text + std::string_view("ERROR: ").size());
    constexpr int most_lines = 6;
    ++line;
    for (int count = 0; line != lines.end() && count < most_lines && !line->empty() &&
                        !line->starts_with('[') && !line->ends_with(": Failure");
         ++count, ++line)
      found.message += (found.message.empty() ? "" : " ") +
                       line->substr(std::min(line->find_first_not_of(' '), line->size()));
    return;
  }
}

}  // namespace ghost::detail::cli
