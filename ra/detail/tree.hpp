// The persistent B+ tree under every container.
//
// A change copies one path and shares the rest, so comparing two related trees visits only the copied paths.
// Erasing drops a node once it is empty and never merges two. The height is then logarithmic in the number of
// insertions (Sen and Tarjan, "Deletion without rebalancing in multiway search trees").
#pragma once

#include <ra/detail/cursor.hpp>
#include <ra/detail/node.hpp>
#include <ra/value.hpp>

namespace ghost::ra::detail {

/// Iteration and order see the `View` of each entry. The hash sums the values' hashes under `view::value`,
/// and the keys' otherwise.
template <class K, class V, view View>
class tree {
  using node = detail::node<K, V>;
  using handle = typename node::handle;
  using branch = typename node::branch;

 public:
  using entry = typename node::entry;
  using iterator = tree_iterator<node, View>;

  tree() = default;

  std::size_t size() const { return root_ ? root_->size : 0; }
  bool empty() const { return !root_; }
  std::uint64_t hash() const { return root_ ? root_->hash : 0; }
  iterator begin() const { return iterator(root_.get()); }
  const entry* front() const { return leftmost(root_.get()); }
  const entry* back() const { return rightmost(root_.get()); }

  const entry* find(const K& key) const {
    const node* n = root_.get();
    if (n == nullptr) return nullptr;
    while (n->height > 0) n = n->child(branch_for(n, key));
    const auto [i, present] = place_in(n, key);
    return present ? n->entries() + i : nullptr;
  }

  struct neighbourhood {
    const entry *prev = nullptr, *at = nullptr, *next = nullptr;
  };
  /// The entry for `key`, and the nearest ones on each side.
  neighbourhood around(const K& key) const {
    const node *n = root_.get(), *left = nullptr, *right = nullptr;
    if (n == nullptr) return {};
    while (n->height > 0) {
      const std::size_t i = branch_for(n, key);
      if (i > 0) left = n->child(i - 1);
      if (i + 1 < n->count) right = n->child(i + 1);
      n = n->child(i);
    }
    const auto [i, present] = place_in(n, key);
    const std::size_t after = present ? i + 1 : i;
    return {i > 0 ? n->entries() + i - 1 : rightmost(left), present ? n->entries() + i : nullptr,
            after < n->count ? n->entries() + after : leftmost(right)};
  }

  /// `replaced` is set to the entry that this tree has for the key, if any. Under `view::value` keys are new.
  tree with(entry added, const entry*& replaced) const {
    const std::uint64_t added_hash = hash_of(added);
    replaced = nullptr;
    halves top = root_ ? put(root_.get(), added, replaced) : splice<entry>(nullptr, 0, 0, &added, 1);
    if (top.right) {
      handle above = node::template make<branch>(2, top.left->height + 1);
      above->template append<branch>(branch{top.left->first_key(), std::move(top.left)});
      above->template append<branch>(branch{top.right->first_key(), std::move(top.right)});
      top.left = std::move(above);
    }
    if (replaced != nullptr) return {std::move(top.left), size(), hash()};
    return {std::move(top.left), size() + 1, hash() + added_hash};
  }
  tree with(entry added) const {
    const entry* replaced = nullptr;
    return with(std::move(added), replaced);
  }

  /// `removed` is set to the entry that this tree has for the key, if any.
  tree without(const K& key, const entry*& removed) const {
    removed = nullptr;
    handle top = root_ ? take(root_.get(), key, removed) : handle();
    if (removed == nullptr) return *this;
    if (!top) return {};
    const node* n = top.get();
    while (n->height > 0 && n->count == 1) n = n->child(0);
    // The new root is about to hold the totals, so it must not be shared.
    if (n != top.get()) top = (n->height == 0 ? splice<entry>(n, 0, 0) : splice<branch>(n, 0, 0)).left;
    return {std::move(top), size() - 1, hash() - hash_of(*removed)};
  }
  tree without(const K& key) const {
    const entry* removed = nullptr;
    return without(key, removed);
  }

