// Races that the user has accepted, in ThreadSanitizer's format.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <ghost/explorer/suppression.hpp>
#include <ghost/native/symbols/symbols.hpp>

namespace ghost::detail::native {

class suppressions {
 public:
  /// Throws as `read_suppressions` does. Returns a caveat for each line that has no effect here.
  std::vector<std::string> add(std::string_view text);
  bool empty() const { return rules_.empty(); }
  bool match(site access) const;
  bool match(std::string_view global) const;

 private:
  std::vector<suppression> rules_;
};

}  // namespace ghost::detail::native
