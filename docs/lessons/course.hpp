// What every lesson may use, and how a lesson is run.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <sstream>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include <ghost/explore.hpp>
#include <ghost/pluscal/instance.hpp>
#include <queue/process_queue.hpp>
#include <ra/laws.hpp>
#include <ra/ra.hpp>

namespace course {

namespace ra = ghost::ra;

/// How a lesson's programs are explored, unless its example says otherwise.
inline const ghost::options how{.strategy = ghost::strategy::dpor};

/// Reports the first law that the algebra breaks.
template <class A>
void expect_lawful(std::source_location where = std::source_location::current()) {
  const ra::law_report report = ra::check_laws<A>();
  std::ostringstream text;
  text << report;
  ghost::check(report.ok(), text.str().substr(0, text.str().find('\n')), where);
}

struct lesson {
  std::string folder;  ///< under docs/lessons
  ghost::options how;
  void (*example)();
  void (*broken)();
  void (*exercise)();
  void (*solution)();

  ghost::result explore(void (*program)()) const {
    ghost::options traced = how;
    traced.trace = true;
    traced.name = "lesson";
    return ghost::explore(traced, program);
  }
  /// Returns the page's path.
  std::string write_trace(const std::string& into, const std::string& part,
                          const ghost::result& outcome) const {
    std::string page = into + "/" + folder.substr(0, 2) + "-" + part + ".html";
    ghost::write_trace(page, outcome, "Lesson " + std::to_string(std::stoi(folder)) + ": " + part);
    return page;
  }
};

/// Those that assemble.hpp has put into this program.
inline std::vector<lesson> lessons;

}  // namespace course
