// Every case study passes in every way of running it.
#include <algorithm>
#include <array>

#include <doctest/doctest.h>

#include <tests/support/verdicts.hpp>

using namespace ghost;

namespace {

constexpr std::array studies{"counter/monotone",
                             "counter/fractional",
                             "counter/modular",
                             "lock",
                             "bag",
                             "message-passing",
                             "offer",
                             "mailbox",
                             "stack",
                             "stack/atomic",
                             "ticket-lock",
                             "par"};
constexpr std::array large_variants{"mailbox/large", "stack/large"};

void expect_verdict(verdict expected, const options& how, const scenario& study) {
  const result outcome = explore(how, study.body);
  INFO(study.name, "\n", to_string(outcome));
  CHECK(outcome.verdict == expected);
}

}  // namespace

TEST_CASE("each case study is searched exhaustively by default") {
  for (const char* name : studies) {
    const scenario& study = find_scenario(name);
    expect_verdict(verdict::exhausted, study.defaults, study);
  }
}

TEST_CASE("each passes under C++20's memory model, in audit mode and on real threads") {
  auto sample = [](const char* name) {
    const scenario& study = find_scenario(name);
    expect_verdict(verdict::sampled, {.memory = memory::cpp20, .runs = 200}, study);
    expect_verdict(verdict::sampled, {.runs = 20, .audit = true}, study);
    expect_verdict(verdict::sampled, {.strategy = strategy::threads, .runs = 20}, study);
  };
  std::ranges::for_each(studies, sample);
  std::ranges::for_each(large_variants, sample);
}
