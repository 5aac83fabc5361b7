// Persistent sequences: `list`, and `distinct_list`, which can also find and erase an element.
#pragma once

#include <initializer_list>
#include <stdexcept>

#include <ra/detail/tree.hpp>
#include <ra/set.hpp>

namespace ghost::ra {

/// Immutable, with the costs and guarantees of `map`. Reading or popping an end of an empty list throws
/// `std::out_of_range`.
template <value T>
class list {
  // An item keeps its position for life, so that the lists derived from this one line up with it.
  using tree = detail::tree<std::int64_t, T, detail::view::value>;
  using entry = typename tree::entry;

 public:
  using value_type = T;
  using iterator = typename tree::iterator;

  list() = default;
  list(std::initializer_list<T> items) {
    for (const T& item : items) *this = push_back(item);
  }

  std::size_t size() const { return tree_.size(); }
  bool empty() const { return tree_.empty(); }
  iterator begin() const { return tree_.begin(); }
  iterator end() const { return {}; }
  const T& front() const { return present(tree_.front(), "front").second; }
  const T& back() const { return present(tree_.back(), "back").second; }

  [[nodiscard]] list push_front(T item) const { return list(tree_.with({before_front(), std::move(item)})); }
  [[nodiscard]] list push_back(T item) const { return list(tree_.with({after_back(), std::move(item)})); }
  [[nodiscard]] list pop_front() const {
    return list(tree_.without(present(tree_.front(), "pop_front").first));
  }
  [[nodiscard]] list pop_back() const { return list(tree_.without(present(tree_.back(), "pop_back").first)); }

  bool is_prefix_of(const list& other) const {
    return size() <= other.size() && tree::mismatch(tree_, other.tree_).first == nullptr;
  }

  /// Calls `f(item, added)` with removals, and then additions, that turn the items of `before` into those of
  /// `after`. An item that moved may be reported as both.
  template <class F>
  static void diff(const list& before, const list& after, F&& f) {
    std::vector<const T*> added;
    tree::all_changes(before.tree_, after.tree_, [&](const entry* was, const entry* now) {
      if (was != nullptr) f(was->second, false);
      if (now != nullptr) added.push_back(&now->second);
      return true;
    });
    for (const T* item : added) f(*item, true);
  }

  /// As `diff`, over items with their neighbours: `f(prev, item, next, added)`, with null at the ends.
  template <class F>
  static void diff_linked(const list& before, const list& after, F&& f) {
    std::vector<neighbourhood> added;
    std::optional<std::int64_t> done;
    // Positions arrive in rising order, some of them twice.
    const auto visit = [&](std::int64_t position, const neighbourhood& was, const neighbourhood& now) {
      done = position;
      if (same_item(was.at, now.at) && same_item(was.prev, now.prev) && same_item(was.next, now.next)) return;
      if (was.at != nullptr) f(item_of(was.prev), was.at->second, item_of(was.next), false);
      if (now.at != nullptr) added.push_back(now);
    };
    // A neighbour that is not the same on both sides is itself a change, and has its own turn.
    const auto visit_neighbour = [&](const entry* was, const entry* now) {
      if (was == nullptr || now == nullptr || was->first != now->first || done >= was->first) return;
      visit(was->first, before.tree_.around(was->first), after.tree_.around(was->first));
    };
    tree::all_changes(before.tree_, after.tree_, [&](const entry* old_entry, const entry* new_entry) {
      const std::int64_t position = (old_entry != nullptr ? old_entry : new_entry)->first;
      const neighbourhood was = before.tree_.around(position), now = after.tree_.around(position);
      visit_neighbour(was.prev, now.prev);
      if (done < position) visit(position, was, now);
      visit_neighbour(was.next, now.next);
      return true;
    });
    for (const neighbourhood& n : added) f(item_of(n.prev), n.at->second, item_of(n.next), true);
  }

