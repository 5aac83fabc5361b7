// Races that the user has accepted, in ThreadSanitizer's format.
#pragma once

#include <map>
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
  /// The same for what the program and its environment tell ThreadSanitizer: the file that `suppressions=`
  /// names in TSAN_OPTIONS or else in `__tsan_default_options`, and `__tsan_default_suppressions`.
  std::vector<std::string> add_sanitizers(const std::vector<module>& modules);
  bool empty() const { return rules_.empty(); }
  bool match(site access) const;
  /// Whether every race of a thread that was started here is accepted.
  bool match_start(site start);
  bool match(std::string_view global) const;

 private:
  std::vector<suppression> rules_;
  std::map<const call_node*, bool> starts_;
};

}  // namespace ghost::detail::native
