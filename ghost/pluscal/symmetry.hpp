// Symmetry: states that differ by a permutation of model values count as one.
#pragma once

#include <ghost/pluscal/state_store.hpp>

namespace ghost::pluscal::detail {

/// The group that a set of permutations generates, without its identity. `at` is where SYMMETRY names it.
std::vector<permutation> symmetry_group(const model& of, const value& generators, const position& at);

/// The orbits that a search has met. Each is kept as its least state, by the numbers of the values.
class orbit_store {
 public:
  /// `numbers` numbers the values in the states, and gets their images too.
  orbit_store(const model& of, state_store& numbers)
      : group_(of.symmetries), numbers_(numbers), images_(group_.size()) {}

  /// Whether the state's orbit is new.
  bool insert(const state_store::packed& state);
  std::size_t bytes() const { return least_states_.bytes() + image_bytes_; }

 private:
  std::uint32_t image(std::size_t element, std::uint32_t number);

  const std::vector<permutation>& group_;
  state_store& numbers_;
  /// For each element of the group and each value's number, one more than its image's number, or zero.
  std::vector<std::vector<std::uint32_t>> images_;
  std::size_t image_bytes_ = 0;
  state_store least_states_;
  state_store::packed least_;
};

}  // namespace ghost::pluscal::detail
