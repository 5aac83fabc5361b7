// The docs quote only code that is compiled and output that is pinned, and their links lead somewhere.
#include <algorithm>
#include <string_view>

#include <doctest/doctest.h>

#include <tests/project/text.hpp>

using namespace ghost::test;

namespace {

using lines = std::vector<std::string>;

std::vector<std::filesystem::path> pages() {
  std::vector<std::filesystem::path> all = files_under("docs");
  std::erase_if(all, [](const auto& file) { return file.extension() != ".md"; });
  all.push_back(project_root / "README.md");
  return all;
}

bool is_gap(const std::string& line) { return line == "// ..." || line == "..."; }

/// The first line of a run of `quoted` that `source` lacks, or nothing. A gap skips ahead.
std::string first_drift(const lines& quoted, const lines& source) {
  auto from = source.begin();
  for (auto run = quoted.begin(); run != quoted.end();) {
    const auto end = std::find_if(run, quoted.end(), is_gap);
    from = std::search(from, source.end(), run, end);
    if (run != end && from == source.end()) return "from: " + *run;
    from += end - run;
    run = end == quoted.end() ? end : end + 1;
  }
  return {};
}

}  // namespace

TEST_CASE("drift is noticed") {
  const lines source{"a", "b", "c", "d"};
  CHECK(first_drift({"a", "b", "// ...", "d"}, source).empty());
  CHECK(first_drift({"a", "c"}, source) == "from: a");
  CHECK(first_drift({"c", "...", "a"}, source) == "from: a");
}

TEST_CASE("each quoted block is in the file that it names, and each C++ block names one") {
  constexpr std::string_view opening = "<!-- from: ", closing = " -->";
  for (const auto& page : pages()) {
    const lines text = trimmed_lines(page);
    for (auto at = text.begin(); at != text.end(); ++at) {
      if (!at->starts_with("```")) continue;
      INFO(page.string(), ":", at - text.begin() + 1);
      const auto end = std::find(at + 1, text.end(), "```");
      REQUIRE(end != text.end());
      const std::string& marker = at == text.begin() ? *at : at[-1];
      if (marker.starts_with(opening)) {
        const std::string file =
            marker.substr(opening.size(), marker.size() - opening.size() - closing.size());
        CHECK(first_drift({at + 1, end}, trimmed_lines(project_root / file)) == std::string());
      } else {
        CHECK(*at != "```cpp");
      }
      at = end;
    }
  }
}

TEST_CASE("links within the project lead to files") {
  for (const auto& page : pages()) {
    bool in_block = false;
    for (const std::string& line : trimmed_lines(page)) {
      in_block = in_block != line.starts_with("```");
      for (std::size_t at = 0; !in_block && (at = line.find("](", at)) != std::string::npos; at += 2) {
        const std::string target = line.substr(at + 2, line.find_first_of(")#", at) - at - 2);
        const bool in_code =
            std::count(line.begin(), line.begin() + static_cast<std::ptrdiff_t>(at), '`') % 2 == 1;
        if (in_code || target.find("://") != std::string::npos) continue;
        INFO(page.string(), " links to ", target);
        CHECK(std::filesystem::exists(page.parent_path() / target));
      }
    }
  }
}
