// A persistent ordered map.
#pragma once

#include <initializer_list>

#include <ra/detail/tree.hpp>

namespace ghost::ra {

/// Immutable: a modifier returns a new map, in O(log n), that shares most of this one. Copying is O(1), and
/// copies may be used from different threads. Pointers and iterators last as long as the map or a copy of it.
template <key K, class V>
class map {
  using tree = detail::tree<K, V, detail::view::entry>;

 public:
  using value_type = std::pair<K, V>;
  using iterator = typename tree::iterator;

  map() = default;
  /// The last value given for a key is kept.
  map(std::initializer_list<value_type> entries) {
    for (const value_type& entry : entries) tree_ = tree_.with(entry);
  }

  std::size_t size() const { return tree_.size(); }
  bool empty() const { return tree_.empty(); }
  iterator begin() const { return tree_.begin(); }
  iterator end() const { return {}; }

  /// Null if the key is absent.
  const V* find(const K& k) const { return value_of(tree_.find(k)); }
  bool contains(const K& k) const { return tree_.find(k) != nullptr; }
  /// Null if the map is empty.
  const K* largest_key() const { return empty() ? nullptr : &tree_.back()->first; }

  [[nodiscard]] map set(K k, V v) const { return map(tree_.with({std::move(k), std::move(v)})); }
  [[nodiscard]] map erase(const K& k) const { return map(tree_.without(k)); }

  /// Calls `f(key, was, now)` in key order for each key that differs; null stands for absent. Like `==`, this
  /// costs O(change · log n) for maps that derive from a common one, and O(n) for others.
  template <class F>
  static void diff(const map& before, const map& after, F&& f) {
    tree::all_changes(before.tree_, after.tree_, [&](const value_type* was, const value_type* now) {
      f((was != nullptr ? was : now)->first, value_of(was), value_of(now));
      return true;
    });
  }

  friend bool operator==(const map& a, const map& b)
    requires value<V>
  {
    return tree::same(a.tree_, b.tree_);
  }
  /// O(1), and of the keys only.
  std::uint64_t hash() const { return tree_.hash(); }
  std::string to_string() const {
    return detail::print_items("{", *this, "}", [](const value_type& entry) {
      return ra::to_string(entry.first) + ": " + ra::to_string(entry.second);
    });
  }

 private:
  explicit map(tree entries) : tree_(std::move(entries)) {}
  static const V* value_of(const value_type* entry) { return entry != nullptr ? &entry->second : nullptr; }

  tree tree_;
};

}  // namespace ghost::ra
