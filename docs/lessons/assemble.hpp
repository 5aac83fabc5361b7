// Adds the lesson in the folder LESSON to `course::lessons`. Include it once for each lesson: every file of
// the lesson gets a namespace, so that one translation unit can hold many lessons with their solutions.
#include <docs/lessons/course.hpp>

// clang-format off
#define LESSON_QUOTE(text) #text
#define LESSON_TEXT(text) LESSON_QUOTE(text)
#define LESSON_FILE(file) LESSON_TEXT(docs/lessons/LESSON/file)
#define LESSON_PASTE(folder) lesson_##folder
#define LESSON_NAMESPACE(folder) LESSON_PASTE(folder)
// clang-format on

// NOLINTBEGIN(bugprone-suspicious-include, misc-definitions-in-headers)
namespace course::LESSON_NAMESPACE(LESSON) {

#include LESSON_FILE(example.cpp)

namespace exercise {
#include LESSON_FILE(exercise.cpp)
// The same check judges both.
#include LESSON_FILE(check.cpp)
}  // namespace exercise

namespace solution {
#include LESSON_FILE(solution.cpp)
// Likewise.
#include LESSON_FILE(check.cpp)
}  // namespace solution

const bool added = (lessons.push_back({LESSON_TEXT(LESSON), how, example, broken, exercise::check_answer,
                                       solution::check_answer}),
                    true);

// clang-format off
}  // namespace course::LESSON_NAMESPACE(LESSON)
// clang-format on
// NOLINTEND(bugprone-suspicious-include, misc-definitions-in-headers)

#undef LESSON
