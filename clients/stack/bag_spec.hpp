// The papers' specification of the stack: it is a bag. It follows from the atomic one with no ghost code, as
// the invariant takes Φ(v) from the pusher at one commit and leaves it with the popper at the other.
#pragma once

#include <clients/stack/stack.hpp>

namespace ghost::clients::spec {

template <class T>
inline const predicate<void(const projected<T>&, const property<T>&)> element{
    "element", [](const projected<T>& v, const property<T>& phi) { sealed(phi, v); }};

/// While it lives, any thread may use the stack through it.
template <class T>
class stack_as_bag {
 public:
  /// Takes the contents of `s` and Φ of each, and gives them to whoever destroys it. `phi` defaults to True.
  explicit stack_as_bag(stack<T>& s, const property<T>& phi = {})
      : stack_(s), phi_(phi), inv_("stack_as_bag", [this] { each(stack_.own(), element<T>, phi_); }) {}

  /// {Φ(v)} push v {True}
  void push(T value) const { GHOST_CALL(stack_.push(std::move(value)), gives("bag_push", phi_, value)); }
  /// {True} pop {r. r = None ∨ ∃v. r = Some v ∗ Φ(v)}
  std::optional<T> pop() const { return GHOST_CALL(stack_.pop(), may_get("bag_pop", phi_)); }

 private:
  stack<T>& stack_;
  property<T> phi_;
  invariant<> inv_;
};

}  // namespace ghost::clients::spec
