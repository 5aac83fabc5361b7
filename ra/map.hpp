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

  std::size_t size() const { return read().size(); }
  bool empty() const { return read().empty(); }
  iterator begin() const { return read().begin(); }
  iterator end() const { return {}; }

  /// Null if the key is absent.
  const V* find(const K& k) const { return value_of(read().find(k)); }
  bool contains(const K& k) const { return read().find(k) != nullptr; }
  /// Null if the map is empty.
  const K* largest_key() const { return empty() ? nullptr : &read().back()->first; }

  [[nodiscard]] map set(K k, V v) const { return map(read().with({std::move(k), std::move(v)})); }
  [[nodiscard]] map erase(const K& k) const { return map(read().without(k)); }

  /// Calls `f(key, was, now)` in key order for each key that differs; null stands for absent. Like `==`, this
  /// costs O(change · log n) for maps that derive from a common one, and O(n) for others.
  template <class F>
  static void diff(const map& before, const map& after, F&& f) {
    tree::all_changes(before.read(), after.read(), [&](const value_type* was, const value_type* now) {
      f((was != nullptr ? was : now)->first, value_of(was), value_of(now));
      return true;
    });
  }

  friend bool operator==(const map& a, const map& b)
    requires value<V>
  {
    return a.ghost_shares(b) || tree::same(a.read(), b.read());
  }
  /// O(1), and of the keys only.
  std::uint64_t hash() const { return read().hash(); }
  std::string to_string() const {
    return detail::print_items("{", *this, "}", [](const value_type& entry) {
      return ra::to_string(entry.first) + ": " + ra::to_string(entry.second);
    });
  }

  // For the logic, which changes a map that it alone has in place, and must know whether a predicate looked
  // at it.
  bool ghost_shares(const map& other) const { return tree_.shares(other.tree_); }
  const V* ghost_find(const K& k) const { return value_of(tree_.find(k)); }
  void ghost_assign(const K& k, const V& v) {
    value_type* entry = tree_.find_unshared(k);
    entry != nullptr ? void(entry->second = v) : void(tree_ = tree_.with({k, v}));
  }
  /// Returns how many copies there are.
  std::uint32_t ghost_watch() const {
    if (tree_.empty()) return 0;
    __atomic_store_n(&tree_.root()->watched, true, __ATOMIC_RELAXED);
    return tree_.root()->references;
  }
  /// Whether no copy has been read or kept since then.
  bool ghost_is_unread(std::uint32_t copies) const {
    return !tree_.empty() && tree_.root()->watched && tree_.root()->references == copies;
  }

 private:
  explicit map(tree entries) : tree_(std::move(entries)) {}
  const tree& read() const {
    if (!tree_.empty() && __atomic_load_n(&tree_.root()->watched, __ATOMIC_RELAXED))
      __atomic_store_n(&tree_.root()->watched, false, __ATOMIC_RELAXED);
    return tree_;
  }
  static const V* value_of(const value_type* entry) { return entry != nullptr ? &entry->second : nullptr; }

  tree tree_;
};

}  // namespace ghost::ra
