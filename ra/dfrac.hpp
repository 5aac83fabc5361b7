// Discardable fractions: a fraction, the knowledge that some fraction was given up for good, or both.
#pragma once

#include <ra/algebra.hpp>
#include <ra/fraction.hpp>

namespace ghost::ra {

class dfrac {
 public:
  constexpr dfrac(frac owned) : owned_(owned) {}
  /// `□`. Compose it with a fraction to have both.
  static constexpr dfrac discarded() { return {std::nullopt, true}; }

  constexpr std::optional<frac> owned() const { return owned_; }
  constexpr bool is_discarded() const { return discarded_; }

  friend constexpr dfrac operator*(const dfrac& a, const dfrac& b) {
    const bool either = a.discarded_ || b.discarded_;
    if (a.owned_ && b.owned_) return {*a.owned_ + *b.owned_, either};
    return {a.owned_ ? a.owned_ : b.owned_, either};
  }
  /// What was discarded is positive, so the whole cannot be owned beside it.
  constexpr bool valid() const { return !owned_ || (discarded_ ? *owned_ < whole : owned_->valid()); }
  constexpr std::optional<dfrac> core() const {
    return discarded_ ? std::optional(discarded()) : std::nullopt;
  }

  constexpr remainder<dfrac> residual(const dfrac& part) const {
    if ((part.discarded_ && !discarded_) || part.owned_ > owned_) return {};
    const std::optional<frac> rest = part.owned_ ? owned_->residual(*part.owned_).rest : owned_;
    if (!rest && !discarded_) return {true, std::nullopt};
    return {true, dfrac{rest, discarded_}};
  }
  std::vector<dfrac> other_rests(const dfrac& part) const {
    const std::optional<frac> rest = residual(part).rest->owned_;
    if (!part.discarded_ || !rest) return {};
    return {*rest};
  }

  /// A fraction may shrink, and may then leave `□` behind.
  constexpr std::optional<dfrac> counter_frame(const dfrac& to) const {
    if (owned_ == whole || to.owned_ < owned_) return std::nullopt;
    if (to.owned_ == owned_ && (discarded_ || !to.discarded_)) return std::nullopt;
    if (!discarded_) return *owned_->any_frame();
    // Beside □ a frame stops short of the whole, so aim between the two fractions.
    return *((owned_ ? *owned_ + *to.owned_ : *to.owned_) / 2).any_frame();
  }
  constexpr std::optional<dfrac> any_frame() const {
    return owned_ == whole ? std::nullopt : std::optional(discarded());
  }
  constexpr std::optional<dfrac> conflict() const { return whole; }

  friend constexpr bool operator==(const dfrac&, const dfrac&) = default;
  std::uint64_t hash() const { return detail::mix(discarded_ ? 1 : 0, ra::hash(owned_)); }
  std::string to_string() const { return owned_ ? owned_->to_string() + (discarded_ ? "□" : "") : "□"; }

 private:
  constexpr dfrac(std::optional<frac> owned, bool discarded) : owned_(owned), discarded_(discarded) {}

  std::optional<frac> owned_;
  bool discarded_ = false;
};

template <>
inline constexpr detail::rest_facts detail::facts_of<dfrac>{.greatest = true, .listed = true};

}  // namespace ghost::ra
