// Auth: one authoritative element `● a`, and fragments `◯ b` that together are included in it.
#pragma once

#include <ra/algebra.hpp>
#include <ra/dfrac.hpp>

namespace ghost::ra {

namespace detail {

template <class A>
struct auth_maker;

}  // namespace detail

/// Made by `authority` and `fragment`.
template <unital A>
  requires ownable<A>
class auth {
  using inner = detail::rules<A>;

 public:
  auth() : fragment_(inner::unit()) {}
  static auth unit() { return {}; }

  /// Null if this is only a fragment, or two authorities that disagree.
  const A* authoritative() const { return owner_ ? &owner_->value : nullptr; }
  /// The share of the authority. Throws `std::logic_error` if there is none.
  dfrac share() const {
    return detail::expect(owner_, "ra::auth: a fragment has no share of the authority").share;
  }
  /// The unit if this is only an authority.
  const A& fragment() const { return fragment_; }

  friend auth operator*(const auth& a, const auth& b) {
    auth all(a.owner_ ? a.owner_ : b.owner_, inner::compose(a.fragment_, b.fragment_));
    const bool both = a.owner_ && b.owner_;
    all.clash_ = a.clash_ || b.clash_ || (both && !ra::equal(a.owner_->value, b.owner_->value));
    if (all.clash_) {
      all.owner_.reset();
    } else if (both) {
      all.owner_->share = a.owner_->share * b.owner_->share;
    }
    return all;
  }

  bool valid() const {
    if (!owner_) return !clash_ && inner::valid(fragment_);
    return owner_->share.valid() && inner::valid(owner_->value) && inner::included(fragment_, owner_->value);
  }

  auth core() const {
    auth shared(std::nullopt, inner::core(fragment_).value_or(inner::unit()));
    if (owner_ && owner_->share.is_discarded()) shared.owner_ = owner{dfrac::discarded(), owner_->value};
    return shared;
  }

  remainder<auth> residual(const auth& part) const {
    remainder<A> fragments = inner::residual(fragment_, part.fragment_);
    if (!fragments.fits || (part.clash_ && !clash_)) return {};
    auth rest(owner_, fragments.rest ? std::move(*fragments.rest) : inner::unit());
    rest.clash_ = clash_;
    if (part.owner_ && !clash_) {
      if (!owner_ || !ra::equal(owner_->value, part.owner_->value)) return {};
      const remainder<dfrac> shares = owner_->share.residual(part.owner_->share);
      if (!shares.fits) return {};
      if (shares.rest) {
        rest.owner_->share = *shares.rest;
      } else {
        rest.owner_.reset();
      }
    }
    return {true, std::move(rest)};
  }

  std::vector<auth> other_rests(const auth& part) const {
    std::vector<auth> rests{*residual(part).rest};
    if (part.owner_ && rests[0].owner_) {
      for (const dfrac& less : owner_->share.other_rests(part.owner_->share)) {
        rests.push_back({owner{less, owner_->value}, rests[0].fragment_});
      }
      if (owner_->share == part.owner_->share) rests.push_back({std::nullopt, rests[0].fragment_});
    }
    const std::size_t owners = rests.size();
    for (const A& z : inner::other_rests(fragment_, part.fragment_)) {
      for (std::size_t i = 0; i < owners; ++i) rests.push_back({rests[i].owner_, z});
    }
    rests.erase(rests.begin());
    return rests;
  }

  /// Needs no update decision from `A`: the fragments that a frame may hold are bounded by the residual.
  std::optional<auth> counter_frame(const auth& to) const
    requires(inner::facts.greatest || inner::facts.listed)
  {
    if (!owner_) {
      // A frame may hold the authority, with nothing to spare.
      if (!to.owner_ && inner::included(to.fragment_, fragment_)) return std::nullopt;
      return auth(owner{whole, fragment_}, inner::unit());
    }
    const A& value = owner_->value;
    std::optional<dfrac> rival = owner_->share.any_frame();
    if (to.owner_) {
      if (rival && ra::equal(value, to.owner_->value)) rival = owner_->share.counter_frame(to.owner_->share);
      if (rival) return auth(owner{*rival, value}, inner::unit());
    }
    // If the authority is given up, the fragments answer to a rival's share of it, or else only to validity.
    const A* bound = rival ? &value : to.authoritative();
    std::optional<A> z = fragment_against(to.fragment_, bound);
    if (!z) return std::nullopt;
    return auth(rival ? std::optional(owner{*rival, value}) : std::nullopt, std::move(*z));
  }

