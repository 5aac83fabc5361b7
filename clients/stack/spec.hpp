// The stack's logically atomic specification, over `is_stack` and `stack_inv` of Nieto, section 4.3.
#pragma once

#include <optional>

#include <clients/property.hpp>
#include <ra/list.hpp>

namespace ghost::clients::spec {

/// From the top down.
template <class T>
using values = ra::list<projected<T>>;

/// l = [] ∗ n = null  ∨  ∃next. n.value ↦ head l ∗ n.next ↦□ next ∗ is_stack(next, tail l)
template <class Node, class T>
inline const predicate<void(const Node*, const values<T>&)> is_stack{"is_stack",
                                                                     [](const Node* n, const values<T>& l) {
  pure((n == nullptr) == l.empty(), "there is a node for each value");
  if (!n) return;
  pure_equal(project(points_to(n->value)), l.front());
  is_stack<Node, T>(frozen(n->next), l.pop_front());
}};

/// α = ∃l. γ ↦½ l. The other half is in `stack_inv`.
template <class T>
inline const predicate<values<T>(const variable<values<T>>&)> contents{
    "contents", [](const variable<values<T>>& gamma) { return gamma.own(ra::half); }};

struct node_state {
  pending_commit push;  ///< of the call that made the node
  parcel emptied;       ///< the value's cell once it is popped, for whoever frees the node
};

/// The Φ of the stack's mailbox: the node, and the right to commit the push that offers it.
template <class Node>
inline const predicate<void(const Node*)> pending_push{"pending_push", [](const Node* n) {
  points_to(n->value);
  points_to(n->next);
  n->state.push.own();
}};

template <class Node, class T>
class lifo {
  using list = values<T>;
  using result = std::optional<projected<T>>;

 public:
  explicit lifo(const atomic<Node*>& top) {
    // ∃n l. top ↦ n ∗ γ ↦½ l ∗ is_stack(n, l)
    inv.emplace("stack_inv", [this, &top] {
      const Node* n = points_to(top);
      is_stack<Node, T>(n, gamma_.own(ra::half));
    });
  }

  list own() const { return contents<T>(gamma_); }

  /// ⟨l. contents(l)⟩ push v ⟨contents(v :: l)⟩
  contract<> push(const T& value) const {
    return contract<>("push").atomic(contents<T>.bind(gamma_), [this, v = project(value)](const list& l) {
      pure_equal(own(), l.push_front(v));
    });
  }
  /// ⟨l. contents(l)⟩ pop ⟨r. l = [] ∗ r = None ∗ contents([])  ∨  r = Some (head l) ∗ contents(tail l)⟩
  contract<result> pop() const {
    return contract<result>("pop").atomic(contents<T>.bind(gamma_), [this](const list& l, const result& r) {
      pure_equal(r, l.empty() ? std::nullopt : result(l.front()));
      pure_equal(own(), r ? l.pop_front() : l);
    });
  }

  // Ghost code.

  static void before_offer(Node& n) {
    view_shift([&] { n.state.push = pending_commit::current(); });
  }
  void on_link(const Node& n) const {
    freeze(n.next);
    commit_push(n);
  }
  void on_unlink(const Node& n) const {
    commit(result(value_of(n)), [this](const list& l) { gamma_.set(l.pop_front()); });
  }
  /// Helping: in the one step that accepts the offer, the popper commits the push and then its own pop.
  void on_accept(const Node& n) const {
    open(*inv);
    commit_push(n);
    on_unlink(n);
  }
  static void on_take(Node& n) {
    n.state.emptied.pack([&] { points_to(n.value); });
  }

 private:
  static projected<T> value_of(const Node& n) { return project(points_to(n.value)); }
  void commit_push(const Node& n) const {
    n.state.push.commit(ra::none{}, [&](const list& l) { gamma_.set(l.push_front(value_of(n))); });
  }

  scoped<variable<list>> gamma_{"contents", {}};

 public:
  std::optional<invariant<>> inv;  ///< ends before the stack frees its nodes
};

}  // namespace ghost::clients::spec
