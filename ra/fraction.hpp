// Frac: exact positive rationals under addition, valid up to 1.
#pragma once

#include <compare>
#include <concepts>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>

#include <ra/remainder.hpp>

namespace ghost::ra {

/// A positive rational in lowest terms. Arithmetic whose numerator or denominator would pass 2⁶³ − 1 throws
/// `std::overflow_error`.
class frac {
 public:
  /// Throws `std::invalid_argument` unless both are positive.
  constexpr explicit frac(std::int64_t numerator) : frac(numerator, 1) {}
  constexpr frac(std::int64_t numerator, std::int64_t denominator) : num_(numerator), den_(denominator) {
    if (num_ <= 0 || den_ <= 0) refuse(num_, den_);
    if ((den_ & (den_ - 1)) == 0) {
      const int twos = __builtin_ctzll(static_cast<std::uint64_t>(num_ | den_));
      num_ >>= twos;
      den_ >>= twos;
    } else {
      const std::int64_t common = gcd(num_, den_);
      num_ /= common;
      den_ /= common;
    }
  }
  /// `frac{0.5}` is a mistake for `frac{1, 2}`.
  explicit frac(std::floating_point auto) = delete;

  constexpr std::int64_t numerator() const { return num_; }
  constexpr std::int64_t denominator() const { return den_; }

  friend constexpr bool operator==(frac, frac) = default;
  friend constexpr std::strong_ordering operator<=>(frac a, frac b) {
    __extension__ using wide = __int128;
    return static_cast<wide>(a.num_) * b.den_ <=> static_cast<wide>(b.num_) * a.den_;
  }

  friend constexpr frac operator+(frac a, frac b) {
    align(a, b);
    std::int64_t total = 0;
    if (__builtin_add_overflow(a.num_, b.num_, &total)) overflow();
    return {total, a.den_};
  }
  /// One of `ways` equal shares.
  friend constexpr frac operator/(frac a, std::int64_t ways) {
    const frac share{a.num_, ways};
    return {share.num_, times(share.den_, a.den_)};
  }

  /// Composition, which adds: `half * half == whole`.
  friend constexpr frac operator*(frac a, frac b) { return a + b; }
  constexpr bool valid() const { return num_ <= den_; }

  constexpr remainder<frac> residual(frac part) const {
    if (part == *this) return {true, std::nullopt};
    frac all = *this;
    align(all, part);
    if (part.num_ > all.num_) return {};
    return {true, frac{all.num_ - part.num_, all.den_}};
  }

  /// A fraction may shrink. What it lacks of 1 is the frame that forbids it to grow.
  constexpr std::optional<frac> counter_frame(frac to) const {
    return to > *this ? any_frame() : std::nullopt;
  }
  constexpr std::optional<frac> any_frame() const { return frac{1}.residual(*this).rest; }
  constexpr std::optional<frac> conflict() const { return frac{1}; }

  constexpr std::uint64_t hash() const {
    return (static_cast<std::uint64_t>(num_) * 0x9e3779b97f4a7c15U) + static_cast<std::uint64_t>(den_);
  }
  std::string to_string() const {
    if (den_ == 1) return std::to_string(num_);
    if (den_ == 2 && num_ == 1) return "½";
    if (den_ == 4 && num_ < 4) return num_ == 1 ? "¼" : "¾";
    return std::to_string(num_) + "/" + std::to_string(den_);
  }

 private:
  [[noreturn]] static void refuse(std::int64_t numerator, std::int64_t denominator) {
    throw std::invalid_argument("ra::frac: " + std::to_string(numerator) + "/" + std::to_string(denominator) +
                                " needs a positive numerator and denominator");
  }
  [[noreturn]] static void overflow() {
    throw std::overflow_error("ra::frac: a numerator or denominator does not fit in 63 bits");
  }

  static constexpr std::int64_t times(std::int64_t a, std::int64_t b) {
    std::int64_t product = 0;
    if (__builtin_mul_overflow(a, b, &product)) overflow();
    return product;
  }
  static constexpr std::int64_t gcd(std::int64_t a, std::int64_t b) { return b == 0 ? a : gcd(b, a % b); }

  /// Brings both to their least common denominator. Only mixed, non-binary denominators cost a division.
  static constexpr void align(frac& a, frac& b) {
    if (a.den_ == b.den_) return;
    std::int64_t scale_a = b.den_, scale_b = a.den_;
    if ((a.den_ & (a.den_ - 1)) == 0 || (b.den_ & (b.den_ - 1)) == 0) {
      const int twos = __builtin_ctzll(static_cast<std::uint64_t>(a.den_ | b.den_));
      scale_a >>= twos;
      scale_b >>= twos;
    } else {
      const std::int64_t common = gcd(a.den_, b.den_);
      scale_a /= common;
      scale_b /= common;
    }
    a.num_ = times(a.num_, scale_a);
    b.num_ = times(b.num_, scale_b);
    a.den_ = b.den_ = times(a.den_, scale_a);
  }

  std::int64_t num_, den_;
};

inline constexpr frac whole{1}, half{1, 2}, quarter{1, 4}, three_quarters{3, 4};

}  // namespace ghost::ra
