// What `exec` knows of a test framework: how to have it list its tests and run just one, and how to read what
// it prints.
//
// A framework's own listing applies most of the user's filters, and the rest are applied here. The command
// for one test is built so that it can select no other. As a program may ignore its arguments, or change
// them, the framework's summary is then read to confirm what ran.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace ghost::detail::cli {

using words = std::vector<std::string>;

struct listed_test {
  std::string name;
  words command;        ///< runs it alone
  words environment{};  ///< NAME=VALUE, for that command
};

/// Runs a command outside ghost's control, and returns its output.
using plain_run = std::function<std::string(const words& command)>;

struct test_tally {
  unsigned selected = 0, skipped = 0;  ///< the first includes the second
  bool may_be_empty = false;           ///< it is a shard, and there may be fewer tests than shards
};

/// The patterns are POSIX extended expressions, in which ^ and $ match at each line.
struct framework {
  /// A program of this framework has one of these among its bytes.
  std::vector<const char*> marks;
  /// Matches an argument that asks for a list or for help, so that no test runs.
  const char* query;
  /// The tests that the command would run. None is an error, unless the list is that of a shard.
  std::vector<listed_test> (*list)(const words& command, const plain_run& run);
  /// It is none if the output has no summary.
  std::optional<test_tally> (*tally)(const words& command, const std::string& output);
  /// Its groups are the file, the line and the message, which may have several lines.
  const char* failure;
};

extern const framework googletest_framework, doctest_framework, catch2_framework, boost_framework;

// For those four.

/// Each match in turn, as the whole and then its groups.
std::vector<words> matches_of(const std::string& pattern, const std::string& text);
inline bool has_match(const std::string& pattern, const std::string& text) {
  return !matches_of(pattern, text).empty();
}
/// The first group of the last match, as a number.
std::optional<unsigned> last_number(const std::string& pattern, const std::string& text);
/// Removes each option that `names` matches, with its value, and returns those values. If `may_be_apart`, the
/// value may be the next argument.
words take_options(words& command, const std::string& names, bool may_be_apart = false);
/// With the additions straight after the program's name.
words with_first(words command, const words& additions);
words split(const std::string& text, char separator);
std::string from_xml(const std::string& text);
[[noreturn]] void refuse_empty_list(const words& command);

}  // namespace ghost::detail::cli
