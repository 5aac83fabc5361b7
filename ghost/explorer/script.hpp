// The decisions of one execution, written down and played back.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <ghost/explorer/decisions.hpp>

namespace ghost::detail {

struct script {
  /// A thread takes this many turns in a row.
  struct stint {
    unsigned thread;
    std::uint32_t turns;
  };
  /// A choice of anything but option 0.
  struct deviation {
    unsigned thread;
    std::uint32_t ordinal;
    bool reuse;
    unsigned option;
  };

  std::vector<stint> stints;
  std::vector<deviation> deviations;
};

/// Follows a script as far as it can be followed, and then preempts nobody. Any script will do.
class script_player final : public decisions {
 public:
  explicit script_player(script to_play);
  unsigned next_thread(const scheduling_point& at) override;
  unsigned choose(const choice_point& at) override;

 private:
  script script_;
  std::size_t stint_ = 0;
};

}  // namespace ghost::detail
