// Exercise 9. Owning `yes` or `no` is knowing how a vote came out. Any number of threads may know it, and no
// two may disagree. Repair the composition.
#include <docs/lessons/course.hpp>

struct outcome {
  enum { yes, no, conflict } is;

  bool operator==(const outcome&) const = default;
  outcome operator*([[maybe_unused]] outcome other) const { return *this; }
  bool valid() const { return is != conflict; }
  outcome core() const { return *this; }

  static std::vector<outcome> carrier() { return {{yes}, {no}, {conflict}}; }
  std::string to_string() const { return std::array{"yes", "no", "conflict"}[is]; }
};
