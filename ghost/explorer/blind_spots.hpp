// Notices code in the process that an exploration cannot see: other threads, and some shared libraries.
#pragma once

#include <cstdint>
#include <string>

#include <ghost/explorer/result.hpp>

namespace ghost::detail {

/// One lives for the length of each exploration. It does nothing if the native front end is linked.
class blind_spots {
 public:
  blind_spots();

  /// Why no pass would mean anything, if that is so.
  static std::string refusal();
  /// Takes in what has been loaded meanwhile.
  void qualify(result& out) const;

 private:
  std::uint64_t loads_;
};

}  // namespace ghost::detail
