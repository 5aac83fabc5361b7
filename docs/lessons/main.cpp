// lesson FOLDER [--solution]: runs one lesson, judges its exercise, and writes the traces into FOLDER.
#include <iostream>
#include <stdexcept>

// tools/lesson.sh writes this header into the build folder.
#if __has_include("chosen_lesson.hpp")
#include "chosen_lesson.hpp"
#else
#define LESSON 01_points_to
#endif
#include <docs/lessons/assemble.hpp>

int main(int count, char** given) try {
  if (count < 2) throw std::invalid_argument("start this with ./run lesson N");
  const course::lesson& chosen = course::lessons.front();
  const std::string folder = "docs/lessons/" + chosen.folder;
  const auto run = [&](const std::string& part, void (*program)()) {
    ghost::result outcome = chosen.explore(program);
    const std::string page = chosen.write_trace(given[1], part, outcome);
    const std::string ending = outcome.violation ? to_string(outcome.violation->kind)
                               : outcome.ok()    ? "passes"
                                                 : "gave up";
    std::cout << ghost::detail::padded(part, 10) << ghost::detail::padded(ending, 18) << page << '\n';
    return outcome;
  };

  std::cout << "Read " << folder << "/README.md, and open the traces in a browser.\n\n";
  run("example", chosen.example);
  run("broken", chosen.broken);
  const std::string part = count > 2 ? "solution" : "exercise";
  const ghost::result answer = run(part, count > 2 ? chosen.solution : chosen.exercise);
  if (answer.ok()) {
    std::cout << "\nSolved: no violation in " << answer.executions
              << (answer.executions == 1 ? " execution" : " executions")
              << ". That is evidence, and not a proof.\n";
    return 0;
  }
  std::cout << '\n' << (answer.violation ? to_string(*answer.violation) : "gave up: " + answer.reason + '\n');
  std::cout << "\nNot solved yet: edit " << folder << "/" << part << ".cpp and run this again.\n";
  return 1;
} catch (const std::invalid_argument& error) {
  std::cerr << "lesson: " << error.what() << '\n';
  return 2;
}
