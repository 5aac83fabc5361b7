// A value that only grows, with persistent lower bounds: the shape of `mono_nat` and `mono_list`.
#pragma once

#include <ra/auth.hpp>

namespace ghost::ra::detail {

/// Auth(Order), in which an authority always carries its own lower bound. `Order` is idempotent, and wraps a
/// `Value`.
template <class Order, class Value>
class monotone {
 public:
  monotone() = default;
  /// `●{share} v`.
  static monotone authority(Value v, dfrac share = whole) {
    return monotone(ra::authority(Order(std::move(v)), share));
  }
  /// `◯ v`.
  static monotone lower_bound(Value v) { return monotone(ra::fragment(Order(std::move(v)))); }
  /// A signed number goes to `Order` as it is, to be refused there if negative.
  template <std::signed_integral N>
    requires std::integral<Value>
  static monotone authority(N n, dfrac share = whole) {
    return authority(Order(n).value(), share);
  }
  template <std::signed_integral N>
    requires std::integral<Value>
  static monotone lower_bound(N n) {
    return lower_bound(Order(n).value());
  }
  static monotone unit() { return {}; }

  bool is_authority() const { return state_.authoritative() != nullptr; }
  /// The authority's value, or else the lower bound.
  decltype(auto) value() const {
    return (is_authority() ? *state_.authoritative() : state_.fragment()).value();
  }
  /// The share of the authority. Throws `std::logic_error` for a lower bound.
  dfrac share() const { return state_.share(); }

  friend monotone operator*(monotone a, const monotone& b) {
    a.state_ = a.state_ * b.state_;
    return a;
  }
  bool valid() const { return state_.valid(); }
  monotone core() const { return monotone(state_.core()); }

  remainder<monotone> residual(const monotone& part) const {
    remainder<auth<Order>> left = state_.residual(part.state_);
    if (!left.fits) return {};
    return {true, monotone(std::move(*left.rest))};
  }
  std::vector<monotone> other_rests(const monotone& part) const {
    std::vector<monotone> rests;
    for (auth<Order>& z : state_.other_rests(part.state_)) rests.push_back(monotone(std::move(z)));
    return rests;
  }
  std::optional<monotone> counter_frame(const monotone& to) const {
    std::optional<auth<Order>> z = state_.counter_frame(to.state_);
    return z ? std::optional(monotone(std::move(*z))) : std::nullopt;
  }

  friend bool operator==(const monotone&, const monotone&) = default;
  std::uint64_t hash() const { return state_.hash(); }
  std::string to_string() const {
    return (is_authority() && valid() ? ra::authority(*state_.authoritative(), share()) : state_).to_string();
  }

 private:
  explicit monotone(auth<Order> state) : state_(std::move(state)) {
    if (is_authority()) state_ = state_ * ra::fragment(*state_.authoritative());
  }

  auth<Order> state_;
};

template <class Order, class Value>
inline constexpr rest_facts facts_of<monotone<Order, Value>>{.greatest = true, .listed = true};

}  // namespace ghost::ra::detail
