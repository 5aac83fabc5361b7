#include <doctest/doctest.h>

#include <ghost/report/violation.hpp>

TEST_CASE("a kind prints as its JSON spelling") {
  CHECK(to_string(ghost::violation_kind::missing_resource) == "missing-resource");
  CHECK(to_string(ghost::violation_kind::data_race) == "data-race");
}
