// Dependencies point one way: clients → queue → ghost → ra, and the logic does not know which runtime drives
// it.
#include <algorithm>

#include <doctest/doctest.h>

#include <tests/project/text.hpp>

using namespace ghost::test;

namespace {

/// Each include under `folder` that starts with one of `forbidden` and with none of `allowed`.
std::vector<std::string> includes_of(const std::string& folder, const std::vector<std::string>& forbidden,
                                     const std::vector<std::string>& allowed = {}) {
  std::vector<std::string> found;
  for (const auto& file : files_under(folder)) {
    for (const std::string& line : trimmed_lines(file)) {
      auto included = [&](const std::string& prefix) { return line.starts_with("#include <" + prefix); };
      if (std::any_of(forbidden.begin(), forbidden.end(), included) &&
          std::none_of(allowed.begin(), allowed.end(), included)) {
        found.push_back(file.string() + ": " + line);
      }
    }
  }
  return found;
}

void expect_none(const std::vector<std::string>& includes) {
  for (const std::string& line : includes) FAIL_CHECK(line);
}

}  // namespace

TEST_CASE("dependencies point one way") {
  REQUIRE(!includes_of("queue", {"ghost/"}).empty());
  expect_none(includes_of("ra", {"ghost/", "queue/", "clients/", "tests/", "boost/", "fmt/", "spdlog/"},
                          {"boost/hana"}));
  expect_none(includes_of("ghost", {"queue/", "clients/", "tests/"}));
  expect_none(includes_of("queue", {"clients/", "tests/"}));
  expect_none(includes_of("clients", {"tests/"}));
}

TEST_CASE("the logic meets the runtimes only in host.hpp") {
  for (const char* folder : {"ghost/logic", "ghost/ledger", "ghost/state"}) {
    expect_none(includes_of(folder, {"ghost/"},
                            {"ghost/logic/", "ghost/ledger/", "ghost/state/", "ghost/report/",
                             "ghost/runtime/host.hpp", "ghost/sanitizers.hpp"}));
  }
  for (const char* folder : {"ghost/runtime", "ghost/explorer", "ghost/memory"}) {
    expect_none(includes_of(folder, {"ghost/logic/", "ghost/ledger/"}));
  }
}
