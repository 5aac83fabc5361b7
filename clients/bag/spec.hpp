// The bag's specification (Nieto, section 2.2.1): isBag is isLock of `bag_inv`. No step needs ghost code.
#pragma once

#include <clients/property.hpp>

namespace ghost::clients::spec {

/// n = null  ∨  ∃v next. n ↦ (v, next) ∗ Φ(v) ∗ baglist(next)
template <class Node, class T>
inline const predicate<void(const Node*, const property<T>&)> baglist{
    "baglist", [](const Node* n, const property<T>& phi) {
  if (!n) return;
  phi(project(points_to(n->value)));
  baglist<Node, T>(points_to(n->next), phi);
}};

/// ∃n. head ↦ n ∗ baglist(n)
template <class Node, class T>
inline const predicate<void(const cell<Node*>&, const property<T>&)> bag_inv{
    "bag_inv",
    [](const cell<Node*>& head, const property<T>& phi) { baglist<Node, T>(points_to(head), phi); }};

}  // namespace ghost::clients::spec
