// GoogleTest. Its list obeys the filter, but has the disabled tests and those of every shard.
#include <algorithm>
#include <cstdlib>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/cli/frameworks/framework.hpp>

namespace ghost::detail::cli {

namespace {

/// The flag's last value, or else that of its variable. A flag with no value gives an empty one.
std::optional<std::string> take_setting(words& command, std::string name) {
  const words given = take_options(command, "--gtest_" + name);
  if (!given.empty()) return given.back();
  std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::toupper(c); });
  const char* variable = std::getenv(("GTEST_" + name).c_str());
  return variable != nullptr ? std::optional<std::string>(variable) : std::nullopt;
}

long take_number(words& command, const char* name, long absent) {
  const std::optional<std::string> text = take_setting(command, name);
  return text ? std::strtol(text->c_str(), nullptr, 10) : absent;
}

/// A suite's name ends in a dot, and its tests follow, indented. A comment may follow either.
words runnable_tests(const std::string& listing, bool also_disabled) {
  words names;
  std::string suite;
  for (const std::string& whole : split(listing, '\n')) {
    const std::string line = whole.substr(0, whole.find("  # "));
    if (!line.starts_with("  ")) {
      suite = line.ends_with('.') ? line : "";
      continue;
    }
    const auto is_disabled = [](const std::string& part) {
      return ('/' + part).find("/DISABLED_") != std::string::npos;
    };
    if (!suite.empty() && (also_disabled || !(is_disabled(suite) || is_disabled(line.substr(2)))))
      names.push_back(suite + line.substr(2));
  }
  return names;
}

/// A filter has no escapes, so each character that it would take for an operator becomes a wildcard.
std::string filter_for(std::string name) {
  std::ranges::replace_if(name, [](char c) { return c == '-' || c == ':' || c == '*'; }, '?');
  return name;
}

bool passes_filter(const std::string& name, const std::string& filter) {
  return std::ranges::equal(name, filter, [](char c, char wanted) { return wanted == '?' || c == wanted; });
}

std::vector<listed_test> list_googletest(const words& given, const plain_run& run) {
  words command = given, unused = given;
  const long shards = take_number(command, "total_shards", 1), shard = take_number(command, "shard_index", 0);
  if (shard < 0 || shard >= shards)
    throw std::invalid_argument(fmt::format("GoogleTest has no shard {} of {}", shard, shards));
  const std::optional<std::string> also = take_setting(unused, "also_run_disabled_tests");
  const bool also_disabled = also && (also->empty() || !has_match("^[0fF]", *also));
  const auto list = [&](const words& from) {
    return runnable_tests(run(with_first(from, {"--gtest_list_tests"})), also_disabled);
  };
  const words chosen = list(command);
  if (chosen.empty()) refuse_empty_list(given);

  // The style "threadsafe" starts the program anew, out of ghost's control. Under ghost a plain fork is as
  // safe.
  if (take_setting(command, "death_test_style"))
    command = with_first(command, {"--gtest_death_test_style=fast"});
  // Of two filters the last counts, even if the first is in a file of flags.
  take_options(command, "--gtest_filter");
  const auto filtered = [&](const std::string& filter) {
    words out = command;
    out.insert(std::ranges::find(out, "--"), "--gtest_filter=" + filter);
    return out;
  };
  const words all = list(filtered("*"));
  std::vector<listed_test> tests;
  auto place = all.begin();
  for (long i = 0; i < std::ssize(chosen) && (place = std::find(place, all.end(), chosen[i])) != all.end();
       ++i, ++place) {
    if (i % shards != shard) continue;
    // Where the filter lets other tests through too, each of them is made a shard.
    const std::string filter = filter_for(chosen[i]);
    const auto is_alike = [&](const std::string& name) { return passes_filter(name, filter); };
    const auto alike = std::ranges::count_if(all, is_alike);
    listed_test& test = tests.emplace_back(listed_test{chosen[i], filtered(filter)});
    if (alike > 1 || shards > 1) {
      test.environment = {fmt::format("GTEST_TOTAL_SHARDS={}", alike),
                          fmt::format("GTEST_SHARD_INDEX={}", std::count_if(all.begin(), place, is_alike))};
    }
  }
  if (place == all.end() && tests.size() < (chosen.size() + shards - 1 - shard) / shards)
    throw std::invalid_argument("the program lists other tests each time that it is asked");
  return tests;
}

std::optional<test_tally> tally_googletest(const words& given, const std::string& output) {
  const std::optional<unsigned> ran = last_number(R"(\[==========\] ([0-9]+) tests? from .* ran\.)", output);
  if (!ran) return std::nullopt;
  words command = given;
  return test_tally{*ran, last_number(R"(\[  SKIPPED \] ([0-9]+) tests?[,.])", output).value_or(0),
                    take_number(command, "total_shards", 1) > 1};
}

}  // namespace

const framework googletest_framework{{"_ZN7testing8UnitTest", "gtest_list_tests", "libgtest"},
                                     R"(--gtest_list_tests(=[^0fF].*)?|--help|-h|-\?)",
                                     list_googletest,
                                     tally_googletest,
                                     "^([^:\n]+):?([0-9]*): Failure\n(([^[\n].*\n){1,6})"};

}  // namespace ghost::detail::cli
