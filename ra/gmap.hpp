// GMap: finite maps into an algebra, composed key by key. An absent key is the unit.
#pragma once

#include <ra/algebra.hpp>
#include <ra/map.hpp>

namespace ghost::ra {

template <key K, algebra A>
class gmap {
  using inner = detail::rules<A>;

 public:
  gmap() = default;
  /// O(n), as each entry's validity is looked at.
  explicit gmap(map<K, A> entries) : entries_(std::move(entries)) {
    for (const auto& entry : entries_) invalid_ += counts_as_invalid(&entry.second);
  }
  /// The last element given for a key is kept.
  gmap(std::initializer_list<std::pair<K, A>> entries) : gmap(map<K, A>(entries)) {}
  static gmap singleton(K k, A a) { return gmap().set(std::move(k), std::move(a)); }
  static gmap unit() { return {}; }

  const map<K, A>& entries() const { return entries_; }
  /// Replaces the key's element; it does not compose with it.
  [[nodiscard]] gmap set(K k, A a) const {
    const std::size_t invalid = invalid_without(k) + counts_as_invalid(&a);
    return {entries_.set(std::move(k), std::move(a)), invalid};
  }
  [[nodiscard]] gmap erase(const K& k) const { return {entries_.erase(k), invalid_without(k)}; }

  friend gmap operator*(const gmap& a, const gmap& b) {
    const bool a_is_smaller = a.entries_.size() < b.entries_.size();
    gmap all = a_is_smaller ? b : a;
    for (const auto& [k, x] : (a_is_smaller ? a : b).entries_) {
      const A* y = all.entries_.find(k);
      all = all.set(k, y != nullptr ? inner::compose(x, *y) : x);
    }
    return all;
  }
  bool valid() const { return invalid_ == 0; }

  gmap core() const {
    if constexpr (inner::facts.idempotent) return *this;
    gmap cores;
    if (inner::facts.never_absorbs) return cores;
    for (const auto& [k, a] : entries_) {
      if (std::optional<A> shared = inner::core(a)) cores = cores.set(k, std::move(*shared));
    }
    return cores;
  }

  bool includes(const gmap& part) const
    requires ownable<A>
  {
    return part.entries_.size() <= entries_.size() && first_excess(part) == nullptr;
  }

  remainder<gmap> residual(const gmap& part) const
    requires ownable<A>
  {
    // Where the two agree the rest is known without a look: nothing, or the element itself.
    constexpr bool predictable = inner::facts.never_absorbs || inner::facts.idempotent;
    const bool by_difference = predictable && valid() && 2 * part.entries_.size() > entries_.size();
    gmap rest = by_difference && inner::facts.never_absorbs ? gmap() : *this;
    bool fits = true;
    const auto take = [&](const K& k, const A* taken, const A* held) {
      fits = fits && held != nullptr;
      if (!fits) return;
      remainder<A> left = taken != nullptr ? inner::residual(*held, *taken) : remainder<A>{true, *held};
      fits = left.fits;
      rest = left.rest ? rest.set(k, std::move(*left.rest)) : rest.erase(k);
    };
    if (by_difference) {
      map<K, A>::diff(part.entries_, entries_, take);
    } else {
      for (const auto& [k, taken] : part.entries_) take(k, &taken, entries_.find(k));
    }
    if (!fits) return {};
    return {true, std::move(rest)};
  }

  /// Keys are independent, so the i-th map makes the i-th choice at every key at once.
  std::vector<gmap> other_rests(const gmap& part) const
    requires ownable<A>
  {
    const gmap largest = *residual(part).rest;
    std::vector<gmap> rests;
    for (const auto& [k, taken] : part.entries_) {
      if (!largest.entries_.contains(k)) continue;
      const A& held = *entries_.find(k);
      const std::vector<A> choices = inner::other_rests(held, taken);
      const bool may_vanish = ra::equal(held, taken);
      while (rests.size() < choices.size() + (may_vanish ? 1 : 0)) rests.push_back(largest);
      for (std::size_t i = 0; i < choices.size(); ++i) rests[i] = rests[i].set(k, choices[i]);
      if (may_vanish) rests[choices.size()] = rests[choices.size()].erase(k);
    }
    return rests;
  }

