// Tests an algebra against the laws of a resource algebra, over sample elements.
#pragma once

#include <string>
#include <vector>

#include <ra/algebra.hpp>
#include <ra/detail/law_search.hpp>
#include <ra/law_report.hpp>

namespace ghost::ra {

namespace detail {

/// Each law takes indices into the samples, and returns what is wrong or else nothing.
template <algebra A>
class law_checker final : public law_search {
  using is = rules<A>;

 public:
  explicit law_checker(const std::vector<A>& samples) {
    std::vector<std::string> texts;
    texts.reserve(samples.size());
    for (const A& a : samples) texts.push_back(print(a));
    for (const std::size_t i : arrange(std::move(texts))) at_.push_back(samples[i]);
    for (const A& a : at_) {
      for (const A& b : at_) {
        products_.push_back(is::compose(a, b));
        compatible_.push_back(is::valid(products_.back()));
      }
    }
  }

 private:
  const A& product(std::size_t a, std::size_t b) const { return products_[(a * at_.size()) + b]; }
  bool compatible(std::size_t a, std::size_t b) const { return compatible_[(a * at_.size()) + b]; }
  /// Nothing can tell invalid elements apart, so an algebra may spell them as it likes.
  static bool same(const A& x, const A& y) { return ra::equal(x, y) || (!is::valid(x) && !is::valid(y)); }
  static std::string unless_same(const char* left, const A& x, const char* right, const A& y) {
    return same(x, y) ? "" : left + (" = " + print(x)) + " but " + right + " = " + print(y);
  }

  std::string commutativity(std::size_t a, std::size_t b) const override {
    return unless_same("a ⋅ b", product(a, b), "b ⋅ a", product(b, a));
  }
  std::string associativity(std::size_t a, std::size_t b, std::size_t c) const override {
    return unless_same("(a ⋅ b) ⋅ c", is::compose(product(a, b), at_[c]), "a ⋅ (b ⋅ c)",
                       is::compose(at_[a], product(b, c)));
  }
  std::string validity_of_parts(std::size_t a, std::size_t b) const override {
    return compatible(a, b) && !is::valid(at_[a]) ? "a ⋅ b is valid but a is not" : "";
  }

  std::string unit(std::size_t a) const override {
    if constexpr (unital<A>) {
      if (!is::valid(is::unit())) return "ε is invalid";
      if (!ra::equal(is::core(is::unit()), is::unit())) return "ε is not its own core";
      return unless_same("ε ⋅ a", is::compose(is::unit(), at_[a]), "a", at_[a]);
    }
    return "";
  }

  std::optional<A> core_if_valid(std::size_t a) const {
    return is::valid(at_[a]) ? is::core(at_[a]) : std::nullopt;
  }
  std::string core_identity(std::size_t a) const override {
    const std::optional<A> shared = core_if_valid(a);
    return shared ? unless_same("|a| ⋅ a", is::compose(*shared, at_[a]), "a", at_[a]) : "";
  }
  std::string core_idempotence(std::size_t a) const override {
    const std::optional<A> shared = core_if_valid(a);
    if (!shared || ra::equal(is::core(*shared), shared)) return "";
    return "|a| = " + print(shared) + " but its core is " + print(is::core(*shared));
  }
  /// A core absorbs itself, so it is included in exactly the elements that absorb it.
  std::string core_monotonicity(std::size_t a, std::size_t b) const override {
    const std::optional<A> small = compatible(a, b) ? core_if_valid(a) : std::nullopt;
    if (!small) return "";
    const std::optional<A> large = is::core(product(a, b));
    if (large && same(is::compose(*small, *large), *large)) return "";
    return "|a| = " + print(small) + " is not included in |a ⋅ b| = " + print(large);
  }

  std::string residual_is_exact(std::size_t a, std::size_t b) const override {
    if constexpr (ownable<A>) {
      if (is::valid(at_[a])) return inexact("residual(a, b)", at_[a], at_[b]);
    }
    return "";
  }
  std::string residual_is_largest(std::size_t a, std::size_t b) const override {
    if constexpr (ownable<A>) {
      if (!compatible(a, b)) return "";
      const std::optional<A> rest = is::residual(product(a, b), at_[a]).rest;
      // A product without a unit may have several rests that are each as large as can be.
      constexpr bool one_largest = is::facts.greatest || lists_carrier<A>;
      if (rest && (fits(at_[b], *rest) || (!one_largest && !fits(*rest, at_[b])))) {
        return inexact("residual(a ⋅ b, a)", product(a, b), at_[a]);
      }
      return "residual(a ⋅ b, a) leaves " + print(rest) + ", which does not include b";
    }
    return "";
  }
  static std::string inexact(const char* call, const A& all, const A& part) {
    const remainder<A> left = is::residual(all, part);
    const bool right = left.rest ? left.fits && ra::equal(is::compose(part, *left.rest), all)
                                 : left.fits == ra::equal(all, part);
    if (!right)
      return call + ((left.fits ? " fits and leaves " : " does not fit and leaves ") + print(left.rest));
    if (is::included(part, all) != left.rest.has_value())
      return call + std::string(" and inclusion disagree");
    return "";
  }

  /// Checks what a search reported for `subject`: the frame that it shows, or its claim that there is none.
  template <class Sample, class Any>
  std::string misjudged(const char* subject, const found<A>& answer, Sample sample_serves, Any serves) const {
    if (answer.frame && !serves(*answer.frame))
      return subject + (" is wrongly given as " + print(answer.frame));
    for (std::size_t z = 0; !answer.exists && z < at_.size(); ++z) {
      if (sample_serves(z)) return subject + (" is said not to exist, but " + print(at_[z]) + " is one");
    }
    return "";
  }
  bool allows(std::size_t a, const A& z) const { return is::valid(is::compose(at_[a], z)); }

  std::string update(std::size_t a, std::size_t b) const override {
    if constexpr (decides_updates<A>) {
      if (!is::valid(at_[a]) || !is::valid(at_[b])) return "";
      const auto sample = [&](std::size_t z) { return compatible(a, z) && !compatible(b, z); };
      const auto any = [&](const A& z) { return allows(a, z) && !allows(b, z); };
      return misjudged("a frame against a ⇝ b", is::counter_frame(at_[a], at_[b]), sample, any);
    }
    return "";
  }
  std::string frames(std::size_t a) const override {
    std::string wrong;
    if (!is::valid(at_[a])) return wrong;
    if constexpr (is::has_any_frame) {
      const auto sample = [&](std::size_t z) { return compatible(a, z); };
      const auto any = [&](const A& z) { return allows(a, z); };
      wrong = misjudged("a frame for a", is::any_frame(at_[a]), sample, any);
    }
    if constexpr (is::has_conflict) {
      const auto sample = [&](std::size_t z) { return is::valid(at_[z]) && !compatible(a, z); };
      const auto any = [&](const A& z) { return is::valid(z) && !allows(a, z); };
      if (wrong.empty()) wrong = misjudged("a conflict with a", is::conflict(at_[a]), sample, any);
    }
    return wrong;
  }

  std::vector<A> at_, products_;
  std::vector<bool> compatible_;
};

}  // namespace detail

/// Tries every law on every one, pair or triple of `samples`, which should include an invalid element.
/// Throws `std::invalid_argument` for no samples, or more than 512.
template <algebra A>
law_report check_laws(const std::vector<A>& samples) {
  return detail::law_checker<A>(samples).run();
}

/// The same, over the algebra's whole carrier.
template <algebra A>
  requires detail::lists_carrier<A>
law_report check_laws() {
  return ra::check_laws(detail::carrier<A>());
}

}  // namespace ghost::ra
