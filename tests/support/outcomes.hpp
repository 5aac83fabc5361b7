// Assertions on the result of an exploration, which show its report when they fail.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include <doctest/doctest.h>

#include <ghost/explore.hpp>

namespace support {

inline const ghost::options dpor{.strategy = ghost::strategy::dpor, .memory = ghost::memory::sc};
inline const ghost::options weak{.strategy = ghost::strategy::dpor, .memory = ghost::memory::cpp20};
inline const ghost::options real_threads{.strategy = ghost::strategy::threads, .runs = 5};

/// The kind of violation if there is one, and otherwise the verdict.
inline std::string ending(const ghost::result& r) {
  return r.violation ? to_string(r.violation->kind) : to_string(r.verdict);
}

inline void expect(const ghost::result& r, const std::string& end, const std::string& words = {},
                   std::source_location where = std::source_location::current()) {
  const std::string report = to_string(r);
  INFO(std::string(where.file_name()), ":", where.line(), "\n", report);
  CHECK(ending(r) == end);
  CHECK(report.find(words) != std::string::npos);
}

/// On fibers and on real threads.
inline void passes_everywhere(const std::function<void()>& scenario,
                              std::source_location where = std::source_location::current()) {
  expect(ghost::explore(dpor, scenario), "exhausted", "", where);
  expect(ghost::explore(weak, scenario), "exhausted", "", where);
  expect(ghost::explore(real_threads, scenario), "sampled", "", where);
}

inline void fails_everywhere(const std::string& kind, const std::string& words,
                             const std::function<void()>& scenario,
                             std::source_location where = std::source_location::current()) {
  expect(ghost::explore(dpor, scenario), kind, words, where);
  expect(ghost::explore(real_threads, scenario), kind, words, where);
}

}  // namespace support
