// A value with a count of its changes.
#pragma once

#include <string>

namespace ghost::clients {

struct stamped {
  int value = 0;
  unsigned version = 0;

  bool operator==(const stamped&) const = default;
  std::string to_string() const { return std::to_string(value) + " at version " + std::to_string(version); }
};

}  // namespace ghost::clients