  friend bool operator==(const list& a, const list& b) { return tree::same(a.tree_, b.tree_); }
  friend std::strong_ordering operator<=>(const list& a, const list& b)
    requires key<T>
  {
    return tree::order(a.tree_, b.tree_);
  }
  /// O(1), and blind to order.
  std::uint64_t hash() const { return tree_.hash(); }
  std::string to_string() const { return detail::print_items("[", *this, "]"); }
  /// For the logic: whether it is a copy of `other`.
  bool ghost_shares(const list& other) const { return tree_.shares(other.tree_); }

 private:
  template <key>
  friend class distinct_list;
  using neighbourhood = typename tree::neighbourhood;

  explicit list(tree items) : tree_(std::move(items)) {}

  std::int64_t before_front() const { return empty() ? 0 : tree_.front()->first - 1; }
  std::int64_t after_back() const { return empty() ? 0 : tree_.back()->first + 1; }

  static const entry& present(const entry* end, const char* operation) {
    if (end == nullptr) throw std::out_of_range(std::string("ra::list: ") + operation + " of an empty list");
    return *end;
  }
  static const T* item_of(const entry* e) { return e != nullptr ? &e->second : nullptr; }
  static bool same_item(const entry* a, const entry* b) {
    return a == b || (a != nullptr && b != nullptr && ra::equal(a->second, b->second));
  }

  tree tree_;
};

/// A `list` without repeats. Adding an element that is present throws `std::invalid_argument`.
template <key T>
class distinct_list {
  using index_entry = typename set<T>::entry;

 public:
  using value_type = T;
  using iterator = typename list<T>::iterator;

  distinct_list() = default;
  distinct_list(std::initializer_list<T> items) {
    for (const T& item : items) *this = push_back(item);
  }

  std::size_t size() const { return items_.size(); }
  bool empty() const { return items_.empty(); }
  iterator begin() const { return items_.begin(); }
  iterator end() const { return {}; }
  const T& front() const { return items_.front(); }
  const T& back() const { return items_.back(); }
  bool contains(const T& item) const { return index_.contains(item); }
  const set<T>& elements() const { return index_; }

  [[nodiscard]] distinct_list push_front(const T& item) const { return with(items_.before_front(), item); }
  [[nodiscard]] distinct_list push_back(const T& item) const { return with(items_.after_back(), item); }
  [[nodiscard]] distinct_list pop_front() const { return erase(front()); }
  [[nodiscard]] distinct_list pop_back() const { return erase(back()); }
  /// The same list if the item is absent.
  [[nodiscard]] distinct_list erase(const T& item) const {
    const index_entry* removed = nullptr;
    distinct_list shorter;
    shorter.index_.tree_ = index_.tree_.without(item, removed);
    shorter.items_.tree_ = removed != nullptr ? items_.tree_.without(removed->second) : items_.tree_;
    return shorter;
  }

  bool is_prefix_of(const distinct_list& other) const { return items_.is_prefix_of(other.items_); }

  /// Calls `f(item, added)` for each item that only one of the two has.
  template <class F>
  static void diff(const distinct_list& before, const distinct_list& after, F&& f) {
    set<T>::diff(before.index_, after.index_, f);
  }
  template <class F>
  static void diff_linked(const distinct_list& before, const distinct_list& after, F&& f) {
    list<T>::diff_linked(before.items_, after.items_, f);
  }

  friend bool operator==(const distinct_list& a, const distinct_list& b) { return a.items_ == b.items_; }
  friend std::strong_ordering operator<=>(const distinct_list& a, const distinct_list& b) {
    return a.items_ <=> b.items_;
  }
  std::uint64_t hash() const { return items_.hash(); }
  std::string to_string() const { return items_.to_string(); }
  bool ghost_shares(const distinct_list& other) const { return items_.ghost_shares(other.items_); }

 private:
  distinct_list with(std::int64_t position, const T& item) const {
    const index_entry* replaced = nullptr;
    distinct_list longer;
    longer.index_.tree_ = index_.tree_.with({item, position}, replaced);
    if (replaced != nullptr) {
      throw std::invalid_argument("ra::distinct_list: " + ra::to_string(item) + " is already in the list");
    }
    longer.items_.tree_ = items_.tree_.with({position, item});
    return longer;
  }

  list<T> items_;
  set<T> index_;
};

}  // namespace ghost::ra