  bool shares(const tree& other) const { return root_.get() == other.root_.get(); }
  node* root() const { return root_.get(); }
  /// The entry for `key`, if no other tree shares it.
  entry* find_unshared(const K& key) {
    const node* n = root_.get();
    while (n != nullptr && __atomic_load_n(&n->references, __ATOMIC_ACQUIRE) == 1) {
      if (n->height == 0) {
        const auto [i, present] = place_in(n, key);
        return present ? const_cast<entry*>(n->entries()) + i : nullptr;
      }
      n = n->child(branch_for(n, key));
    }
    return nullptr;
  }

  /// Calls `f(was, now)` in key order for each key whose entry differs, while it returns true.
  template <class F>
  static bool all_changes(const tree& before, const tree& after, F&& f) {
    if (before.root_.get() == after.root_.get()) return true;
    cursor<node> a(before.root_.get()), b(after.root_.get());
    for (skip_shared(a, b); !a.done() && !b.done(); skip_shared(a, b)) {
      const entry *was = &a.entry(), *now = &b.entry();
      for (const entry *a_end = a.leaf_end(), *b_end = b.leaf_end(); was != a_end && now != b_end;) {
        if (ra::equal(was->first, now->first)) {
          if (View != view::key && !ra::equal(was->second, now->second) && !f(was, now)) return false;
          ++was, ++now;
        } else if (!(std::is_lt(ra::compare(was->first, now->first)) ? f(was++, nullptr)
                                                                     : f(nullptr, now++))) {
          return false;
        }
      }
      a.move_to(was);
      b.move_to(now);
    }
    for (; !a.done(); a.advance(), a.settle()) {
      if (!f(&a.entry(), nullptr)) return false;
    }
    for (; !b.done(); b.advance(), b.settle()) {
      if (!f(nullptr, &b.entry())) return false;
    }
    return true;
  }

  /// The first items of the two sequences that differ, or null where a sequence has ended.
  static auto mismatch(const tree& x, const tree& y) {
    using pointer = typename iterator::pointer;
    if (x.root_.get() == y.root_.get()) return std::pair<pointer, pointer>{};
    cursor<node> a(x.root_.get()), b(y.root_.get());
    for (skip_shared(a, b); !a.done() && !b.done(); skip_shared(a, b)) {
      const entry *p = &a.entry(), *q = &b.entry(), *a_end = a.leaf_end(), *b_end = b.leaf_end();
      while (p != a_end && q != b_end && ra::equal(shown<View>(*p), shown<View>(*q))) ++p, ++q;
      a.move_to(p);
      b.move_to(q);
      if (p != a_end && q != b_end) break;
    }
    return std::pair<pointer, pointer>{a.done() ? nullptr : __builtin_addressof(shown<View>(a.entry())),
                                       b.done() ? nullptr : __builtin_addressof(shown<View>(b.entry()))};
  }
  static bool same(const tree& x, const tree& y) {
    return x.shares(y) || (x.size() == y.size() && x.hash() == y.hash() && mismatch(x, y).first == nullptr);
  }
  static std::strong_ordering order(const tree& x, const tree& y) {
    const auto [a, b] = mismatch(x, y);
    return a != nullptr && b != nullptr ? ra::compare(*a, *b) : x.size() <=> y.size();
  }

 private:
  template <class Slot>
  static constexpr std::size_t capacity = std::is_same_v<Slot, branch> || sizeof(Slot) <= 32 ? 16 : 8;

  /// What replaces a node: nothing, one node, or two after a split.
  struct halves {
    handle left, right;
  };

  tree(handle root, std::size_t size, std::uint64_t hash) : root_(std::move(root)) {
    root_->size = size;
    root_->hash = hash;
  }

