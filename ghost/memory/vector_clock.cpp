#include <ghost/memory/vector_clock.hpp>

namespace ghost::detail {

void vector_clock::reserve(unsigned blocks) {
  auto* wider = new block[blocks];
  std::copy_n(tail_, tail_size_, wider);
  delete[] std::exchange(tail_, wider);
  tail_capacity_ = blocks;
}

void vector_clock::widen(unsigned blocks) {
  if (blocks > tail_capacity_) reserve(blocks);
  while (tail_size_ < blocks) tail_[tail_size_++] = {};
}

void vector_clock::copy_tail(const vector_clock& other) {
  if (other.tail_size_ > tail_capacity_) reserve(other.tail_size_);
  tail_size_ = other.tail_size_;
  for (unsigned i = 0; i < tail_size_; ++i) tail_[i] = other.tail_[i];
}

void vector_clock::join_tail(const vector_clock& other) {
  const unsigned blocks = other.tail_size_;
  if (blocks > tail_size_) widen(blocks);
  for (unsigned i = 0; i < blocks; ++i) tail_[i].join(other.tail_[i]);
}

}  // namespace ghost::detail
