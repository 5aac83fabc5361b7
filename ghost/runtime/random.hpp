// Pseudo-random numbers that are the same with every compiler and library.
#pragma once

#include <cstdint>

namespace ghost::detail {

/// The finish of splitmix64.
constexpr std::uint64_t scramble(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

class random_numbers {
 public:
  /// Each pair of a seed and a stream gives a sequence of its own.
  explicit random_numbers(std::uint64_t seed = 0, std::uint64_t stream = 0)
      : state_(scramble(scramble(seed + 1) + stream)) {}

  [[gnu::always_inline]] std::uint64_t next() { return scramble(state_ += 0x9e3779b97f4a7c15U); }
  [[gnu::always_inline]] unsigned below(unsigned count) {
    return static_cast<unsigned>(((next() >> 32U) * count) >> 32U);
  }

 private:
  std::uint64_t state_;
};

}  // namespace ghost::detail
