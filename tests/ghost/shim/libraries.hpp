// What the tests of other people's containers share.
#pragma once

#include <cstdlib>
#include <optional>

#include <tests/support/models.hpp>
#include <tests/support/outcomes.hpp>

extern "C" {
[[gnu::weak]] void __lsan_disable();
[[gnu::weak]] void __lsan_enable();
}

namespace support {

/// The shim cannot see plain memory, so the element shows ghost when it is copied.
struct item {
  ghost::cell<int> value;

  item(int initial = 0) : value(initial) {}
  item(const item& other) : value(other.value.read()) {}
  item& operator=(const item& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    value.write(other.value.read());
    return *this;
  }
  operator int() const { return value.read(); }
};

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
  // A mutant that drops the store of a link really does lose the block.
  if (__lsan_disable != nullptr) __lsan_disable();
  const ghost::mutation_result r = ghost::mutate(
      how, scenario, {.kinds = all_kinds ? std::vector<ghost::mutation>{} : kinds, .site = file});
  if (__lsan_enable != nullptr) __lsan_enable();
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
