// Every dropped store and split read-modify-write in the case studies is caught, but for two that are
// harmless.
#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <vector>

#include <doctest/doctest.h>

#include <clients/mailbox/mailbox.hpp>
#include <ghost/explore.hpp>
#include <tests/support/verdicts.hpp>

using namespace ghost;

namespace {

/// Explores put ∥ put ∥ get with the mailbox's one fault of this kind. Returns whether `get` ever got a
/// value.
bool get_succeeds_with(mutation fault) {
  std::vector<bool> got_in_execution;
  got_in_execution.reserve(1'000'000);
  const mutation_result run = mutate({.strategy = strategy::dpor, .reuse_addresses = false}, [&] {
    got_in_execution.push_back(false);
    clients::mailbox<int> m;
    int first = 0, second = 0;
    thread a([&] { first = m.put(1).value_or(0); }), b([&] { second = m.put(10).value_or(0); });
    const int got = m.get().value_or(0);
    a.join();
    b.join();
    check(first + second + got == 11, "each value reaches exactly one thread");
    got_in_execution.back() = got != 0;
  }, {.kinds = {fault}, .site = "mailbox/mailbox.hpp"});

  REQUIRE(run.mutants.size() == 1);
  const result& faulty = run.mutants.front().outcome;
  REQUIRE(faulty.verdict == verdict::exhausted);
  // The original ran first.
  const auto of_mutant = got_in_execution.end() - static_cast<std::ptrdiff_t>(faulty.executions);
  REQUIRE(std::count(got_in_execution.begin(), of_mutant, true) > 0);
  return std::count(of_mutant, got_in_execution.end(), true) > 0;
}

}  // namespace

TEST_CASE(
    "only two faults, both in the mailbox, survive every scenario that reaches them, and audit mode agrees") {
  std::map<std::tuple<std::string, unsigned, mutation>, bool> caught;
  for (const char* name : {"counter/modular", "lock", "ticket-lock", "bag", "message-passing", "par", "offer",
                           "mailbox/large", "stack/large"}) {
    const scenario& study = find_scenario(name);
    options how = study.defaults;
    how.runs = 200;
    how.shrink = false;
    const mutation_result run =
        mutate(how, study.body, {.kinds = {mutation::drop_store, mutation::split_rmw}});
    INFO(study.name);
    REQUIRE(!run.mutants.empty());
    for (const mutant& m : run.mutants) {
      bool& found = caught[{m.where.file_name(), m.where.line(), m.mutation}];
      if (found || !m.caught()) continue;
      found = true;
      test::expect_same_in_audit_mode(how, study.body, m);
    }
  }

  std::multiset<std::string> survivors;
  for (const auto& [site, found] : caught) {
    if (!found) survivors.insert(to_string(std::get<mutation>(site)) + " " + std::get<std::string>(site));
  }
  CHECK(survivors == std::multiset<std::string>{"drop-store clients/mailbox/mailbox.hpp",
                                                "split-rmw clients/mailbox/mailbox.hpp"});
}

TEST_CASE("an offer that is never shown is harmless: nobody accepts it, and its maker revokes it") {
  CHECK_FALSE(get_succeeds_with(mutation::drop_store));
}

TEST_CASE("hiding a later offer along with one's own is harmless: its maker still settles and frees it") {
  CHECK(get_succeeds_with(mutation::split_rmw));
}
