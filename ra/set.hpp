// A persistent ordered set.
#pragma once

#include <initializer_list>

#include <ra/detail/tree.hpp>

namespace ghost::ra {

template <key T>
class distinct_list;

/// Immutable, with the costs and guarantees of `map`.
template <key K>
class set {
  // The number beside each element is its position in a `distinct_list`, whose index is thereby a set.
  using tree = detail::tree<K, std::int64_t, detail::view::key>;
  using entry = typename tree::entry;

 public:
  using value_type = K;
  using iterator = typename tree::iterator;

  set() = default;
  set(std::initializer_list<K> elements) {
    for (const K& k : elements) tree_ = tree_.with({k, 0});
  }

  std::size_t size() const { return tree_.size(); }
  bool empty() const { return tree_.empty(); }
  iterator begin() const { return tree_.begin(); }
  iterator end() const { return {}; }
  bool contains(const K& k) const { return tree_.find(k) != nullptr; }

  [[nodiscard]] set insert(K k) const { return set(tree_.with({std::move(k), 0})); }
  [[nodiscard]] set erase(const K& k) const { return set(tree_.without(k)); }

  /// The least element that `other` lacks, or null if this is a subset of it.
  const K* first_outside(const set& other) const {
    if (detail::much_smaller(size(), other.size())) {
      for (const K& k : *this) {
        if (!other.contains(k)) return &k;
      }
      return nullptr;
    }
    const K* outside = nullptr;
    tree::all_changes(tree_, other.tree_, [&](const entry* mine, const entry*) {
      if (mine != nullptr) outside = &mine->first;
      return mine == nullptr;
    });
    return outside;
  }

  /// Calls `f(element, added)` in order for each element that only one of the two has.
  template <class F>
  static void diff(const set& before, const set& after, F&& f) {
    tree::all_changes(before.tree_, after.tree_, [&](const entry* was, const entry* now) {
      f((was != nullptr ? was : now)->first, now != nullptr);
      return true;
    });
  }

  friend bool operator==(const set& a, const set& b) { return tree::same(a.tree_, b.tree_); }
  friend std::strong_ordering operator<=>(const set& a, const set& b) {
    return tree::order(a.tree_, b.tree_);
  }
  std::uint64_t hash() const { return tree_.hash(); }
  std::string to_string() const { return detail::print_items("{", *this, "}"); }

 private:
  friend class distinct_list<K>;
  explicit set(tree elements) : tree_(std::move(elements)) {}

  tree tree_;
};

}  // namespace ghost::ra
