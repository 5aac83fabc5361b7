// The law checker rejects an algebra for each law, and shows a smallest counterexample.
#include <algorithm>

#include <doctest/doctest.h>

#include <ra/laws.hpp>
#include <tests/ra/stages.hpp>

namespace laws_test {
namespace {

namespace ra = ghost::ra;

enum class flaw {
  nothing,
  keeps_left,
  distance,
  valid_above_invalid,
  unit_is_one,
  core_is_itself,
  core_has_no_core,
  core_only_when_small,
  residual_too_small,
  residual_too_large,
  residual_not_largest,
  allows_every_update,
  wrong_frame,
  wrong_conflict,
};

/// The numbers up to 3 under addition, or under maximum, with one thing wrong.
struct number {
  int n;
  static inline flaw has = flaw::nothing;
  static inline bool by_maximum = false;

  bool operator==(const number&) const = default;
  std::string to_string() const { return std::to_string(n); }

  number operator*(number other) const {
    if (has == flaw::keeps_left) return n == 0 ? other : *this;
    if (has == flaw::distance) return {std::abs(n - other.n)};
    return {by_maximum ? std::max(n, other.n) : n + other.n};
  }
  bool valid() const { return n <= 3 && (has != flaw::valid_above_invalid || n != 1); }
  static number unit() { return {has == flaw::unit_is_one ? 1 : 0}; }

  number core() const {
    if (has == flaw::core_has_no_core) return {std::max(n - 1, 0)};
    if (has == flaw::core_only_when_small) return {n == 1 ? 1 : 0};
    return has == flaw::core_is_itself ? *this : unit();
  }

  ra::remainder<number> residual(number part) const {
    if (part.n > n || (has == flaw::residual_too_small && part.n == n)) return {part.n == n, std::nullopt};
    if (has == flaw::residual_not_largest && part.n == n) return {true, number{0}};
    return {true, by_maximum || has == flaw::residual_too_large ? *this : number{n - part.n}};
  }

  std::optional<number> counter_frame(number to) const {
    if (by_maximum || to.n <= n || has == flaw::allows_every_update) return std::nullopt;
    return number{has == flaw::wrong_frame ? 0 : 3 - n};
  }
  std::optional<number> conflict() const {
    if (by_maximum || n == 0) return std::nullopt;
    return number{has == flaw::wrong_conflict ? 1 : 3};
  }
};

ra::law_report laws_with(flaw wrong, bool by_maximum = false) {
  number::has = wrong;
  number::by_maximum = by_maximum;
  return ra::check_laws<number>({{10}, {0}, {1}, {2}, {3}});
}

bool breaks(const ra::law_report& report, ra::law which) {
  return std::any_of(report.broken.begin(), report.broken.end(),
                     [&](const auto& b) { return b.which == which; });
}
bool breaks_only(const ra::law_report& report, ra::law which) {
  return report.broken.size() == 1 && breaks(report, which);
}

TEST_CASE("lawful algebras pass") {
  CHECK(laws_with(flaw::nothing).to_string() == "no law is broken by these 5 elements");
  CHECK(laws_with(flaw::nothing, true).ok());
  CHECK(laws_with(flaw::core_is_itself, true).ok());
  CHECK(ra::check_laws<ra_test::stage>().ok());
}

TEST_CASE("each law has an algebra that breaks it") {
  CHECK(breaks(laws_with(flaw::keeps_left), ra::law::commutativity));
  CHECK(breaks(laws_with(flaw::distance), ra::law::associativity));
  CHECK(breaks(laws_with(flaw::valid_above_invalid), ra::law::validity_of_parts));
  CHECK(breaks(laws_with(flaw::unit_is_one), ra::law::unit));
  CHECK(breaks(laws_with(flaw::core_is_itself), ra::law::core_identity));
  CHECK(breaks_only(laws_with(flaw::core_has_no_core, true), ra::law::core_idempotence));
  CHECK(breaks_only(laws_with(flaw::core_only_when_small, true), ra::law::core_monotonicity));
  CHECK(breaks_only(laws_with(flaw::residual_too_small), ra::law::residual));
  CHECK(breaks_only(laws_with(flaw::residual_too_large), ra::law::residual));
  CHECK(breaks_only(laws_with(flaw::residual_not_largest, true), ra::law::residual));
  CHECK(breaks_only(laws_with(flaw::allows_every_update), ra::law::update));
  CHECK(breaks_only(laws_with(flaw::wrong_frame), ra::law::update));
  CHECK(breaks_only(laws_with(flaw::wrong_conflict), ra::law::update));
}

TEST_CASE("the counterexample is a smallest one, wherever it comes in the samples") {
  const std::string first_line = R"(
associativity fails for a = 1, b = 1, c = 2: (a ⋅ b) ⋅ c = 2 but a ⋅ (b ⋅ c) = 0
)";
  CHECK(laws_with(flaw::distance).to_string().starts_with(first_line.substr(1)));
  CHECK(laws_with(flaw::allows_every_update).to_string() ==
        "update fails for a = 0, b = 1: a frame against a ⇝ b is said not to exist, but 3 is one");
}

TEST_CASE("too few or too many samples are refused") {
  CHECK_THROWS_AS(ra::check_laws<number>({}), std::invalid_argument);
  CHECK_THROWS_AS(ra::check_laws(std::vector<number>(513)), std::invalid_argument);
}

}  // namespace
}  // namespace laws_test
