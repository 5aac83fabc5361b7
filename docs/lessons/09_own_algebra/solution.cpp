// Solution 9. This is the agreement algebra, ra::dec_agree<bool>.
#include <docs/lessons/course.hpp>

struct outcome {
  enum { yes, no, conflict } is;

  bool operator==(const outcome&) const = default;
  outcome operator*(outcome other) const { return {is == other.is ? is : conflict}; }
  bool valid() const { return is != conflict; }
  outcome core() const { return *this; }

  static std::vector<outcome> carrier() { return {{yes}, {no}, {conflict}}; }
  std::string to_string() const { return std::array{"yes", "no", "conflict"}[is]; }
};
