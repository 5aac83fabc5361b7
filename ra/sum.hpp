// Sum: an element of one algebra or of another. The two sides never compose.
#pragma once

#include <ra/algebra.hpp>

namespace ghost::ra {

template <algebra A, algebra B>
class sum {
  using on_left = detail::rules<A>;
  using on_right = detail::rules<B>;

 public:
  static sum inl(A a) { return {std::move(a), std::nullopt}; }
  static sum inr(B b) { return {std::nullopt, std::move(b)}; }

  /// Null unless the element is on that side.
  const A* left() const { return left_ ? &*left_ : nullptr; }
  const B* right() const { return right_ ? &*right_ : nullptr; }

  friend sum operator*(const sum& a, const sum& b) {
    if (a.left_ && b.left_) return inl(on_left::compose(*a.left_, *b.left_));
    if (a.right_ && b.right_) return inr(on_right::compose(*a.right_, *b.right_));
    return {std::nullopt, std::nullopt};
  }
  bool valid() const { return left_ ? on_left::valid(*left_) : right_ && on_right::valid(*right_); }
  std::optional<sum> core() const {
    if (left_) return embed(on_left::core(*left_), inl);
    return right_ ? embed(on_right::core(*right_), inr) : *this;
  }

  remainder<sum> residual(const sum& part) const
    requires(ownable<A> && ownable<B>)
  {
    if (!left_ && !right_) return {true, *this};
    if (left_ && part.left_) return embed(on_left::residual(*left_, *part.left_), inl);
    if (right_ && part.right_) return embed(on_right::residual(*right_, *part.right_), inr);
    return {};
  }
  std::vector<sum> other_rests(const sum& part) const
    requires(ownable<A> && ownable<B>)
  {
    std::vector<sum> rests;
    if (left_) {
      for (A& z : on_left::other_rests(*left_, *part.left_)) rests.push_back(inl(std::move(z)));
    } else if (right_) {
      for (B& z : on_right::other_rests(*right_, *part.right_)) rests.push_back(inr(std::move(z)));
    }
    return rests;
  }

  /// Only an element that has no frame may change sides.
  detail::found<sum> counter_frame(const sum& to) const
    requires(on_left::has_counter_frame && on_right::has_counter_frame && on_left::has_any_frame &&
             on_right::has_any_frame)
  {
    if (left_ && to.left_) return on_left::counter_frame(*left_, *to.left_).template lift<sum>(inl);
    if (right_ && to.right_) return on_right::counter_frame(*right_, *to.right_).template lift<sum>(inr);
    return any_frame();
  }
  detail::found<sum> any_frame() const
    requires(on_left::has_any_frame && on_right::has_any_frame)
  {
    if (left_) return on_left::any_frame(*left_).template lift<sum>(inl);
    return on_right::any_frame(*right_).template lift<sum>(inr);
  }
  /// Any valid element of the other side will do, and the other side is assumed to have one.
  detail::found<sum> conflict() const {
    const detail::found<sum> across =
        left_ ? example<B>().template lift<sum>(inr) : example<A>().template lift<sum>(inl);
    if (across.frame) return across;
    const detail::found<sum> within = left_ ? own_conflict(*left_, inl) : own_conflict(*right_, inr);
    return within.frame ? within : across;
  }

  friend bool operator==(const sum& a, const sum& b) {
    return ra::equal(a.left_, b.left_) && ra::equal(a.right_, b.right_);
  }
  std::uint64_t hash() const { return detail::mix(ra::hash(left_), ra::hash(right_)); }
  std::string to_string() const {
    if (left_) return "inl " + detail::operand(*left_);
    return right_ ? "inr " + detail::operand(*right_) : "⊥";
  }
  std::vector<std::string> differences(const sum& found) const {
    return left_ ? ra::differences(left_, found.left_) : ra::differences(right_, found.right_);
  }

 private:
  sum(std::optional<A> a, std::optional<B> b) : left_(std::move(a)), right_(std::move(b)) {}

  template <class Side>
  static std::optional<sum> embed(std::optional<Side> z, sum (*in)(Side)) {
    return z ? std::optional(in(std::move(*z))) : std::nullopt;
  }
  template <class Side>
  static remainder<sum> embed(remainder<Side> left_over, sum (*in)(Side)) {
    return {left_over.fits, embed(std::move(left_over.rest), in)};
  }
  template <class Side>
  static detail::found<sum> own_conflict(const Side& a, sum (*in)(Side)) {
    if constexpr (detail::rules<Side>::has_conflict)
      return detail::rules<Side>::conflict(a).template lift<sum>(in);
    return {};
  }
  template <class Side>
  static detail::found<Side> example() {
    if constexpr (unital<Side>) {
      return ra::unit<Side>();
    } else if constexpr (detail::lists_carrier<Side>) {
      for (const Side& z : detail::carrier<Side>()) {
        if (ra::valid(z)) return z;
      }
    } else if constexpr (std::is_constructible_v<Side, frac>) {
      if (ra::valid(Side(whole))) return Side(whole);
    } else if constexpr (std::is_default_constructible_v<Side>) {
      if (ra::valid(Side())) return Side();
    }
    return detail::found<Side>::unshown();
  }

  std::optional<A> left_;
  std::optional<B> right_;  ///< the invalid element has neither
};

template <class A, class B>
inline constexpr detail::rest_facts detail::facts_of<sum<A, B>> =
    detail::rules<A>::facts & detail::rules<B>::facts;

}  // namespace ghost::ra
