// The rationals that do not fit `frac`'s two words. Each is stored once and for good, so a `frac` stays
// trivially copyable and compares by its bits.
#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

namespace ghost::ra::detail {

/// A natural number, least significant digit first, with no leading zero.
struct natural {
  using digit = std::uint64_t;
  __extension__ using wide = unsigned __int128;
  std::vector<digit> digits;

  explicit natural(digit value = 0) : digits(value != 0 ? 1 : 0, value) {}
  digit at(std::size_t i) const { return i < digits.size() ? digits[i] : 0; }
  bool is_one() const { return digits.size() == 1 && digits[0] == 1; }
  std::size_t bits() const {
    return digits.empty() ? 0 : (64 * digits.size()) - __builtin_clzll(digits.back());
  }
  /// It must not be zero.
  std::size_t twos() const {
    std::size_t i = 0;
    while (digits[i] == 0) ++i;
    return (64 * i) + __builtin_ctzll(digits[i]);
  }
  natural& trim() {
    while (!digits.empty() && digits.back() == 0) digits.pop_back();
    return *this;
  }

  bool operator==(const natural&) const = default;
  std::strong_ordering operator<=>(const natural& other) const {
    std::size_t i = digits.size() > other.digits.size() ? digits.size() : other.digits.size();
    while (i > 1 && at(i - 1) == other.at(i - 1)) --i;
    return at(i - 1) <=> other.at(i - 1);
  }
  natural operator<<(std::size_t by) const {
    natural out;
    out.digits.resize(digits.size() + (by / 64) + 1);
    for (std::size_t i = 0; i != digits.size(); ++i) {
      const wide moved = wide{digits[i]} << (by % 64);
      out.digits[i + (by / 64)] |= static_cast<digit>(moved);
      out.digits[i + (by / 64) + 1] = static_cast<digit>(moved >> 64U);
    }
    return std::move(out.trim());
  }
  natural& operator>>=(std::size_t by) {
    for (std::size_t i = 0; i != digits.size(); ++i)
      digits[i] = static_cast<digit>((wide{at(i + (by / 64) + 1)} << 64U | at(i + (by / 64))) >> (by % 64));
    return trim();
  }
  /// Adds `other` times `factor`, moved up by `offset` digits.
  natural& add(const natural& other, digit factor = 1, std::size_t offset = 0) {
    wide carry = 0;
    for (std::size_t i = 0; i < other.digits.size() || carry != 0; ++i, carry >>= 64U) {
      if (i + offset >= digits.size()) digits.resize(i + offset + 1);
      carry += (wide{other.at(i)} * factor) + digits[i + offset];
      digits[i + offset] = static_cast<digit>(carry);
    }
    return trim();
  }
  /// `other` must not be larger.
  natural& operator-=(const natural& other) {
    bool borrow = false;
    for (std::size_t i = 0; i != digits.size(); ++i) {
      const wide difference = wide{digits[i]} - other.at(i) - (borrow ? 1 : 0);
      digits[i] = static_cast<digit>(difference);
      borrow = difference >> 64U != 0;
    }
    return trim();
  }
  natural operator*(const natural& other) const {
    natural product;
    for (std::size_t i = 0; i != other.digits.size(); ++i) product.add(*this, other.digits[i], i);
    return product;
  }
  /// `odd` must divide it.
  natural exactly_over(const natural& odd) const {
    natural quotient;
    for (natural rest = *this; !rest.digits.empty();) {
      const std::size_t place = rest.twos();
      quotient.add(natural(digit{1} << (place % 64)), 1, place / 64);
      rest -= odd << place;
    }
    return quotient;
  }
  /// `a` is not zero, and `odd` is odd.
  friend natural common_divisor(natural a, natural odd) {
    while (!a.digits.empty() && !odd.is_one()) {
      a >>= a.twos();
      if (a < odd) std::swap(a, odd);
      a -= odd;
    }
    return odd;
  }
};

/// numerator / (odd · 2^twos). Halving is the usual way here, and then costs no multiplication.
struct long_fraction {
  static constexpr std::size_t most_bits = 32768;

  natural numerator, odd;
  std::size_t twos = 0;
  std::uint64_t hash = 0;
  const long_fraction* next = nullptr;

  /// The numerator over the common denominator of this and `other`.
  natural beside(const long_fraction& other) const {
    return (odd == other.odd ? numerator : numerator * other.odd)
           << (other.twos > twos ? other.twos - twos : 0);
  }
  long_fraction over_both(natural above, const long_fraction& other) const {
    return {std::move(above), odd == other.odd ? odd : odd * other.odd,
            twos > other.twos ? twos : other.twos};
  }
  void reduce() {
    const std::size_t even = odd.twos();
    odd >>= even;
    twos += even;
    const std::size_t shared = numerator.twos() < twos ? numerator.twos() : twos;
    numerator >>= shared;
    twos -= shared;
    const natural common = common_divisor(numerator, odd);
    if (common.is_one()) return;
    numerator = numerator.exactly_over(common);
    odd = odd.exactly_over(common);
  }
  /// Whether both parts fit in so many bits.
  bool fits(std::size_t bits) const { return numerator.bits() <= bits && odd.bits() + twos <= bits; }

  /// Zero if it is too small for the type.
  double approximation() const {
    const auto excess = [](const natural& n) { return n.bits() > 64 ? n.bits() - 64 : 0; };
    const auto top = [&](natural n) { return static_cast<double>((n >>= excess(n)).at(0)); };
    return __builtin_ldexp(top(numerator) / top(odd),
                           static_cast<int>(excess(numerator)) - static_cast<int>(excess(odd) + twos));
  }

  /// The stored copy. It must be reduced.
  const long_fraction* intern() && {
    if (!fits(most_bits))
      throw std::overflow_error("ra::frac: a numerator or denominator does not fit in 32,768 bits");
    hash = (twos * 0x9e3779b97f4a7c15U) + (numerator.at(0) * 0xff51afd7ed558ccdU) + odd.at(0);
    static constinit std::array<const long_fraction*, 1024> stored{};
    const long_fraction** head = &stored[hash >> 54U];
    auto* fresh = new long_fraction(std::move(*this));
    fresh->next = __atomic_load_n(head, __ATOMIC_ACQUIRE);
    do {
      for (const long_fraction* old = fresh->next; old != nullptr; old = old->next) {
        if (old->twos == fresh->twos && old->numerator == fresh->numerator && old->odd == fresh->odd) {
          delete fresh;
          return old;
        }
      }
    } while (
        !__atomic_compare_exchange_n(head, &fresh->next, fresh, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE));
    return fresh;
  }
};

}  // namespace ghost::ra::detail
