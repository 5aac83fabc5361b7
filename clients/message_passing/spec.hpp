// Two specifications of message passing (Nieto, sections 3.2 and 3.3). The paper's 37 is any v with Φ(v).
#pragma once

#include <array>
#include <optional>

#include <clients/property.hpp>

namespace ghost::clients::spec {

template <class T>
using payload = cell<std::optional<T>>;

/// ∃v. x ↦ Some v ∗ Φ(v)
template <class T>
void filled(const payload<T>& x, const property<T>& phi) {
  const std::optional<T>& v = points_to(x);
  pure(v.has_value(), "x has been written");
  sealed(phi, project(*v));
}

/// {sender ∗ Φ(v)} send v {True}
template <class Spec, class T>
contract<> send(const Spec& spec, const T& value) {
  return contract<>("send").pre([&spec, v = project(value)] {
    spec.sender();
    spec.phi(v);
  });
}

/// {receiver} receive {v. received ∗ Φ(v)}
template <class T, class Spec>
contract<projected<T>> receive(const Spec& spec) {
  return contract<projected<T>>("receive").pre([&] { spec.receiver(); }).post([&](const projected<T>& v) {
    spec.received();
    spec.phi(v);
  });
}

/// Section 3.2: the invariant of y says that x has one. The receiver ends with x.
template <class T>
class nested_invariants {
 public:
  nested_invariants(const payload<T>& x, const atomic<bool>& y, const property<T>& of_value)
      : phi(of_value), x_(x), inv_y_("inv_y", [this, &y] {
          // y ↦ 0  ∨  y ↦ 1 ∗ Inv_x
          if (points_to(y)) holds(inv_x_.value());
        }) {}

  void sender() const { pure(!points_to(x_), "x has not been written"); }
  void receiver() const { key_.own(); }
  void received() const { points_to(x_); }

  void on_write() {}
  void on_flag() {
    // x ↦ 37  ∨  key
    inv_x_.emplace("inv_x", [this](bool swapped) { swapped ? key_.own() : filled(x_, phi); }, false);
  }
  void on_seen() {
    open(*inv_x_);
    inv_x_->set_witness(true);
  }

  const property<T> phi;

 private:
  const payload<T>& x_;
  scoped<token> key_{"key"};
  std::optional<invariant<bool>> inv_x_;
  invariant<> inv_y_;
};

/// Section 3.3: one invariant, whose states each cost a key to enter. The receiver ends with x and y.
template <class T>
class four_states {
 public:
  four_states(const payload<T>& x, const atomic<bool>& y, const property<T>& of_value)
      : phi(of_value), x_(x), y_(y), inv_("four_states", [this](state s) { claim(s); }, empty) {}

  void sender() const {
    keys_[written].own();
    keys_[flagged].own();
  }
  void receiver() const { keys_[taken].own(); }
  void received() const {
    points_to(x_);
    points_to_value(y_, true);
  }

  void on_write() { inv_.set_witness(written); }
  void on_flag() { inv_.set_witness(flagged); }
  void on_seen() { inv_.set_witness(taken); }

  const property<T> phi;

 private:
  enum state { empty, written, flagged, taken };  // S₁ to S₄

  void claim(state s) const {
    for (int entered = empty; entered <= s; ++entered) keys_[entered].own();
    if (s == taken) return;
    points_to_value(y_, s == flagged);
    s == empty ? pure(!points_to(x_), "x has not been written") : filled(x_, phi);
  }

  const payload<T>& x_;
  const atomic<bool>& y_;
  using key = scoped<token>;
  std::array<key, 4> keys_{key("γ1"), key("γ2"), key("γ3"), key("γ4")};
  invariant<state> inv_;
};

}  // namespace ghost::clients::spec
