// How a ghost name's elements are cut into slots, so that a claim costs the same in a large map as in a small
// one.
#pragma once

#include <ghost/logic/algebra_type.hpp>
#include <ghost/logic/function_ref.hpp>
#include <ra/dec_agree.hpp>
#include <ra/gmap.hpp>
#include <ra/gset.hpp>

namespace ghost::detail {

/// Specialised for the algebras that are products over keys: `for_each` takes an element apart and `single`
/// puts one key back. The others live in one slot.
template <class A>
struct slicing {};

template <class A>
concept sliced = requires { typename slicing<A>::key; };

template <class K, class E>
struct slicing<ra::gmap<K, E>> {
  using key = K;
  using entry = E;
  static void for_each(const ra::gmap<K, E>& map, auto visit) {
    for (const auto& [k, e] : map.entries()) visit(k, e);
  }
  static ra::gmap<K, E> single(const K& k, const E& e) { return ra::gmap<K, E>::singleton(k, e); }
  static ra::gmap<K, E> without(const ra::gmap<K, E>& map, const K& k) { return map.erase(k); }
};

template <class Set, class K, class Member>
struct set_slicing {
  using key = K;
  using entry = Member;
  static void for_each(const Set& set, auto visit) {
    for (const K& k : set.elements()) visit(k, Member{ra::none{}});
  }
  static Set single(const K& k, const Member& /*member*/) { return Set::singleton(k); }
  static Set without(const Set& set, const K& k) { return Set(set.elements().erase(k)); }
};
template <class K>
struct slicing<ra::gset<K>> : set_slicing<ra::gset<K>, K, ra::ex<>> {};
template <class K>
struct slicing<ra::gset_union<K>> : set_slicing<ra::gset_union<K>, K, ra::dec_agree<ra::none>> {};

/// The fragment is sliced; the authority stays whole, in the name's own slot.
template <sliced A>
struct slicing<ra::auth<A>> {
  using key = typename slicing<A>::key;
  using entry = typename slicing<A>::entry;
  using inner = slicing<A>;
  static void for_each(const ra::auth<A>& a, auto visit) { inner::for_each(a.fragment(), visit); }
  static ra::auth<A> single(const key& k, const entry& e) { return ra::fragment(inner::single(k, e)); }
};

/// Called with no key for the part that lives in the name's own slot.
using part_visitor = function_ref<void(value_view key, const void* part)>;

struct name_type {
  const algebra_type* whole;
  bool (*valid)(const void* a);
  /// Unlike the algebra's `merge`, it takes elements that need not agree. Null if the algebra decides
  /// updates.
  any_value (*compose)(const void* a, const void* b) = nullptr;
  /// Visits nothing for a unit. `a` is valid.
  void (*split)(const void* a, part_visitor visit) = nullptr;
  // Null unless the algebra is sliced.
  const algebra_type* entry = nullptr;
  any_value (*single)(const void* key, const void* entry) = nullptr;
  /// Null too unless it has an authority: that authority with one key fewer.
  any_value (*without)(const void* authority, const void* key) = nullptr;
};

template <class A>
constexpr name_type make_name_type() {
  name_type type{&algebra_type_of<A>, [](const void* a) { return ra::valid(*static_cast<const A*>(a)); }};
  if constexpr (!ra::decides_updates<A>) {
    type.compose = [](const void* a, const void* b) {
      return any_value::of(ra::compose(element_at<A>(a), element_at<A>(b)));
    };
  }
  if constexpr (sliced<A>) {
    using slices = slicing<A>;
    using key = typename slices::key;
    using entry = typename slices::entry;
    constexpr bool has_authority = requires { typename slices::inner; };
    type.split = [](const void* element, part_visitor visit) {
      const A& a = *static_cast<const A*>(element);
      if constexpr (has_authority) {
        if (const auto* value = a.authoritative()) {
          const A authority = ra::authority(*value, a.share());
          visit({}, &authority);
        }
      }
      slices::for_each(a, [&](const key& k, const entry& e) { visit(view_of(k), &e); });
    };
    type.entry = &algebra_type_of<entry>;
    type.single = [](const void* k, const void* e) {
      return any_value::of(slices::single(*static_cast<const key*>(k), *static_cast<const entry*>(e)));
    };
    if constexpr (has_authority) {
      type.without = [](const void* element, const void* k) {
        const A& a = *static_cast<const A*>(element);
        return any_value::of(A(ra::authority(
            slices::inner::without(*a.authoritative(), *static_cast<const key*>(k)), a.share())));
      };
    }
  } else {
    type.split = [](const void* a, part_visitor visit) {
      if (!ra::is_unit(*static_cast<const A*>(a))) visit({}, a);
    };
  }
  return type;
}

template <class A>
inline constexpr name_type name_type_of = make_name_type<A>();

}  // namespace ghost::detail