  friend bool operator==(const auth& a, const auth& b) {
    return a.clash_ == b.clash_ && a.owner_ == b.owner_ && ra::equal(a.fragment_, b.fragment_);
  }
  std::uint64_t hash() const {
    return detail::mix(owner_ ? ra::hash(owner_->value) : 0, ra::hash(fragment_));
  }
  std::string to_string() const {
    if (clash_) return "⊥";
    if (!owner_) return "◯ " + detail::operand(fragment_);
    std::string text = "●";
    if (owner_->share != whole) {
      text += owner_->share.owned() ? "{" + owner_->share.to_string() + "}" : owner_->share.to_string();
    }
    text += " " + detail::operand(owner_->value);
    return ra::is_unit(fragment_) ? text : text + " ⋅ ◯ " + detail::operand(fragment_);
  }
  std::vector<std::string> differences(const auth& found) const {
    if (owner_ && found.owner_ && !ra::equal(owner_->value, found.owner_->value)) {
      return ra::differences(owner_->value, found.owner_->value);
    }
    return ra::differences(fragment_, found.fragment_);
  }

 private:
  friend struct detail::auth_maker<A>;

  struct owner {
    dfrac share;
    A value;
    bool operator==(const owner& other) const {
      return share == other.share && ra::equal(value, other.value);
    }
  };

  auth(std::optional<owner> o, A f) : owner_(std::move(o)), fragment_(std::move(f)) {}

  /// A fragment that fits beside ours under our authority, and not beside `next` under `bound`.
  std::optional<A> fragment_against(const A& next, const A* bound) const {
    if (bound != nullptr && detail::by_key<A>::keeps_frames(owner_->value, fragment_, *bound, next))
      return std::nullopt;
    const auto breaks = [&](const A& z) -> std::optional<A> {
      const A total = inner::compose(next, z);
      if (bound == nullptr) return inner::valid(total) ? std::nullopt : std::optional<A>(z);
      if (inner::included(total, *bound)) return std::nullopt;
      return detail::by_key<A>::narrow(z, total, *bound);
    };
    std::optional<A> z = breaks(inner::residual(owner_->value, fragment_).rest.value_or(inner::unit()));
    if constexpr (!inner::facts.greatest) {
      for (const A& other : inner::other_rests(owner_->value, fragment_)) {
        if (!z) z = breaks(other);
      }
    }
    return z;
  }

  std::optional<owner> owner_;
  A fragment_;
  bool clash_ = false;  ///< two authorities disagreed
};

namespace detail {

template <class A>
inline constexpr rest_facts facts_of<auth<A>>{.greatest = rules<A>::facts.greatest,
                                              .listed = rules<A>::facts.listed};

template <class A>
struct auth_maker {
  static auth<A> authority(A a, dfrac share) {
    return {typename auth<A>::owner{share, std::move(a)}, rules<A>::unit()};
  }
  static auth<A> fragment(A a) { return {std::nullopt, std::move(a)}; }
};

}  // namespace detail

// These two deduce their result, or clang would not say which requirement `A` misses.

/// The `auth<A>` element `●{share} a`. With less than the whole, the holders agree on `a` and none can change
/// it.
template <unital A>
  requires ownable<A>
auto authority(A a, dfrac share = whole) {
  return detail::auth_maker<A>::authority(std::move(a), share);
}

/// The `auth<A>` element `◯ a`.
template <unital A>
  requires ownable<A>
auto fragment(A a) {
  return detail::auth_maker<A>::fragment(std::move(a));
}

}  // namespace ghost::ra