  /// Each key updates on its own. A new key is refused if a frame could already hold something against it.
  detail::found<gmap> counter_frame(const gmap& to) const
    requires(inner::has_counter_frame && inner::has_conflict)
  {
    detail::found<gmap> against;
    map<K, A>::diff(entries_, to.entries_, [&](const K& k, const A* was, const A* now) {
      if (against.frame || now == nullptr) return;
      const detail::found<A> here = was != nullptr ? inner::counter_frame(*was, *now) : inner::conflict(*now);
      if (here.exists) against = here.template lift<gmap>([&](const A& z) { return singleton(k, z); });
    });
    return against;
  }

  friend bool operator==(const gmap& a, const gmap& b) { return a.entries_ == b.entries_; }
  std::uint64_t hash() const { return entries_.hash(); }
  std::string to_string() const {
    if (entries_.empty()) return "∅";
    return detail::print_items("{", entries_, "}", [](const std::pair<K, A>& entry) {
      return ra::to_string(entry.first) + " := " + ra::to_string(entry.second);
    });
  }
  /// The fields that differ under the keys that both have, each line led by its key.
  std::vector<std::string> differences(const gmap& found) const {
    std::vector<std::string> lines;
    map<K, A>::diff(entries_, found.entries_, [&](const K& k, const A* needed, const A* there) {
      if (needed == nullptr || there == nullptr) return;
      for (const std::string& line : ra::differences(*needed, *there)) {
        lines.push_back("[" + ra::to_string(k) + "]." + line);
      }
    });
    return lines;
  }

 private:
  friend struct detail::by_key<gmap>;

  gmap(map<K, A> entries, std::size_t invalid) : entries_(std::move(entries)), invalid_(invalid) {}

  static std::size_t counts_as_invalid(const A* a) { return a != nullptr && !inner::valid(*a) ? 1 : 0; }
  std::size_t invalid_without(const K& k) const {
    return invalid_ == 0 ? 0 : invalid_ - counts_as_invalid(entries_.find(k));
  }

  /// The first key at which `part` has more than this.
  const K* first_excess(const gmap& part) const {
    const K* excess = nullptr;
    const auto check = [&](const K& k, const A* taken, const A* held) {
      if (excess == nullptr && taken != nullptr && (held == nullptr || !detail::fits(*taken, *held)))
        excess = &k;
    };
    if (detail::much_smaller(part.entries_.size(), entries_.size())) {
      for (const auto& [k, taken] : part.entries_) check(k, &taken, entries_.find(k));
    } else {
      map<K, A>::diff(part.entries_, entries_, check);
    }
    return excess;
  }

  map<K, A> entries_;
  std::size_t invalid_ = 0;  ///< how many entries are, so that validity is O(1)
};

namespace detail {

template <class K, class A>
inline constexpr rest_facts facts_of<gmap<K, A>> = rules<A>::facts.with_unit();

template <class K, class A>
struct by_key<gmap<K, A>> {
  /// Looks at each key that changes, without building the largest frame.
  static bool keeps_frames(const gmap<K, A>& x, const gmap<K, A>& f, const gmap<K, A>& y,
                           const gmap<K, A>& g) {
    if (!rules<A>::facts.greatest) return false;
    bool kept = true;
    const auto check = [&](const A* was, const A* held, const A* now, const A* next) {
      std::optional<A> total;
      if (was != nullptr) total = held != nullptr ? rules<A>::residual(*was, *held).rest : *was;
      if (next != nullptr) total = total ? rules<A>::compose(*next, *total) : *next;
      kept = kept && (!total || (now != nullptr && fits(*total, *now)));
    };
    map<K, A>::diff(x.entries(), y.entries(), [&](const K& k, const A* was, const A* now) {
      check(was, f.entries().find(k), now, g.entries().find(k));
    });
    map<K, A>::diff(f.entries(), g.entries(), [&](const K& k, const A* held, const A* next) {
      if (next != nullptr) check(x.entries().find(k), held, y.entries().find(k), next);
    });
    return kept;
  }

  static gmap<K, A> narrow(const gmap<K, A>& frame, const gmap<K, A>& total, const gmap<K, A>& bound) {
    const K* k = bound.first_excess(total);
    const A* held = frame.entries().find(*k);
    return held != nullptr ? gmap<K, A>::singleton(*k, *held) : gmap<K, A>();
  }
};

}  // namespace detail

}  // namespace ghost::ra
