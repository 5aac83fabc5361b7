// Each kind of violation has an entry in the manual, and a test that names it.
#include <algorithm>

#include <doctest/doctest.h>

#include <ghost/report/violation.hpp>
#include <tests/project/text.hpp>

using namespace ghost::test;

TEST_CASE("each kind of violation is documented and provoked") {
  const std::vector<std::string> manual = trimmed_lines(project_root / "docs/violations.md");
  std::string tests;
  for (const auto& file : files_under("tests/ghost")) {
    if (file.parent_path().filename() == "report") continue;
    for (const std::string& line : trimmed_lines(file)) tests += line + "\n";
  }
  for (int i = 0; i <= static_cast<int>(ghost::violation_kind::misuse); ++i) {
    const std::string kind = to_string(static_cast<ghost::violation_kind>(i));
    std::string spelled = kind;
    std::replace(spelled.begin(), spelled.end(), '-', '_');
    CAPTURE(kind);
    CHECK(std::any_of(manual.begin(), manual.end(),
                      [&](const std::string& line) { return line.starts_with("| `" + kind + "` |"); }));
    const std::string provocations[] = {"(" + spelled + ",", "== " + spelled, "kind::" + spelled,
                                        '"' + kind + '"'};
    CHECK(std::any_of(std::begin(provocations), std::end(provocations),
                      [&](const std::string& text) { return tests.find(text) != std::string::npos; }));
  }
}
