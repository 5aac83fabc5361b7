// Reduced search, unreduced search, sampling and audit mode must agree on random programs.
#include <chrono>
#include <cstdlib>
#include <random>

#include <doctest/doctest.h>

#include <tests/ghost/logic/ghost_programs.hpp>
#include <tests/support/verdicts.hpp>

namespace ghost::test::generated {

namespace {

struct tally {
  unsigned passed = 0, failed = 0, failed_in_some_orders = 0;
};

/// Returns whether the program passes.
bool compare_searches(const program& code, tally& seen) {
  const auto search = [&](strategy how, bool audit, std::uint64_t runs = 1) {
    return explore({.strategy = how,
                    .runs = runs,
                    .audit = audit,
                    .preemptions = 100,
                    .max_executions = 2000,
                    .shrink = false},
                   [&] { world(code).run(); });
  };
  const result all = search(strategy::bounded, false), reduced = search(strategy::dpor, false);
  const result audited = search(strategy::dpor, true);
  const result foreseeing = explore({.strategy = strategy::dpor, .max_executions = 20'000, .shrink = false},
                                    with_unrelated_prophecy([&] { world(code).run(); }));
  const result sampled = search(strategy::random, false, 8),
               sampled_audited = search(strategy::random, true, 8);
  INFO(code.text(), "\nunreduced: ", to_string(all), "\nreduced: ", to_string(reduced),
       "\naudited: ", to_string(audited), "\nsampled: ", to_string(sampled),
       "\nsampled and audited: ", to_string(sampled_audited));
  REQUIRE(reduced.verdict != verdict::gave_up);
  if (all.verdict != verdict::gave_up) CHECK(reduced.ok() == all.ok());
  CHECK(audited.ok() == reduced.ok());
  CHECK_MESSAGE(foreseeing.verdict == reduced.verdict, foreseeing);
  CHECK((sampled.ok() || !reduced.ok()));
  CHECK(sampled_audited.executions == sampled.executions);
  CHECK(sampled_audited.ok() == sampled.ok());
  if (sampled.violation && sampled_audited.violation) {
    CHECK(sampled_audited.violation->kind == sampled.violation->kind);
    CHECK(sampled_audited.violation->step == sampled.violation->step);
  }
  ++(reduced.ok() ? seen.passed : seen.failed);
  if (!reduced.ok() && reduced.executions > 1) ++seen.failed_in_some_orders;
  return all.ok();
}

/// Most random programs fail in every order. So a program grows, and keeps only the operations that pass.
void grow_and_compare(unsigned seed, tally& seen) {
  CAPTURE(seed);
  std::mt19937 random(seed);
  const auto below = [&](auto count) {
    return static_cast<decltype(count)>(random() % static_cast<unsigned>(count));
  };
  program code{below(thing::count), below(place::count), below(4) == 0, {}};
  const unsigned threads = below(3) == 0 ? 3 : 2;
  for (unsigned tries = 0, size = 0; tries != 20 && size != 8 - threads; ++tries) {
    const bool keyed = code.what == thing::key || code.what == thing::related_key;
    const std::array likely = keyed ? std::array{op::use, op::other_key, op::erase_key, op::write_item}
                                    : std::array{op::set_flag, op::clear_flag, op::end_thing, op::use};
    const op next = below(5) < 2 ? likely[below(likely.size())] : below(op::count);
    const auto has_it = [&](const auto& ops) { return std::ranges::count(ops, next) != 0; };
    if (next >= op::end_thing && std::ranges::any_of(code.threads, has_it)) continue;
    program longer = code;
    std::vector<op>& ops = longer.threads[below(threads)];
    ops.insert(ops.begin() + static_cast<std::ptrdiff_t>(below(ops.size() + 1)), next);
    if (!compare_searches(longer, seen)) continue;
    code = std::move(longer);
    ++size;
  }
}

}  // namespace

TEST_CASE("a step that mends a stale invariant is ordered with the steps that would check it") {
  tally seen;
  CHECK_FALSE(compare_searches(
      {thing::object, place::invariant, false, {{{op::end_thing, op::increment}, {op::set_flag}, {}}}},
      seen));
}

// GHOST_DIFFERENTIAL_SECONDS makes it go on to further seeds for that long.
TEST_CASE("every way to search agrees on programs over all ghost operations") {
  const char* seconds = std::getenv("GHOST_DIFFERENTIAL_SECONDS");
  const auto end = std::chrono::steady_clock::now() + std::chrono::seconds(seconds ? std::stoi(seconds) : 0);
  tally seen;
  for (unsigned seed = 0; seed < 100 || std::chrono::steady_clock::now() < end; ++seed)
    grow_and_compare(seed, seen);
  if (seconds)
    MESSAGE(seen.passed, " passed, ", seen.failed, " failed, ", seen.failed_in_some_orders,
            " not in the first order");
  CHECK(seen.passed >= 100);
  CHECK(seen.failed_in_some_orders >= 10);
}

}  // namespace ghost::test::generated
