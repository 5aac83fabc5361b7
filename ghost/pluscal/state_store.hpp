// The distinct configurations that a search has met, in the order met, at about a byte a slot.
#pragma once

#include <ghost/pluscal/model.hpp>

namespace ghost::pluscal::detail {

/// Open addressing over the numbers 0, 1, 2... of things that are stored elsewhere.
class hash_index {
 public:
  /// The number of the thing with this hash that `matches`. If there is none, the next number is taken for
  /// it.
  template <class Matches>
  std::uint32_t find_or_add(std::uint64_t hash, const Matches& matches) {
    if (std::size_t{count_} * 4 >= entries_.size() * 3) grow();
    const auto tag = static_cast<std::uint32_t>(hash >> 32);
    for (std::size_t i = tag;; ++i) {
      entry& at = entries_[i & (entries_.size() - 1)];
      if (at.number_after == 0) {
        at = {tag, ++count_};
        return count_ - 1;
      }
      if (at.tag == tag && matches(at.number_after - 1)) return at.number_after - 1;
    }
  }
  std::size_t bytes() const { return entries_.size() * sizeof(entry); }

 private:
  struct entry {
    std::uint32_t tag = 0;
    std::uint32_t number_after = 0;  ///< zero: free
  };
  void grow();

  std::vector<entry> entries_;
  std::uint32_t count_ = 0;
};

/// Stores states whole, not as fingerprints, so no collision can hide one.
class state_store {
 public:
  /// For each slot, the number of its value.
  using packed = std::vector<std::uint32_t>;
  static constexpr std::uint32_t no_parent = static_cast<std::uint32_t>(-1);

  std::uint32_t number_of(const value& v);
  const value& value_of(std::uint32_t number) const { return values_[number]; }

  /// Whether the state is new. If so it is number `size() - 1`.
  bool insert(const packed& state, std::uint32_t parent);
  /// Keeps a state for a trace, whether new or not, as number `size() - 1`. No `insert` may follow.
  void append_last(const packed& state, std::uint32_t parent);
  /// `state` has the right size already.
  void read(std::uint32_t number, packed& state) const;
  std::uint32_t parent(std::uint32_t number) const { return parents_[number]; }
  std::uint32_t size() const { return static_cast<std::uint32_t>(parents_.size()); }
  /// An estimate of the memory held.
  std::size_t bytes() const;

 private:
  std::vector<value> values_;
  std::size_t value_bytes_ = 0;
  hash_index value_index_, state_index_;
  std::vector<std::uint8_t> encoded_, scratch_;
  std::vector<std::size_t> starts_;
  std::vector<std::uint32_t> parents_;
};

}  // namespace ghost::pluscal::detail
