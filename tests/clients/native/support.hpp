// The verdicts that the tests of claims on ordinary memory expect.
#pragma once

#include <functional>
#include <string>

#include <doctest/doctest.h>

#include <ghost/explore.hpp>
#include <ghost/ghost.hpp>

namespace ordinary {

using ghost::violation_kind;

/// A prophecy that the body does not use must not change its verdict.
inline ghost::result with_unrelated_prophecy(const std::function<void()>& body) {
  return ghost::explore({.strategy = ghost::strategy::dpor}, [&] {
    const ghost::prophecy<int> unrelated;
    unrelated.next();
    body();
    unrelated.resolve(1);
  });
}

/// It may have only the `allowed` caveat.
inline void passes(const std::function<void()>& body, const std::string& allowed = "clang") {
  CHECK(with_unrelated_prophecy(body) == ghost::verdict::exhausted);
  for (const bool audit : {false, true}) {
    const ghost::result outcome = ghost::explore({.strategy = ghost::strategy::dpor, .audit = audit}, body);
    CHECK(outcome == ghost::verdict::exhausted);
    for (const std::string& caveat : outcome.caveats)
      CHECK_MESSAGE((caveat.starts_with("clang") || caveat.starts_with(allowed)), caveat);
  }
}

/// Returns the report.
inline std::string fails(violation_kind kind, const std::function<void()>& body) {
  const ghost::result outcome = ghost::explore({.strategy = ghost::strategy::dpor}, body);
  INFO(outcome);
  REQUIRE(outcome.violation);
  CHECK(to_string(outcome.violation->kind) == to_string(kind));
  CHECK(with_unrelated_prophecy(body) == ghost::verdict::violation);
  CHECK(ghost::replay(outcome.token, body) == ghost::verdict::violation);
  std::string report = to_string(*outcome.violation);
  // That is how a site reads before it has been resolved to a line.
  CHECK(report.find(" native:") == std::string::npos);
  return report;
}

inline bool has(const std::string& report, const std::string& text) {
  if (report.find(text) == std::string::npos) MESSAGE(report);
  return report.find(text) != std::string::npos;
}

}  // namespace ordinary
