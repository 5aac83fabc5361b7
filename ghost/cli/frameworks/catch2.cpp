// Catch2, versions 2 and 3. Its list obeys the filters and the shards. The command for one test has neither,
// as a name would narrow only the last alternative of a filter.
#include <algorithm>
#include <cstring>
#include <span>

#include <fmt/format.h>

#include <ghost/cli/frameworks/framework.hpp>

namespace ghost::detail::cli {

namespace {

/// Version 3 lists in XML. Version 2 ignores the reporter when it lists, and so is asked for bare names.
words catch2_names(words command, const plain_run& run) {
  take_options(command, "-r|--reporter|-o|--out", true);
  const std::string listing = run(with_first(command, {"--list-tests", "--reporter", "xml"}));
  words names;
  for (const words& match : matches_of("<Name>(([^<]|\n)*)</Name>", listing))
    names.push_back(from_xml(match[1]));
  if (listing.find("<MatchingTests") != std::string::npos) return names;
  take_options(command, "-v|--verbosity", true);
  names = split(run(with_first(command, {"--list-test-names-only"})), '\n');
  for (std::string& name : names) {
    if (name.starts_with("\"#")) name = name.substr(1, name.size() - 2);
  }
  return names;
}

/// A filter is an argument that is neither an option nor an option's value.
words without_selection(words command) {
  constexpr const char* lone_flags =
      "^(-[sbeia#]+|--(success|break|nothrow|invisibles|abort|filenames-as-tags|skip-benchmarks|"
      "allow-running-no-tests|benchmark-no-analysis)|-.*[=:].*)$";
  take_options(command, "-f|--input-file|--shard-count|--shard-index|--order", true);
  words kept{command.front()};
  bool is_value = false;
  for (const std::string& word : std::span(command).subspan(1)) {
    if (is_value || word.starts_with('-')) kept.push_back(word);
    is_value = word.starts_with('-') && !has_match(lone_flags, word);
  }
  return kept;
}

std::string catch2_filter(const std::string& name) {
  std::string filter;
  for (const char c : name) {
    if (std::strchr("\\,[]\"~", c) != nullptr ||
        (filter.empty() && (c == '-' || name.starts_with("exclude:"))))
      filter += '\\';
    filter += c;
  }
  return filter;
}

std::vector<listed_test> list_catch2(const words& given, const plain_run& run) {
  const words names = catch2_names(given, run), bare = without_selection(given);
  if (names.empty()) {
    words unsharded = given;
    if (take_options(unsharded, "--shard-count|--shard-index", true).empty() ||
        catch2_names(unsharded, run).empty())
      refuse_empty_list(given);
  }
  const words all = catch2_names(with_first(bare, {"*"}), run);
  std::vector<listed_test> tests;
  for (auto name = names.begin(); name != names.end(); ++name) {
    words command = with_first(bare, {catch2_filter(*name)});
    // A filter ignores case, and a star at either end is a wildcard. Version 3 can make each match a shard.
    const auto is_alike = [&](const std::string& other) {
      return strcasecmp(other.c_str(), name->c_str()) == 0;
    };
    if (name->starts_with('*') || name->ends_with('*') || std::ranges::count_if(all, is_alike) > 1) {
      command = with_first(command, {"--order", "decl"});
      const words alike = catch2_names(command, run);
      auto place = std::ranges::find(alike, *name);
      for (auto twins = std::count(names.begin(), name, *name); twins > 0 && place != alike.end(); --twins)
        place = std::find(place + 1, alike.end(), *name);
      if (alike.size() > 1 && has_match("--shard-count", run({given.front(), "--help"}))) {
        command = with_first(command, {"--shard-count", std::to_string(alike.size()), "--shard-index",
                                       std::to_string(place - alike.begin())});
      }
    }
    tests.push_back({*name, command});
  }
  return tests;
}

std::optional<test_tally> tally_catch2(const words& given, const std::string& output) {
  if (const auto passed = last_number(R"(^All tests passed \(.* in ([0-9]+) test cases?\))", output))
    return test_tally{*passed};
  if (const auto ran = last_number("^test cases: *([0-9]+) ", output))
    return test_tally{*ran, last_number("^test cases:.* ([0-9]+) skipped", output).value_or(0)};
  if (!has_match("^No tests ran", output)) return std::nullopt;
  words command = given;
  return test_tally{.may_be_empty = !take_options(command, "--shard-count|--allow-running-no-tests").empty()};
}

}  // namespace

const framework catch2_framework{
    {"_ZN5Catch7Session", "libCatch2", "--filenames-as-tags"},
    R"(--list-(tests|test-names-only|tags|reporters|listeners)|-l|-t|--libidentify|--help|-h|-\?)",
    list_catch2,
    tally_catch2,
    "^([^:\n]+):([0-9]+): FAILED:\n((.+\n){1,6})"};

}  // namespace ghost::detail::cli
