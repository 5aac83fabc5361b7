// Finite sets: GSet under disjoint union, whose elements are tokens, and under plain union, whose elements
// are facts.
#pragma once

#include <ra/algebra.hpp>
#include <ra/set.hpp>

namespace ghost::ra {

namespace detail {

/// Costs follow the smaller of the two.
template <class K>
set<K> set_union(const set<K>& a, const set<K>& b) {
  set<K> all = a.size() < b.size() ? b : a;
  for (const K& k : a.size() < b.size() ? a : b) {
    if (!all.contains(k)) all = all.insert(k);
  }
  return all;
}

/// For a subset `part`. Costs follow it or the result, whichever is smaller.
template <class K>
set<K> set_minus(const set<K>& all, const set<K>& part) {
  set<K> rest;
  if (2 * part.size() <= all.size()) {
    rest = all;
    for (const K& k : part) rest = rest.erase(k);
  } else {
    set<K>::diff(part, all, [&](const K& k, bool) { rest = rest.insert(k); });
  }
  return rest;
}

template <class Set>
struct set_by_key {
  /// What leaves must come out of `f`, and what `g` gains must be new.
  static bool keeps_frames(const Set& x, const Set& f, const Set& y, const Set& g) {
    if (!rules<Set>::facts.unique) return false;
    using elements = std::remove_cvref_t<decltype(x.elements())>;
    bool kept = y.includes(g);
    elements::diff(x.elements(), y.elements(),
                   [&](const auto& k, bool added) { kept = kept && (added || f.elements().contains(k)); });
    elements::diff(f.elements(), g.elements(),
                   [&](const auto& k, bool added) { kept = kept && !(added && x.elements().contains(k)); });
    return kept;
  }

  static Set narrow(const Set& frame, const Set& total, const Set& bound) {
    const auto* lost = total.valid() ? total.elements().first_outside(bound.elements()) : nullptr;
    if (lost == nullptr) return frame;
    return frame.elements().contains(*lost) ? Set::singleton(*lost) : Set();
  }
};

}  // namespace detail

template <key K>
class gset {
 public:
  gset() = default;
  gset(set<K> elements) : elements_(std::move(elements)) {}
  gset(std::initializer_list<K> elements) : elements_(elements) {}
  static gset singleton(K k) { return set<K>().insert(std::move(k)); }
  static gset unit() { return {}; }

  /// Empty for the invalid element.
  const set<K>& elements() const { return elements_; }

  friend gset operator*(const gset& a, const gset& b) {
    const bool a_is_smaller = a.elements_.size() < b.elements_.size();
    gset all = a_is_smaller ? b : a;
    for (const K& k : (a_is_smaller ? a : b).elements_) all.elements_ = all.elements_.insert(k);
    if (!a.valid_ || !b.valid_ || all.elements_.size() < a.elements_.size() + b.elements_.size()) {
      all.elements_ = {};
      all.valid_ = false;
    }
    return all;
  }
  bool valid() const { return valid_; }

  bool includes(const gset& part) const {
    return !valid_ || (part.valid_ && part.elements_.first_outside(elements_) == nullptr);
  }
  remainder<gset> residual(const gset& part) const {
    if (!includes(part)) return {};
    return {true, valid_ ? gset(detail::set_minus(elements_, part.elements_)) : *this};
  }

  /// A set may only shrink: a frame may hold any element that it lacks.
  std::optional<gset> counter_frame(const gset& to) const {
    const K* gained = to.elements_.first_outside(elements_);
    return gained != nullptr ? std::optional(singleton(*gained)) : std::nullopt;
  }

  friend bool operator==(const gset&, const gset&) = default;
  std::uint64_t hash() const { return elements_.hash(); }
  std::string to_string() const {
    if (!valid_) return "⊥";
    return elements_.empty() ? "∅" : elements_.to_string();
  }

 private:
  set<K> elements_;
  bool valid_ = true;
};

/// Every element is valid and is its own core.
template <key K>
class gset_union {
 public:
  gset_union() = default;
  gset_union(set<K> elements) : elements_(std::move(elements)) {}
  gset_union(std::initializer_list<K> elements) : elements_(elements) {}
  static gset_union singleton(K k) { return set<K>().insert(std::move(k)); }
  static gset_union unit() { return {}; }

  const set<K>& elements() const { return elements_; }

  friend gset_union operator*(const gset_union& a, const gset_union& b) {
    if (a.includes(b)) return a;
    return b.includes(a) ? b : gset_union(detail::set_union(a.elements_, b.elements_));
  }
  bool valid() const { return true; }
  gset_union core() const { return *this; }

  bool includes(const gset_union& part) const {
    return part.elements_.size() <= elements_.size() && part.elements_.first_outside(elements_) == nullptr;
  }
  remainder<gset_union> residual(const gset_union& part) const {
    if (!includes(part)) return {};
    return {true, *this};
  }
  std::vector<gset_union> other_rests(const gset_union& part) const {
    return {gset_union(detail::set_minus(elements_, part.elements_))};
  }
  std::optional<gset_union> counter_frame(const gset_union&) const { return std::nullopt; }

  friend bool operator==(const gset_union&, const gset_union&) = default;
  std::uint64_t hash() const { return elements_.hash(); }
  std::string to_string() const { return elements_.empty() ? "∅" : elements_.to_string(); }

 private:
  set<K> elements_;
};

namespace detail {

template <class K>
inline constexpr rest_facts facts_of<gset<K>> = cancellative;
template <class K>
inline constexpr rest_facts facts_of<gset_union<K>> = semilattice;
template <class K>
struct by_key<gset<K>> : set_by_key<gset<K>> {};
template <class K>
struct by_key<gset_union<K>> : set_by_key<gset_union<K>> {};

}  // namespace detail

}  // namespace ghost::ra
