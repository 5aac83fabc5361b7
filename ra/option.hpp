// Option: an algebra with a unit added.
#pragma once

#include <ra/algebra.hpp>

namespace ghost::ra {

template <algebra A>
class option {
  using inner = detail::rules<A>;

 public:
  /// `None`, the unit.
  option() = default;
  /// `Some a`.
  explicit option(A a) : value_(std::move(a)) {}
  static option unit() { return {}; }

  bool has_value() const { return value_.has_value(); }
  /// Throws `std::logic_error` for `None`.
  const A& value() const { return detail::expect(value_, "ra::option: None has no value"); }

  friend option operator*(const option& a, const option& b) {
    if (a.value_ && b.value_) return option(inner::compose(*a.value_, *b.value_));
    return a.value_ ? a : b;
  }
  bool valid() const { return !value_ || inner::valid(*value_); }
  option core() const { return value_ ? from(inner::core(*value_)) : option(); }

  bool includes(const option& part) const
    requires ownable<A>
  {
    return !part.value_ || (value_ && detail::fits(*part.value_, *value_));
  }
  remainder<option> residual(const option& part) const
    requires ownable<A>
  {
    if (!part.value_) return {true, *this};
    remainder<A> left = value_ ? inner::residual(*value_, *part.value_) : remainder<A>{};
    if (!left.fits) return {};
    return {true, from(std::move(left.rest))};
  }
  std::vector<option> other_rests(const option& part) const
    requires ownable<A>
  {
    std::vector<option> rests;
    if (!part.value_ || !inner::included(*part.value_, *value_)) return rests;
    for (A& z : inner::other_rests(*value_, *part.value_)) rests.emplace_back(std::move(z));
    if (*this == part) rests.emplace_back();
    return rests;
  }

  detail::found<option> counter_frame(const option& to) const
    requires(inner::has_counter_frame && inner::has_conflict)
  {
    if (!to.value_) return {};
    return (value_ ? inner::counter_frame(*value_, *to.value_) : inner::conflict(*to.value_))
        .template lift<option>([](const A& z) { return option(z); });
  }

  friend bool operator==(const option& a, const option& b) { return ra::equal(a.value_, b.value_); }
  std::uint64_t hash() const { return ra::hash(value_); }
  std::string to_string() const { return value_ ? "Some " + detail::operand(*value_) : "None"; }
  std::vector<std::string> differences(const option& found) const {
    return ra::differences(value_, found.value_);
  }

 private:
  static option from(std::optional<A> a) { return a ? option(std::move(*a)) : option(); }

  std::optional<A> value_;
};

template <class A>
inline constexpr detail::rest_facts detail::facts_of<option<A>> = detail::rules<A>::facts.with_unit();

}  // namespace ghost::ra
