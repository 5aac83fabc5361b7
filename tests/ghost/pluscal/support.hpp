// Short ways to write a module, and to ask what it does.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include <doctest/doctest.h>

#include <ghost/pluscal/check.hpp>
#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/model.hpp>

namespace pluscal_test {

using namespace ghost::pluscal;

inline std::string data_file(const std::string& name) {
  const bool client = name == "SpinLock" || name == "FastMutex";
  return GHOST_SOURCE_ROOT + std::string(client ? "/clients/pluscal/" : "/tests/ghost/pluscal/data/") + name +
         ".tla";
}

/// The algorithm starts on line 2.
inline std::string module(std::string_view algorithm, std::string_view definitions = "") {
  return "---- MODULE M ----\n(* --algorithm M " + std::string(algorithm) + " *)\n" +
         std::string(definitions) + "\n====\n";
}

inline result check_text(std::string_view text, const parameters& given = {},
                         const check_options& options = {}) {
  return check(program::parse(text, "M.tla", given), options);
}

/// The verdict and the number of states, or the first line of the error.
inline std::string outcome(std::string_view text, const parameters& given = {}) {
  std::string report;
  try {
    const result checked = check_text(text, given, {.max_states = 100'000});
    report = checked.ok() ? std::to_string(checked.distinct_states) + " states" : checked.message;
  } catch (const error& refused) {
    report = refused.what();
  }
  return report.substr(0, report.find('\n'));
}

/// The texts of files, by their paths.
using folder = std::map<std::string, std::string>;

/// Its body starts on line 2.
inline std::string named_module(const std::string& name, std::string_view body) {
  return "---- MODULE " + name + " ----\n" + std::string(body) + "\n====\n";
}

/// Loads M.tla as if the files were on disk.
inline program load_from(const folder& files, const parameters& given = {}) {
  const auto read = [&](const std::string& path) {
    return files.contains(path) ? std::optional(files.at(path)) : std::nullopt;
  };
  return detail::programs::from(
      detail::build_model(files.at("M.tla"), "M.tla", given, detail::limit::work, {read, true}));
}

/// The whole report, or the error.
inline std::string report_on(const folder& files, const parameters& given = {}) {
  try {
    return to_string(check(load_from(files, given), {.max_states = 100'000}));
  } catch (const error& refused) {
    return refused.what();
  }
}

/// The value of an expression, or why it has none. It starts at column 1 of line 3.
inline std::string value_of(std::string_view expression, std::string_view definitions = "") {
  const std::string text = module("{ variable v =\n" + std::string(expression) + "; { skip } }", definitions);
  try {
    return to_string(check_text(text, {.invariants = {"FALSE"}}).trace.at(0).variables.at(1).second);
  } catch (const error& refused) {
    return refused.what();
  }
}

inline void check_mentions(const std::string& text, std::string_view part) {
  INFO(text);
  INFO("should mention: ", std::string(part));
  CHECK(text.find(part) != std::string::npos);
}

inline void check_same(const std::string& found, std::string_view wanted, std::string_view input) {
  INFO(std::string(input));
  CHECK(found == std::string(wanted));
}

inline std::string repeated(std::string_view text, std::size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

}  // namespace pluscal_test
