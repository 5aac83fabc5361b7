// Dependencies point one way. Each folder may include itself, and of the project only what is listed here.
#include <algorithm>
#include <map>

#include <doctest/doctest.h>

#include <tests/project/text.hpp>

using namespace ghost::test;

namespace {

using prefixes = std::vector<std::string>;

prefixes operator+(prefixes a, const prefixes& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

const std::map<std::string, prefixes>& layers() {
  static const prefixes core{"ghost/runtime/", "ghost/memory/", "ghost/report/", "ra/detail/"};
  // The logic does not know which runtime drives it.
  static const prefixes logic{"ghost/logic/", "ghost/runtime/host.hpp", "ghost/report/", "ra/"};
  // Beside the port, these have none of the explorer's state: they are messages and helpers.
  static const prefixes port{"ghost/explorer/port.hpp",           "ghost/explorer/job.hpp",
                             "ghost/explorer/static_guards.hpp",  "ghost/explorer/suppression.hpp",
                             "ghost/explorer/thread_pointer.hpp", "ghost/explorer/watchdog.hpp"};
  static const std::map<std::string, prefixes> table{
      {"ra/", {}},
      {"ghost/memory/", {}},
      {"ghost/report/", {}},
      {"ghost/runtime/", core},
      {"ghost/symbols/", core},
      {"ghost/threads/", core + prefixes{"ghost/symbols/"}},
      {"ghost/explorer/", core},
      {"ghost/search/", core + prefixes{"ghost/explorer/", "ghost/threads/"}},
      {"ghost/replay/", core + prefixes{"ghost/explorer/", "ghost/search/"}},
      {"ghost/std/", core + prefixes{"ra/value.hpp"}},
      {"ghost/shim/", {}},
      {"ghost/logic/", logic + prefixes{"ghost/state/"}},
      {"ghost/state/", logic},
      {"ghost/ledger/", logic + prefixes{"ghost/memory/"}},
      {"ghost/rules/", logic + prefixes{"ghost/ledger/", "ghost/ghost.h>"}},
      {"ghost/linearizability/", core + logic},
      {"ghost/pluscal/", logic + prefixes{"ghost/explorer/"}},
      {"ghost/viewer/", {"ghost/explorer/", "ghost/report/"}},
      {"ghost/fuzz/",
       core + logic + prefixes{"ghost/explorer/", "ghost/replay/", "ghost/search/", "ghost/std/"}},
      {"ghost/native/",
       core + logic + port + prefixes{"ghost/symbols/", "ghost/threads/", "ghost/fuzz/", "ghost/viewer/"}},
      {"ghost/cli/",
       {"ghost/explorer/", "ghost/fuzz/", "ghost/pluscal/", "ghost/replay/", "ghost/report/",
        "ghost/viewer/"}},
      {"queue/", {"ghost/", "ra/"}},
      {"clients/", {"ghost/", "ra/", "queue/"}},
  };
  return table;
}

bool includes_any(const std::string& line, const prefixes& paths) {
  return std::ranges::any_of(paths,
                             [&](const std::string& path) { return line.starts_with("#include <" + path); });
}

bool is_allowed(const std::string& folder, const std::string& line) {
  if (folder == "ra/" && includes_any(line, {"boost/", "fmt/", "spdlog/"}))
    return includes_any(line, {"boost/hana"});
  const prefixes everywhere{folder, "ghost/config.hpp", "ghost/sanitizers.hpp"};
  return !includes_any(line, {"ra/", "ghost/", "queue/", "clients/", "tests/"}) ||
         includes_any(line, layers().at(folder) + (folder == "ra/" ? prefixes{folder} : everywhere));
}

}  // namespace

TEST_CASE("an include that is not listed is refused") {
  CHECK(is_allowed("ghost/std/", "#include <ghost/runtime/operations.hpp>"));
  CHECK_FALSE(is_allowed("ghost/runtime/", "#include <ghost/std/atomic.hpp>"));
  CHECK_FALSE(is_allowed("ghost/pluscal/", "#include <ghost/ledger/ledger.hpp>"));
  CHECK_FALSE(is_allowed("ghost/native/", "#include <ghost/explorer/execution.hpp>"));
  CHECK_FALSE(is_allowed("ra/", "#include <fmt/format.h>"));
}

TEST_CASE("each folder includes only what is listed for it") {
  for (const char* top : {"ra", "ghost", "queue", "clients"}) {
    REQUIRE(!files_under(top).empty());
    for (const auto& file : files_under(top)) {
      const std::string path = file.lexically_relative(project_root).string();
      // The headers that gather the library.
      if (file.parent_path().filename() == "ghost") continue;
      const auto layer =
          std::ranges::find_if(layers(), [&](const auto& l) { return path.starts_with(l.first); });
      REQUIRE_MESSAGE(layer != layers().end(), path, " is in no layer");
      for (const std::string& line : trimmed_lines(file)) {
        if (!is_allowed(layer->first, line)) FAIL_CHECK(path, ": ", line);
      }
    }
  }
}
