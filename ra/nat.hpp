// The natural numbers under addition and under maximum. Every element is valid, so every update is allowed.
#pragma once

#include <ra/algebra.hpp>

namespace ghost::ra {

namespace detail {

template <std::integral N>
constexpr std::uint64_t natural(N n) {
  if (std::cmp_less(+n, 0)) throw std::invalid_argument("ra: " + print(+n) + " is not a natural number");
  return static_cast<std::uint64_t>(n);
}

}  // namespace detail

/// Contributions that add up. A sum past 2⁶⁴ − 1 throws `std::overflow_error`.
class nat {
 public:
  constexpr nat() = default;
  /// Throws `std::invalid_argument` if `n` is negative.
  constexpr explicit nat(std::integral auto n) : value_(detail::natural(n)) {}
  static constexpr nat unit() { return {}; }

  constexpr std::uint64_t value() const { return value_; }

  friend constexpr nat operator*(nat a, nat b) {
    if (b.value_ > UINT64_MAX - a.value_) throw std::overflow_error("ra::nat: a sum does not fit in 64 bits");
    return nat(a.value_ + b.value_);
  }
  constexpr bool valid() const { return true; }

  constexpr remainder<nat> residual(nat part) const {
    if (part.value_ > value_) return {};
    return {true, nat(value_ - part.value_)};
  }
  constexpr std::optional<nat> counter_frame(nat) const { return std::nullopt; }

  friend constexpr auto operator<=>(nat, nat) = default;
  std::uint64_t hash() const { return ra::hash(value_); }
  std::string to_string() const { return ra::to_string(value_); }

 private:
  std::uint64_t value_ = 0;
};

/// Lower bounds. Each is its own core.
class max_nat {
 public:
  constexpr max_nat() = default;
  /// Throws `std::invalid_argument` if `n` is negative.
  constexpr explicit max_nat(std::integral auto n) : value_(detail::natural(n)) {}
  static constexpr max_nat unit() { return {}; }

  constexpr std::uint64_t value() const { return value_; }

  friend constexpr max_nat operator*(max_nat a, max_nat b) { return a.value_ < b.value_ ? b : a; }
  constexpr bool valid() const { return true; }
  constexpr max_nat core() const { return *this; }

  constexpr remainder<max_nat> residual(max_nat part) const {
    if (part.value_ > value_) return {};
    return {true, *this};
  }
  std::vector<max_nat> other_rests(max_nat part) const {
    return std::vector<max_nat>(part.value_ == value_ ? 1 : 0);
  }
  constexpr std::optional<max_nat> counter_frame(max_nat) const { return std::nullopt; }

  friend constexpr auto operator<=>(max_nat, max_nat) = default;
  std::uint64_t hash() const { return ra::hash(value_); }
  std::string to_string() const { return ra::to_string(value_); }

 private:
  std::uint64_t value_ = 0;
};

template <>
inline constexpr detail::rest_facts detail::facts_of<nat> = detail::cancellative;
template <>
inline constexpr detail::rest_facts detail::facts_of<max_nat> = detail::semilattice;

}  // namespace ghost::ra
