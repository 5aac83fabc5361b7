// Every lesson's example and solution pass, and its broken variant and exercise give the pinned reports. With
// UPDATE_GOLDEN=1 it rewrites those instead.
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <set>

#include <doctest/doctest.h>

// Two lessons need a native build, and so a program of their own.
#ifdef NATIVE_LESSON
#define LESSON 15_unedited_code
#include <docs/lessons/assemble.hpp>
#define LESSON 16_footprints
#include <docs/lessons/assemble.hpp>
#else
#define LESSON 01_points_to
#include <docs/lessons/assemble.hpp>
#define LESSON 02_frame_rule
#include <docs/lessons/assemble.hpp>
#define LESSON 03_algebras
#include <docs/lessons/assemble.hpp>
#define LESSON 04_updates
#include <docs/lessons/assemble.hpp>
#define LESSON 05_persistence
#include <docs/lessons/assemble.hpp>
#define LESSON 06_invariants
#include <docs/lessons/assemble.hpp>
#define LESSON 07_counters
#include <docs/lessons/assemble.hpp>
#define LESSON 08_message_passing
#include <docs/lessons/assemble.hpp>
#define LESSON 09_own_algebra
#include <docs/lessons/assemble.hpp>
#define LESSON 10_offers
#include <docs/lessons/assemble.hpp>
#define LESSON 11_atomicity
#include <docs/lessons/assemble.hpp>
#define LESSON 12_dartino_queue
#include <docs/lessons/assemble.hpp>
#define LESSON 13_programs
#include <docs/lessons/assemble.hpp>
#define LESSON 14_prophecies
#include <docs/lessons/assemble.hpp>
#endif

namespace {

const std::filesystem::path course_folder = GHOST_SOURCE_ROOT "/docs/lessons";

/// The report, without the numbers of lines outside the course, which move for reasons of their own.
std::string pinned_report(const ghost::result& outcome) {
  if (!outcome.violation) return "no violation\n";
  ghost::violation found = *outcome.violation;
  found.stacks.clear();
  std::string text = to_string(found);
  // A native report has the paths of the debugging information.
  const std::string root = GHOST_SOURCE_ROOT "/";
  for (std::size_t at = 0; (at = text.find(root)) != std::string::npos;) text.erase(at, root.size());
  for (std::size_t at = 0; (at = text.find("pp:", at)) != std::string::npos; at += 2) {
    if (text.compare(text.rfind(' ', at) + 1, 5, "docs/") == 0) continue;
    text.erase(at + 2, text.find_first_not_of("0123456789", at + 3) - at - 2);
  }
  return text;
}

/// The pinned lines are g++'s. For a call that spans lines clang gives the last, so there they do not count.
std::string comparable(std::string report) {
#ifdef __clang__
  for (std::size_t at = 0; (at = report.find("pp:", at)) != std::string::npos;) {
    at += 3;
    report.erase(at, report.find_first_not_of("0123456789", at) - at);
  }
#endif
  return report;
}

}  // namespace

#ifndef NATIVE_LESSON
TEST_CASE("every lesson is in this test") {
  std::set<std::string> present, included{"15_unedited_code", "16_footprints"};
  for (const auto& entry : std::filesystem::directory_iterator(course_folder)) {
    if (entry.is_directory()) present.insert(entry.path().filename());
  }
  for (const course::lesson& each : course::lessons) included.insert(each.folder);
  CHECK(present == included);
}
#endif

TEST_CASE("examples and solutions pass") {
  for (const course::lesson& each : course::lessons) {
    for (const auto program : {each.example, each.solution}) {
      const ghost::result outcome = each.explore(program);
      INFO(each.folder, "\n", to_string(outcome));
      CHECK(outcome.ok());
      CHECK(outcome.caveats.empty());
    }
  }
}

// `./run docs` asks for this, so that the site needs no further program with every lesson in it.
TEST_CASE("write the traces" * doctest::skip()) {
  const char* folder = std::getenv("LESSON_TRACES");
  REQUIRE(folder != nullptr);
  for (const course::lesson& each : course::lessons) {
    each.write_trace(folder, "example", each.explore(each.example));
    each.write_trace(folder, "broken", each.explore(each.broken));
  }
}

TEST_CASE("broken variants and exercises fail as their pages say") {
  for (const course::lesson& each : course::lessons) {
    INFO(each.folder);
    const ghost::result broken = each.explore(each.broken), exercise = each.explore(each.exercise);
    CHECK(broken.violation);
    CHECK(exercise.violation);
    const std::string reports =
        "broken:\n" + pinned_report(broken) + "\nexercise:\n" + pinned_report(exercise);
    const std::filesystem::path golden = course_folder / each.folder / "reports.txt";
    if (std::getenv("UPDATE_GOLDEN") != nullptr) std::ofstream(golden) << reports;
    std::ostringstream pinned;
    pinned << std::ifstream(golden).rdbuf();
    CHECK(comparable(reports) == comparable(pinned.str()));
  }
}
