// Each field bug is found, as what it is, and its fix passes.
#include <tests/field/bugs.hpp>
#include <tests/support/outcomes.hpp>

namespace {

void for_each_pair(const std::function<void(const field::bug&, const field::forms&)>& test) {
  for (const field::bug& bug : field::bugs()) {
    INFO("bug ", bug.number, ", ", std::string(bug.name));
    test(bug, bug.plain);
    INFO("with its specification");
    if (bug.specified) test(bug, *bug.specified);
  }
}

void expect_found(const ghost::result& r, const field::forms& forms) {
  INFO(to_string(r));
  CHECK((r.violation && std::ranges::count(forms.kinds, r.violation->kind) == 1));
}

}  // namespace

TEST_CASE("every buggy form is found, and its token replays") {
  REQUIRE(field::bugs().size() == 14);
  for_each_pair([](const field::bug& bug, const field::forms& forms) {
    const ghost::result r = ghost::explore(support::weak, forms.buggy);
    expect_found(r, forms);
    if (r.violation) support::expect(ghost::replay(r.token, forms.buggy), support::ending(r));
    const ghost::result under_sc = ghost::explore(support::dpor, forms.buggy);
    if (bug.memory == ghost::memory::sc) {
      expect_found(under_sc, forms);
    } else {
      support::expect(under_sc, "exhausted");
    }
  });
}

TEST_CASE("every fixed form is exhausted under cpp20") {
  for_each_pair([](const field::bug& /*bug*/, const field::forms& forms) {
    support::expect(ghost::explore(support::weak, forms.fixed), "exhausted");
    support::expect(ghost::explore({.memory = ghost::memory::cpp20, .runs = 100, .audit = true}, forms.fixed),
                    "sampled");
  });
}

TEST_CASE("random schedules show the listed kinds of violation, and no other") {
  for_each_pair([](const field::bug& bug, const field::forms& forms) {
    std::vector<ghost::violation_kind> unseen = forms.kinds;
    for (unsigned seed = 1; seed <= 4 || (!unseen.empty() && seed <= 200); ++seed) {
      const ghost::result r =
          ghost::explore({.memory = bug.memory, .runs = 20'000, .seed = seed, .shrink = false}, forms.buggy);
      expect_found(r, forms);
      if (!r.violation) break;
      std::erase(unseen, r.violation->kind);
    }
    CHECK(unseen.empty());
  });
}

TEST_CASE("half of a fix still fails") {
  for (const field::bug& bug : field::bugs()) {
    INFO("bug ", bug.number);
    for (const auto& body : bug.half_fixes) expect_found(ghost::explore(support::weak, body), bug.plain);
  }
}
