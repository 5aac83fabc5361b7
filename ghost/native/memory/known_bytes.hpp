// The last known bytes of claimed locations, which show a write that had no hook.
#pragma once

#include <map>
#include <string>
#include <vector>

#include <ghost/explorer/port.hpp>

namespace ghost::detail::native {

class known_bytes {
 public:
  struct change {
    location_record* at;
    std::string before;
  };

  void clear();
  /// How many words a comparison reads.
  std::size_t cost() const { return live_; }
  /// Returns false if that would make a comparison too slow.
  bool add(location_record& at);
  void remove(const location_record& at);
  /// What it holds now is known. It need not have been added.
  void accept(const location_record& at);
  bool has_changed() const;
  /// Reports each change once.
  std::vector<change> take_changes();

 private:
  using bits [[gnu::may_alias]] = std::uint64_t;
  struct word {
    const bits* address;
    std::uint64_t mask, value;
    location_record* at;  ///< null once it is removed
  };

  std::span<word> words_of(const location_record& at);

  std::vector<word> words_;
  std::map<const location_record*, std::size_t> first_;
  std::size_t live_ = 0;
};

}  // namespace ghost::detail::native
