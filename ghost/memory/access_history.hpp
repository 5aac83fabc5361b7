// The accesses to one location that a later access could race with.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <source_location>
#include <vector>

#include <ghost/memory/happens_before.hpp>

namespace ghost::detail {

struct access_mark {
  epoch when = 0;
  const char* name = nullptr;  ///< "read", "store" and so on
  std::source_location where;
  std::uint64_t thread_id = 0;
  unsigned thread = 0;
  bool is_event = true;  ///< otherwise it came just before the event `when`
};

class access_history {
 public:
  /// A thread's latest access, other than a plain write.
  struct use : access_mark {
    bool stored = false;     ///< it was an atomic write
    std::uint64_t turn = 0;  ///< orders the uses of this location

    epoch stored_at = 0;  ///< its last atomic write, if a plain read can reach the location
    std::source_location stored_where;
  };

  /// For a plain write, whose mark the caller fills in. Construction and destruction count as such.
  access_mark& restart() {
    uses_.clear();
    return write_;
  }

  const access_mark& last_write() const { return write_; }

  /// The access that a plain read, or any atomic access, would race with.
  [[gnu::always_inline]] const access_mark* racing_write(const thread_clocks& by) const {
    return by.knows(write_.thread, write_.when) ? nullptr : &write_;
  }

  /// The access that a plain write or destruction would race with. An atomic store that the thread has since
  /// read is over, even if only a fence before it synchronises.
  const access_mark* racing_access(const thread_clocks& by) const {
    return racing_access(by, [&](const use& earlier) { return used_since(by.index, earlier); });
  }
  /// For where a later access need not have seen the store.
  const access_mark* racing_access(const thread_clocks& by, std::predicate<const use&> auto has_seen) const {
    for (const use& earlier : uses_) {
      if (!by.knows(earlier.thread, earlier.when) && !(earlier.stored && has_seen(earlier))) {
        return &earlier;
      }
    }
    return racing_write(by);
  }

  /// The thread's latest use was an atomic write, with which a later plain read may race.
  void note_store(unsigned thread) {
    use& mine = find(thread);
    mine.stored_at = mine.when;
    mine.stored_where = mine.where;
  }
  std::optional<access_mark> racing_store(const thread_clocks& by) const {
    for (const use& earlier : uses_) {
      if (!by.knows(earlier.thread, earlier.stored_at))
        return access_mark{earlier.stored_at, "atomic write", earlier.stored_where, earlier.thread_id,
                           earlier.thread};
    }
    return std::nullopt;
  }

  /// The caller overwrites the mark.
  [[gnu::always_inline]] use& use_by(unsigned thread) {
    use& mine = find(thread);
    mine.turn = ++turns_;
    return mine;
  }

 private:
  [[gnu::always_inline]] use& find(unsigned thread) {
    use* mine = nullptr;
    for (use& earlier : uses_) mine = earlier.thread == thread ? &earlier : mine;
    if (mine == nullptr) (mine = &uses_.emplace_back())->thread = thread;
    return *mine;
  }
  bool used_since(unsigned thread, const use& earlier) const {
    return std::ranges::any_of(uses_,
                               [&](const use& u) { return u.thread == thread && u.turn > earlier.turn; });
  }

  access_mark write_;
  std::vector<use> uses_;
  std::uint64_t turns_ = 0;
};

}  // namespace ghost::detail
