// What the tests of other people's containers share.
#pragma once

#include <cstdlib>
#include <optional>

#include <tests/support/models.hpp>
#include <tests/support/outcomes.hpp>

namespace support {

/// Checks that the scenario passes as it is, and that some fault of each kind in `file` is caught.
inline void expect_faults_found(const std::string& file, const std::vector<ghost::mutation>& kinds,
                                const std::function<void()>& scenario) {
  // Spurious failures multiply the executions, so they are only sampled.
  for (const ghost::memory memory : {ghost::memory::sc, ghost::memory::cpp20}) {
    const ghost::result whole = ghost::explore(
        {.strategy = ghost::strategy::dpor, .memory = memory, .spurious_failures = 0}, scenario);
    expect(whole, "exhausted");
    MESSAGE(file, ": ", to_string(whole));
  }
  const ghost::options how{.memory = ghost::memory::cpp20, .runs = 150, .max_steps = 2000, .shrink = false};
  // The other kinds make some containers follow a pointer that was never set.
  const bool all_kinds = std::getenv("GHOST_TEST_ALL_FAULTS") != nullptr;
  const ghost::mutation_result r = ghost::mutate(
      how, scenario, {.kinds = all_kinds ? std::vector<ghost::mutation>{} : kinds, .site = file});
  expect(r.original, "sampled");
  MESSAGE(file, ": ", r.mutants.size(), " faults, ", std::ranges::count_if(r.mutants, &ghost::mutant::caught),
          " caught, ",
          std::ranges::count_if(r.mutants,
                                [](const ghost::mutant& m) { return m.outcome == ghost::verdict::gave_up; }),
          " gave up");
  for (const ghost::mutation kind : kinds) {
    INFO(file, ": ", to_string(kind));
    CHECK(std::ranges::any_of(r.mutants,
                              [&](const ghost::mutant& m) { return m.mutation == kind && m.caught(); }));
  }
}

}  // namespace support
