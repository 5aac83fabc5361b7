// A map's authority, key by key: an update of one key opens, touches and decides only that key.
#pragma once

#include <ghost/rules/checker.hpp>

namespace ghost::detail {

void touch_key(const checker& logic, object_id name, value_view key);

/// Tells, around the closing of an invariant, whether the step depends only on the keys that it touched: it
/// changed nothing else in the invariant, and the predicate handed the map to `each` without looking at it.
class key_watch {
 public:
  key_watch(const thread_logic& self, const node& open);
  /// After the closing.
  bool only_keys() const;

 private:
  bool watch(const thread_logic& self, const node& marked);

  struct watched {
    const name_record* name;
    std::uint32_t references;
  };
  const node& invariant_;
  std::vector<watched> maps_;
};

}  // namespace ghost::detail
