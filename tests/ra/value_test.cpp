// Equality, order, hashing and printing of ghost values, and exact fractions.
#include <cmath>
#include <memory>
#include <variant>

#include <doctest/doctest.h>

#include <ra/fraction.hpp>
#include <ra/value.hpp>

namespace ra = ghost::ra;

namespace value_test {

struct links {
  BOOST_HANA_DEFINE_STRUCT(links, (const int*, prev), (const int*, next));
};
struct process {
  BOOST_HANA_DEFINE_STRUCT(process, (int, pval), (links, at));
};
struct tree {
  BOOST_HANA_DEFINE_STRUCT(tree, (std::vector<tree>, children));
};
struct adapted {
  std::string name;
  std::optional<double> weight;
};
struct opaque {
  int hidden;
};
struct streamed {
  int n;
  bool operator==(const streamed&) const = default;
  friend std::ostream& operator<<(std::ostream& out, streamed s) { return out << "#" << s.n; }
};
struct empty {};
enum class colour { red, green };
enum tiny : char { seven = 7 };
enum plain { eight = 8 };

TEST_CASE("fractions stay exact past 63 bits") {
  static_assert(ra::whole - ra::quarter == ra::three_quarters && std::is_trivially_copyable_v<ra::frac>);
  for (const std::int64_t ways : {2, 3, 6, 1'000'003}) {
    // Shares are cut from what is left, and come back in the order in which they were cut.
    std::vector<ra::frac> shares;
    ra::frac rest = ra::whole;
    for (int i = 0; i != (ways < 10 ? 200 : 20); ++i) {
      shares.push_back(rest / (ways + (i % 2 * (ways - 2))));
      CHECK(shares.back() <= rest - shares.back());
      CHECK(static_cast<double>(shares.back()) / static_cast<double>(rest) ==
            doctest::Approx(1.0 / static_cast<double>(ways + (i % 2 * (ways - 2)))));
      rest = rest - shares.back();
    }
    CHECK(ra::to_string(rest).starts_with("≈"));
    CHECK((rest.valid() && !(rest + ra::whole).valid()));
    CHECK((rest / 3) + (rest / 3) + (rest / 3) == rest);
    for (const ra::frac share : shares) rest = rest + share;
    CHECK(rest == ra::whole);
  }
}

}  // namespace value_test

BOOST_HANA_ADAPT_STRUCT(value_test::adapted, name, weight);

namespace value_test {

static_assert(ra::key<int> && ra::key<process> && ra::key<adapted> && ra::key<tree> && ra::key<empty>);
static_assert(ra::key<std::nullptr_t> && ra::key<colour> && ra::key<ra::frac> && ra::key<void (*)()>);
static_assert(ra::value<streamed> && !ra::key<streamed> && !ra::key<std::vector<streamed>>);
static_assert(!ra::value<opaque> && !ra::value<std::optional<opaque>> && !ra::value<std::unique_ptr<int>>);

TEST_CASE("values print as a reader would write them") {
  CHECK(ra::to_string(std::tuple{-1, true, 'x', 2.5, nullptr}) == "(-1, true, 'x', 2.5, null)");
  CHECK(ra::to_string(std::tuple{colour::green, seven, eight, std::uint8_t{65}}) == "(1, 7, 8, 65)");
  CHECK(ra::to_string(process{1, {}}) == "{pval: 1, at: {prev: null, next: null}}");
  CHECK(ra::to_string(adapted{"a\"\n\x1b", {}}) == R"({name: "a\"\n\x1b", weight: none})");
  CHECK(ra::to_string(std::vector{streamed{1}, streamed{2}}) == "[#1, #2]");
  CHECK(ra::to_string(std::vector{true, false}) == "[true, false]");
  CHECK(ra::to_string(std::variant<int, std::string>("v")) == "\"v\"");
  CHECK(ra::to_string(std::unique_ptr<int>()) == "null");
  CHECK(ra::to_string(opaque{}) == "‹value_test::opaque›");
  CHECK(ra::to_string(std::vector<int>(100)).ends_with("0, … 68 more]"));
}

TEST_CASE("equality, order and hash agree") {
  const adapted a{"a", 1.0}, b{"a", std::nan("")};
  CHECK(ra::equal(b, b));
  CHECK(!ra::equal(a, b));
  CHECK(std::is_lt(ra::compare(a, b)));
  CHECK(std::is_eq(ra::compare(b, b)));
  CHECK(std::is_lt(ra::compare(std::vector{1, 2}, {1, 2, 0})));
  CHECK(std::is_gt(ra::compare(std::optional{0}, std::nullopt)));
  CHECK(ra::hash(a) == ra::hash(adapted{"a", 1.0}));
  CHECK(ra::hash(std::pair{1, 2}) != ra::hash(std::pair{2, 1}));
  CHECK(ra::hash(0.0) == ra::hash(-0.0));
  CHECK(ra::hash(opaque{1}) == ra::hash(opaque{2}));
  CHECK(!ra::equal(tree{{tree{}}}, tree{}));
}

TEST_CASE("differences name each field, and pointers print through the hook") {
  const int target = 0;
  ra::detail::name_pointer = [](const void*) { return std::string("p2"); };
  const auto lines = ra::differences(process{1, {nullptr, &target}}, process{2, {}});
  ra::detail::name_pointer = nullptr;
  CHECK(ra::equal(lines, {"pval: needed 1, found 2", "at.next: needed p2, found null"}));
  CHECK(ra::to_string(&target).starts_with("0x"));
  CHECK(ra::differences(1, 2).empty());
}

TEST_CASE("fractions are exact") {
  static_assert(ra::quarter + ra::three_quarters == ra::whole && ra::half / 2 == ra::quarter);
  for (int a = 1; a <= 12; ++a) {
    for (int b = 1; b <= 12; ++b) {
      const ra::frac x{5, a}, y{7, b};
      CHECK(x + y == ra::frac{(5 * b) + (7 * a), std::int64_t{a} * b});
      CHECK((x + y).residual(x).rest == y);
      CHECK((x < y) == (5 * b < 7 * a));
    }
  }
  CHECK(ra::to_string(std::tuple{ra::frac{2, 4}, ra::quarter, ra::three_quarters, ra::whole,
                                 ra::frac{4, 6}}) == "(½, ¼, ¾, 1, 2/3)");
}

TEST_CASE("fractions refuse what they cannot represent") {
  CHECK_THROWS_AS(ra::frac(0), std::invalid_argument);
  CHECK_THROWS_AS(ra::frac(1, 0), std::invalid_argument);
  CHECK_THROWS_AS(ra::frac(-1, 2), std::invalid_argument);
  CHECK_THROWS_AS(ra::half / 0, std::invalid_argument);
  CHECK_THROWS_AS(ra::half - ra::half, std::invalid_argument);
  CHECK_THROWS_AS(ra::quarter - ra::half, std::invalid_argument);
  CHECK_THROWS_AS((ra::frac(INT64_MAX) + ra::whole).numerator(), std::overflow_error);
  const auto halve_for_ever = [] {
    for (ra::frac q = ra::whole;;) q = q / (std::int64_t{1} << 62U);
  };
  CHECK_THROWS_AS(halve_for_ever(), std::overflow_error);
  CHECK(ra::frac(1, INT64_MAX) < ra::frac(2, INT64_MAX - 1));
}

}  // namespace value_test
