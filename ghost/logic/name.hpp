// Ghost names: allocating, owning, updating and retiring elements of a resource algebra.
#pragma once

#include <concepts>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>

#include <ghost/logic/slicing.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost {

namespace detail {

struct name_id {
  object_id id = 0;
  std::uint64_t serial = 0;        ///< of the execution that allocated it
  char label[32] = "unallocated";  ///< cut to fit; for when the name is gone
  bool operator==(const name_id& other) const { return id == other.id && serial == other.serial; }
};

/// How `update` learns whether a ⇝ b. Both return false on refusal; `decide` then gives a frame, if one is
/// needed.
struct update_rule {
  bool (*decide)(const void* a, const void* b, any_value& frame);  ///< null if the algebra cannot
};

name_id alloc(const name_type& type, const char* label, const void* home, const void* element, site where);
void own(const name_id& name, const void* element, site where);
void update(const name_id& name, const void* from, const void* to, update_rule rule, site where);
void retire(const name_id& name, value_view key, site where);
void retire_if_alive(const name_id& name);
std::uint64_t next_key(const name_id& name, std::uint64_t largest, site where);
/// Gives the thread `entry` at `key`, unless someone holds a part of that key.
bool add_key(const name_id& name, value_view key, const void* entry, site where);
std::string name_text(const name_id& name);

}  // namespace detail

/// γ: names one instance of the algebra A. It is a copyable ghost value, and owns nothing by itself.
template <ra::ownable A>
class name {
 public:
  using algebra = A;

  /// A name that is not allocated; claiming it is `dangling`.
  name() = default;
  /// Allocates, as `alloc` does.
  name(const char* label, const A& initial, detail::site where = detail::site::current())
      : id_(detail::alloc(detail::name_type_of<A>, label, this, &initial, where)) {}

  bool operator==(const name&) const = default;
  std::uint64_t hash() const { return id_.id; }
  std::string to_string() const { return detail::name_text(id_); }
  friend const detail::name_id& ghost_name(const name& self) { return self.id_; }

 private:
  detail::name_id id_;
};

/// ✓a ⊢ ∃γ. own γ a. The thread gets `initial`, which must be valid. Allowed outside ghost code.
template <ra::ownable A>
name<A> alloc(const A& initial, const char* label = "γ", detail::site where = detail::site::current()) {
  return name<A>(label, initial, where);
}

/// own γ a: a claim.
template <class A>
void own(const name<A>& of, const std::type_identity_t<A>& element,
         detail::site where = detail::site::current()) {
  detail::own(ghost_name(of), &element, where);
}

/// own γ from ⇛ own γ to. Only in ghost code. The thread must hold `from`, and from ⇝ to must hold for every
/// frame. If A cannot decide that, the frames alive in the run are tried, and the result carries a caveat.
template <class A>
void update(const name<A>& of, const std::type_identity_t<A>& from, const std::type_identity_t<A>& to,
            detail::site where = detail::site::current()) {
  detail::update_rule rule{};
  if constexpr (ra::decides_updates<A>) {
    rule.decide = [](const void* a, const void* b, any_value& frame) {
      const auto verdict = ra::can_update(*static_cast<const A*>(a), *static_cast<const A*>(b));
      if (verdict.frame) frame = any_value::of(*verdict.frame);
      return verdict.allowed;
    };
  }
  if (!ra::equal(from, to)) detail::note_ghost_change();
  detail::update(ghost_name(of), &from, &to, rule, where);
}

/// Applies one of the named updates of `ra`.
template <class A>
void update(const name<A>& of, const ra::update<A>& change, detail::site where = detail::site::current()) {
  update(of, change.from, change.to, where);
}

/// Gives the thread {k := entry} for a fresh k, and returns k. Only in ghost code.
template <std::integral K, class E>
K alloc_key(const name<ra::gmap<K, E>>& of, const std::type_identity_t<E>& entry,
            detail::site where = detail::site::current()) {
  for (;;) {
    const auto key = static_cast<K>(detail::next_key(ghost_name(of), std::numeric_limits<K>::max(), where));
    if (detail::add_key(ghost_name(of), detail::view_of(key), &entry, where)) return key;
  }
}

/// Erases the name from every holder; a later claim of it is `dangling`. Allowed outside ghost code.
template <class A>
void retire(const name<A>& of, detail::site where = detail::site::current()) {
  detail::retire(ghost_name(of), {}, where);
}

/// Erases one key of a map or set from every holder, and from the authority if there is one.
template <detail::sliced A>
void retire(const name<A>& of, const typename detail::slicing<A>::key& key,
            detail::site where = detail::site::current()) {
  detail::retire(ghost_name(of), detail::view_of(key), where);
}

/// A name, or a piece of ready-made ghost state, that is retired when it is destroyed. Use it for members.
template <class Name>
class scoped : public Name {
 public:
  using Name::Name;
  scoped() = default;
  scoped(const scoped&) = delete;
  scoped& operator=(const scoped&) = delete;
  ~scoped() { detail::retire_if_alive(ghost_name(*this)); }
};

}  // namespace ghost
