// Walks a tree in key order, and two trees side by side without entering what they share.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>

namespace ghost::ra::detail {

/// Rests on one slot of one node: an entry, or a subtree that it has not entered.
template <class Node>
class cursor {
 public:
  // Only the first `depth_` levels are ever set, or read.
  explicit cursor(const Node* root = nullptr) : depth_(root != nullptr ? 1 : 0) {
    path_[0] = root;
    index_[0] = 0;
  }
  cursor(const cursor& other) { *this = other; }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): each level is then copied to itself
  cursor& operator=(const cursor& other) {
    depth_ = other.depth_;
    for (std::size_t i = 0; i != depth_; ++i) {
      path_[i] = other.path_[i];
      index_[i] = other.index_[i];
    }
    return *this;
  }

  bool done() const { return depth_ == 0; }
  const typename Node::entry& entry() const { return top()->entries()[index_[depth_ - 1]]; }

  const typename Node::entry* leaf_end() const { return top()->entries() + top()->count; }
  /// To an entry of the same leaf, or past its last.
  void move_to(const typename Node::entry* place) {
    const bool past = place == leaf_end();
    index_[depth_ - 1] = static_cast<std::uint16_t>(place - top()->entries() - (past ? 1 : 0));
    if (past) advance();
  }

  /// Steps over the slot.
  void advance() {
    while (depth_ > 0 && ++index_[depth_ - 1] == top()->count) --depth_;
  }
  /// Goes down to the first entry at or after the slot.
  void settle() {
    while (depth_ > 0 && top()->height > 0) enter();
  }

  /// Settles both, after stepping over the subtrees that come next in both.
  friend void skip_shared(cursor& a, cursor& b) {
    while (!a.done() && !b.done()) {
      const int height_a = a.top()->height, height_b = b.top()->height;
      if (height_a == 0 && height_b == 0) return;
      if (height_a == height_b && a.subtree() == b.subtree()) {
        skip_run(a, b);
      } else {
        if (height_a >= height_b) a.enter();
        if (height_b >= height_a) b.enter();
      }
    }
    a.settle();
    b.settle();
  }

 private:
  // A split needs a full node, so each level takes eight times the insertions of the one below.
  static constexpr std::size_t max_depth = 20;

  const Node* top() const { return path_[depth_ - 1]; }
  const Node* subtree() const { return top()->child(index_[depth_ - 1]); }
  void enter() {
    path_[depth_] = subtree();
    index_[depth_++] = 0;
  }

  static void skip_run(cursor& a, cursor& b) {
    const Node *x = a.top(), *y = b.top();
    std::size_t i = a.index_[a.depth_ - 1], j = b.index_[b.depth_ - 1];
    while (i + 1 < x->count && j + 1 < y->count && x->child(i + 1) == y->child(j + 1)) {
      ++i;
      ++j;
    }
    a.index_[a.depth_ - 1] = static_cast<std::uint16_t>(i);
    b.index_[b.depth_ - 1] = static_cast<std::uint16_t>(j);
    a.advance();
    b.advance();
  }

  std::array<const Node*, max_depth> path_;
  std::array<std::uint16_t, max_depth> index_;
  std::size_t depth_ = 0;
};

/// What a container shows of an entry.
enum class view { entry, key, value };

template <view View, class Entry>
const auto& shown(const Entry& entry) {
  if constexpr (View == view::entry) {
    return entry;
  } else if constexpr (View == view::key) {
    return entry.first;
  } else {
    return entry.second;
  }
}

/// Valid while the container that it came from, or a copy of it, lives.
template <class Node, view View>
class tree_iterator {
 public:
  using reference = decltype(shown<View>(std::declval<const typename Node::entry&>()));
  using value_type = std::remove_cvref_t<reference>;
  using pointer = const value_type*;
  using difference_type = std::ptrdiff_t;
  using iterator_category = std::forward_iterator_tag;

  tree_iterator() : at_(nullptr) {}
  explicit tree_iterator(const Node* root) : at_(root) { at_.settle(); }

  reference operator*() const { return shown<View>(at_.entry()); }
  pointer operator->() const { return __builtin_addressof(**this); }
  tree_iterator& operator++() {
    at_.advance();
    at_.settle();
    return *this;
  }
  tree_iterator operator++(int) {
    tree_iterator before = *this;
    ++*this;
    return before;
  }
  friend bool operator==(const tree_iterator& a, const tree_iterator& b) {
    return a.at_.done() || b.at_.done() ? a.at_.done() == b.at_.done() : &a.at_.entry() == &b.at_.entry();
  }

 private:
  cursor<Node> at_;
};

}  // namespace ghost::ra::detail
