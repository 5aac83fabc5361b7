// An algebra as a user would write it, with nothing but composition, validity and a carrier.
#pragma once

#include <string>
#include <vector>

namespace ra_test {

// A job is pending, which one thread knows, or done, which any may know.
struct stage {
  enum { pending, done, broken } at;

  bool operator==(const stage&) const = default;
  stage operator*(stage other) const { return {at == done && other.at == done ? done : broken}; }
  bool valid() const { return at != broken; }
  static std::vector<stage> carrier() { return {{pending}, {done}, {broken}}; }
  std::string to_string() const { return std::vector{"pending", "done", "broken"}[at]; }
};

}  // namespace ra_test
