#include <algorithm>
#include <functional>

#include <ghost/explorer/thread_set.hpp>

namespace ghost::detail {

namespace {

template <class Block>
Block* combined(const Block* a, const Block* b, std::invocable<std::uint64_t, std::uint64_t> auto combine) {
  static constexpr Block none{};
  Block words;
  std::ranges::transform(a != nullptr ? *a : none, b != nullptr ? *b : none, words.begin(), combine);
  return words == none ? nullptr : new Block(words);
}

}  // namespace

unsigned thread_set::nth(unsigned n) const {
  for (unsigned index = 0;; ++index) {
    std::uint64_t members = word(index);
    if (const unsigned count = members != 0 ? std::popcount(members) : 0; n >= count) {
      n -= count;
      continue;
    }
    for (; n > 0; --n) members &= members - 1;
    return 64 * index + std::countr_zero(members);
  }
}

unsigned thread_set::size_of(const block& members) {
  unsigned count = 0;
  for (const std::uint64_t word : members) count += word != 0 ? std::popcount(word) : 0;
  return count;
}

thread_set::block* thread_set::with(block* members, unsigned thread) {
  if (members == nullptr) members = new block{};
  (*members)[(thread - few) / 64] |= bit_of(thread);
  return members;
}

thread_set::block* thread_set::without(block* members, unsigned thread) {
  if (members == nullptr) return nullptr;
  std::uint64_t& word = (*members)[(thread - few) / 64];
  word &= ~bit_of(thread);
  if (word != 0 || *members != block{}) return members;
  delete members;
  return nullptr;
}

thread_set::block* thread_set::union_of(const block* a, const block* b) {
  return combined(a, b, std::bit_or<>());
}

thread_set::block* thread_set::common_to(const block* a, const block* b) {
  return combined(a, b, std::bit_and<>());
}

thread_set::block* thread_set::only_in(const block* a, const block* b) {
  return combined(a, b, [](std::uint64_t mine, std::uint64_t theirs) { return mine & ~theirs; });
}

}  // namespace ghost::detail
