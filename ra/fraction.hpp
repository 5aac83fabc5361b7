// Frac: exact positive rationals under addition, valid up to 1.
#pragma once

#include <compare>
#include <concepts>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>

#include <ra/detail/long_fraction.hpp>
#include <ra/remainder.hpp>

namespace ghost::ra {

/// A positive rational in lowest terms. Arithmetic whose numerator or denominator would pass 32,768 bits
/// throws `std::overflow_error`. Past 63 bits it is slower, and not `constexpr`.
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

  /// Both throw `std::overflow_error` unless both fit.
  constexpr std::int64_t numerator() const { return is_long() ? overflow() : num_; }
  constexpr std::int64_t denominator() const { return is_long() ? overflow() : den_; }
  constexpr explicit operator double() const {
    return is_long() ? stored().approximation() : static_cast<double>(num_) / static_cast<double>(den_);
  }

  friend constexpr bool operator==(frac, frac) = default;
  friend constexpr std::strong_ordering operator<=>(frac a, frac b) {
    if (a.is_long() || b.is_long()) [[unlikely]]
      return long_order(a, b);
    __extension__ using wide = __int128;
    return static_cast<wide>(a.num_) * b.den_ <=> static_cast<wide>(b.num_) * a.den_;
  }

  friend constexpr frac operator+(frac a, frac b) {
    frac x = a, y = b;
    std::int64_t total = 0;
    if (!align(x, y) || __builtin_add_overflow(x.num_, y.num_, &total)) [[unlikely]]
      return long_sum(a, b, false);
    return {total, x.den_};
  }
  /// Throws `std::invalid_argument` unless `b` is less than `a`.
  friend constexpr frac operator-(frac a, frac b) {
    const std::optional<frac> rest = a.residual(b).rest;
    if (!rest) refuse_difference(a, b);
    return *rest;
  }
  /// One of `ways` equal shares.
  friend constexpr frac operator/(frac a, std::int64_t ways) {
    const frac share{a.is_long() ? 1 : a.num_, ways};
    std::int64_t below = 0;
    if (a.is_long() || __builtin_mul_overflow(share.den_, a.den_, &below)) [[unlikely]]
      return long_share(a, ways);
    return {share.num_, below};
  }

  /// Composition, which adds: `half * half == whole`.
  friend constexpr frac operator*(frac a, frac b) { return a + b; }
  constexpr bool valid() const { return is_long() ? *this <= frac{1} : num_ <= den_; }

  constexpr remainder<frac> residual(frac part) const {
    if (part == *this) return {true, std::nullopt};
    frac all = *this, some = part;
    if (!align(all, some)) [[unlikely]]
      return part > *this ? remainder<frac>{} : remainder<frac>{true, long_sum(*this, part, true)};
    if (some.num_ > all.num_) return {};
    return {true, frac{all.num_ - some.num_, all.den_}};
  }

  /// A fraction may shrink. What it lacks of 1 is the frame that forbids it to grow.
  constexpr std::optional<frac> counter_frame(frac to) const {
    return to > *this ? any_frame() : std::nullopt;
  }
  constexpr std::optional<frac> any_frame() const { return frac{1}.residual(*this).rest; }
  constexpr std::optional<frac> conflict() const { return frac{1}; }

  constexpr std::uint64_t hash() const {
    if (is_long()) return stored().hash;
    return (static_cast<std::uint64_t>(num_) * 0x9e3779b97f4a7c15U) + static_cast<std::uint64_t>(den_);
  }
  std::string to_string() const {
    if (is_long()) {
      const auto near = static_cast<double>(*this);
      if (near > 0.001 && near < 1e6) return "≈" + std::to_string(near);
      const auto power = stored().numerator.bits() - stored().odd.bits() - stored().twos;
      return "≈2^" + std::to_string(static_cast<std::int64_t>(power));
    }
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
  [[noreturn]] static void refuse_difference(frac a, frac b) {
    throw std::invalid_argument("ra::frac: " + a.to_string() + " − " + b.to_string() + " is not positive");
  }
  [[noreturn]] static std::int64_t overflow() {
    throw std::overflow_error("ra::frac: a numerator or denominator does not fit in 63 bits");
  }

  // A long one has no denominator, and its numerator is the address of its stored value.
  constexpr bool is_long() const { return den_ == 0; }
  const detail::long_fraction& stored() const {
    return *__builtin_bit_cast(const detail::long_fraction*, num_);
  }
  detail::long_fraction widened() const {
    if (is_long()) return {stored().numerator, stored().odd, stored().twos};
    const auto below = static_cast<std::uint64_t>(den_);
    const auto twos = static_cast<std::size_t>(__builtin_ctzll(below));
    return {detail::natural(static_cast<std::uint64_t>(num_)), detail::natural(below >> twos), twos};
  }
  static frac narrowed(detail::long_fraction value) {
    value.reduce();
    frac out{1};
    if (value.fits(63)) {
      out.num_ = static_cast<std::int64_t>(value.numerator.at(0));
      out.den_ = static_cast<std::int64_t>(value.odd.at(0) << value.twos);
    } else {
      out.num_ = reinterpret_cast<std::intptr_t>(std::move(value).intern());
      out.den_ = 0;
    }
    return out;
  }
  [[gnu::cold, gnu::noinline]] static std::strong_ordering long_order(frac a, frac b) {
    const detail::long_fraction x = a.widened(), y = b.widened();
    return x.beside(y) <=> y.beside(x);
  }
  [[gnu::cold, gnu::noinline]] static frac long_sum(frac a, frac b, bool subtract) {
    const detail::long_fraction x = a.widened(), y = b.widened();
    detail::natural above = x.beside(y);
    subtract ? above -= y.beside(x) : above.add(y.beside(x));
    return narrowed(x.over_both(std::move(above), y));
  }
  [[gnu::cold, gnu::noinline]] static frac long_share(frac a, std::int64_t ways) {
    detail::long_fraction x = a.widened();
    x.odd = x.odd * detail::natural(static_cast<std::uint64_t>(ways));
    return narrowed(std::move(x));
  }

  static constexpr std::int64_t gcd(std::int64_t a, std::int64_t b) { return b == 0 ? a : gcd(b, a % b); }

  /// Brings both to their least common denominator, if that fits. Only mixed, non-binary denominators cost a
  /// division.
  static constexpr bool align(frac& a, frac& b) {
    if (a.den_ == b.den_) return !a.is_long();
    if (a.is_long() || b.is_long()) return false;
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
    if (__builtin_mul_overflow(a.den_, scale_a, &b.den_)) return false;
    a.den_ = b.den_;
    return !__builtin_mul_overflow(a.num_, scale_a, &a.num_) &&
           !__builtin_mul_overflow(b.num_, scale_b, &b.num_);
  }

  std::int64_t num_, den_;
};

/// The usual shares: 1, ½, ¼ and ¾.
inline constexpr frac whole{1}, half{1, 2}, quarter{1, 4}, three_quarters{3, 4};

}  // namespace ghost::ra
