// What bad PlusCal input raises.
#pragma once

#include <stdexcept>

namespace ghost::pluscal {

/// A module that cannot be read, an expression that has no value, or a limit passed. Where there is a place,
/// `what()` begins "FILE:LINE:COLUMN: ".
class error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace ghost::pluscal
