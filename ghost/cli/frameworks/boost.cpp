// Boost.Test. Its list ignores the filters, so they are applied here to the whole tree of tests.
#include <algorithm>
#include <cstdlib>
#include <map>

#include <ghost/cli/frameworks/framework.hpp>

namespace ghost::detail::cli {

namespace {

/// A suite or a test. The master suite has an empty path.
struct boost_unit {
  words path;
  words labels;  ///< with those of its suites
  bool is_enabled = false;
};

/// The tests in the graph of `--list_content=DOT`. Each unit has a line, then one for the edge from its
/// suite, then its dependencies, and an opening brace if it is a suite.
std::vector<boost_unit> boost_tests(const std::string& graph) {
  std::map<std::string, boost_unit> suites;
  std::vector<boost_unit> tests;
  for (const words& match :
       matches_of("^tu([0-9]+).shape=Mrecord.*color=([a-z]+),label=\"(.*)\\|[^|]*\\([0-9]+\\)(.*)\"];\n"
                  "tu([0-9]+) -> .*\n(tu[0-9]+ -> .*\n)*([{]?)",
                  graph)) {
    boost_unit unit = suites[match[5]];
    unit.path.push_back(match[3]);
    unit.is_enabled = match[2] == "green";
    for (const words& label : matches_of(" @([^ ]+)", match[4])) unit.labels.push_back(label[1]);
    (match[7].empty() ? tests.emplace_back() : suites[match[1]]) = std::move(unit);
  }
  return tests;
}

/// A star stands for anything, at either end only.
bool fits_component(std::string_view name, std::string_view pattern) {
  const bool any_start = pattern.starts_with('*');
  pattern.remove_prefix(any_start ? 1 : 0);
  const bool any_end = pattern.ends_with('*');
  pattern.remove_suffix(any_end ? 1 : 0);
  if (any_start) return any_end ? name.find(pattern) != std::string_view::npos : name.ends_with(pattern);
  return any_end ? name.starts_with(pattern) : name == pattern;
}

/// The filter is a label, or a path with alternatives at each level, of the test or of a suite around it.
bool fits_filter(const boost_unit& test, const std::string& filter) {
  if (filter.starts_with('@')) return std::ranges::count(test.labels, filter.substr(1)) > 0;
  words levels = split(filter, '/');
  std::erase(levels, "");
  const auto fits = [](const std::string& level, const std::string& name) {
    return std::ranges::any_of(split(level, ','),
                               [&](const std::string& one) { return fits_component(name, one); });
  };
  return std::ranges::mismatch(levels, test.path, fits).in1 == levels.end();
}

/// A plain filter selects, and so replaces the default; one with + adds, and one with ! takes away.
bool is_chosen(const boost_unit& test, const words& filters) {
  const auto any_fits = [&](std::string_view sign) {
    return std::ranges::any_of(filters, [&](const std::string& filter) {
      return filter.find_first_not_of("+!") == sign.size() && filter.starts_with(sign) &&
             fits_filter(test, filter.substr(sign.size()));
    });
  };
  const bool selects =
      std::ranges::any_of(filters, [](const std::string& f) { return f.find_first_not_of("+!") == 0; });
  return !any_fits("!") && (any_fits("+") || (selects ? any_fits("") : test.is_enabled));
}

std::vector<listed_test> list_boost(const words& given, const plain_run& run) {
  words command = given, filters;
  words options = take_options(command, "--run_test|-t", true);
  if (const char* variable = std::getenv("BOOST_TEST_RUN_FILTERS"); options.empty() && variable != nullptr)
    options = {variable};
  for (const std::string& option : options)
    std::ranges::copy(split(option, ':'), std::back_inserter(filters));
  // By default its summary does not count the tests.
  take_options(command, "--report_level|-r", true);

  std::vector<listed_test> tests;
  for (const boost_unit& test : boost_tests(run({given.front(), "--list_content=DOT"}))) {
    std::string name;
    for (const std::string& part : test.path) name += (name.empty() ? "" : "/") + part;
    if (is_chosen(test, filters))
      tests.push_back({name, with_first(command, {"--run_test=" + name, "--report_level=short"})});
  }
  if (tests.empty()) refuse_empty_list(given);
  return tests;
}

// A test brings along those that it depends on, and the summary counts all that were not selected as skipped.
// So it can say only whether the test ran.
std::optional<test_tally> tally_boost(const words& /*command*/, const std::string& output) {
  if (has_match("^Test setup error: no test cases matching filter", output)) return test_tally{};
  if (!has_match("^Test module \".*\" (has passed|has failed|was skipped|was aborted)", output))
    return std::nullopt;
  const bool ran = has_match("^ *[0-9]+ test cases? out of [0-9]+ (passed|failed|aborted|timed-out)", output);
  return test_tally{1, ran ? 0U : 1U};
}

}  // namespace

const framework boost_framework{{"_ZN5boost9unit_test", "libboost_unit_test", "BOOST_TEST_RUN_FILTERS"},
                                R"(--list_content(=.*)?|--list_labels|--help(=.*)?|--usage|--version|-\?)",
                                list_boost,
                                tally_boost,
                                "^([^(\n]+)\\(([0-9]+)\\): [fatl ]*error: in \"[^\"]*\": (.*)"};

}  // namespace ghost::detail::cli