  static std::uint64_t hash_of(const entry& e) {
    return View == view::value ? ra::hash(e.second) : ra::hash(e.first);
  }

  static const entry* leftmost(const node* n) {
    if (n == nullptr) return nullptr;
    while (n->height > 0) n = n->child(0);
    return n->entries();
  }
  static const entry* rightmost(const node* n) {
    if (n == nullptr) return nullptr;
    while (n->height > 0) n = n->child(n->count - 1);
    return n->entries() + n->count - 1;
  }

  /// The last slot whose key is at most `key`, or the first slot.
  template <class Slot>
  static std::size_t search(const node* n, const K& key) {
    const Slot* slots = n->template slots<Slot>();
    std::size_t low = 0;
    for (std::size_t span = n->count; span > 1; span -= span / 2) {
      low += std::is_lteq(ra::compare(slots[low + (span / 2)].first, key)) ? span / 2 : 0;
    }
    return low;
  }
  static std::size_t branch_for(const node* n, const K& key) { return search<branch>(n, key); }
  /// Where `key` is in a leaf, or would go, and whether it is there.
  static std::pair<std::size_t, bool> place_in(const node* leaf, const K& key) {
    const std::size_t i = search<entry>(leaf, key);
    const auto order = ra::compare(leaf->entries()[i].first, key);
    return {std::is_lt(order) ? i + 1 : i, std::is_eq(order)};
  }

  /// A copy of `n` in which the `added` slots stand for the `dropped` ones at index `at`.
  template <class Slot>
  static halves splice(const node* n, std::size_t at, std::size_t dropped, Slot* slots = nullptr,
                       std::size_t added = 0) {
    const Slot* old = n != nullptr ? n->template slots<Slot>() : nullptr;
    const auto build = [&](std::size_t i, std::size_t end) {
      handle made = node::template make<Slot>(end - i, n != nullptr ? n->height : 0);
      if (i < at) made->append_all(old + i, old + (end < at ? end : at));
      for (i = i < at ? at : i; i < end && i < at + added; ++i)
        made->template append<Slot>(std::move(slots[i - at]));
      if (i < end) made->append_all(old + (i - added + dropped), old + (end - added + dropped));
      return made;
    };
    const std::size_t total = (n != nullptr ? n->count : 0) - dropped + added;
    if (total == 0) return {};
    if (total <= capacity<Slot>) return {build(0, total), {}};
    return {build(0, total / 2), build(total / 2, total)};
  }

  static halves put(const node* n, entry& added, const entry*& replaced) {
    if (n->height == 0) {
      const auto [i, present] = place_in(n, added.first);
      if (present) replaced = n->entries() + i;
      return splice<entry>(n, i, present ? 1 : 0, &added, 1);
    }
    const std::size_t i = branch_for(n, added.first);
    halves below = put(n->child(i), added, replaced);
    branch left{n->template slots<branch>()[i].first, std::move(below.left)};
    if (!below.right) return splice<branch>(n, i, 1, &left, 1);
    std::array<branch, 2> both{std::move(left), branch{below.right->first_key(), std::move(below.right)}};
    return splice<branch>(n, i, 1, both.data(), 2);
  }

  static handle take(const node* n, const K& key, const entry*& removed) {
    if (n->height == 0) {
      const auto [i, present] = place_in(n, key);
      if (!present) return {};
      removed = n->entries() + i;
      return splice<entry>(n, i, 1).left;
    }
    const std::size_t i = branch_for(n, key);
    branch rest{n->template slots<branch>()[i].first, take(n->child(i), key, removed)};
    if (removed == nullptr) return {};
    return splice<branch>(n, i, 1, &rest, rest.child ? 1 : 0).left;
  }

  handle root_;
};

/// Whether to look up each key of `part` in `whole`, or else to walk both and skip what they share.
constexpr bool much_smaller(std::size_t part, std::size_t whole) { return part <= 4 || part * 8 <= whole; }

}  // namespace ghost::ra::detail
