// The iterated ∗.
#pragma once

#include <cstddef>

#include <ghost/logic/predicate.hpp>

namespace ghost {

namespace detail {

/// Called with the arguments of one item that came or went. `by_address`: the collection has it as a plain
/// pointer.
using item_visitor = function_ref<void(value_view arguments, bool added, bool by_address)>;

struct each_claim {
  const predicate_info& predicate;
  std::size_t item_index;  ///< which argument reports show as the item
  value_view key;          ///< tells this `each` from others over the same predicate
  value_view collection;   ///< empty if it cannot be compared with an earlier one
  /// Visits the difference from an earlier collection of the same type, or from an empty one if null. Returns
  /// false if that is known to be a copy of this one.
  function_ref<bool(const void* before, item_visitor visit)> diff;
  /// For a map: visits the going of `entry`, if it is not null, and the coming of what `map` has at that key.
  function_ref<void(const void* map, const void* key, const void* entry, item_visitor visit)> edited;
};
void claim_each(const each_claim& claim);

template <class Collection, bool Linked, class... Extra>
struct each_key {
  arguments<Extra...> values;
  bool operator==(const each_key&) const = default;
  std::uint64_t hash() const { return values.hash(); }
  std::string to_string() const { return values.to_string(); }
  void ghost_visit(object_visitor visit) const { values.ghost_visit(visit); }
};

/// An object is passed on by reference, and a value by value.
template <class T>
using extra = std::conditional_t<ra::value<std::decay_t<T>>, std::decay_t<T>, std::remove_reference_t<T>&>;

/// The persistent container that a collection is, or wraps.
template <class C>
const auto& items_of(const C& collection) {
  if constexpr (requires { collection.ghost_entries(); }) {
    return collection.ghost_entries();
  } else {
    return collection;
  }
}

template <class C>
concept persistent_map = persistent<C> && (requires { typename C::mapped_type; } ||
                                           requires(const C& c) { c.find(c.begin()->first); });

template <class C, class Entry>
const auto& mapped_value(const Entry& entry) {
  if constexpr (requires { C::ghost_value(entry); }) {
    return C::ghost_value(entry);
  } else {
    return entry;
  }
}

/// `diff(before, item)` calls `item(added, leading arguments...)` for each item that came or went.
template <bool Linked, class Collection, class Signature, class Diff, class... Extra>
void each(const Collection& collection, const predicate<Signature>& of, Diff diff, Extra&&... extras) {
  const auto& items = items_of(collection);
  using Items = std::remove_cvref_t<decltype(items)>;
  const each_key<Collection, Linked, extra<Extra>...> key{
      {{stored<extra<Extra>>(std::forward<Extra>(extras))}...}};
  value_view remembered;
  if constexpr (persistent<Items>) remembered = view_of(items);
  const auto reporting = [&](item_visitor visit) {
    return [&, visit](bool added, const auto&... leading) {
      const auto all = key.values.spread([&](const auto&... rest) { return of.pack(leading..., rest...); });
      visit(view_of(all), added, (std::is_pointer_v<std::remove_cvref_t<decltype(leading)>> || ...));
    };
  };
  auto visit_diff = [&](const void* earlier, item_visitor visit) {
    const auto* before = static_cast<const Items*>(earlier);
    if constexpr (requires { items.ghost_shares(items); }) {
      if (before && before->ghost_shares(items)) return false;
    }
    diff(before, reporting(visit));
    return true;
  };
  auto visit_edit = [&]([[maybe_unused]] const void* map, [[maybe_unused]] const void* at,
                        [[maybe_unused]] const void* entry, [[maybe_unused]] item_visitor visit) {
    if constexpr (is_instance_of<Items, ra::map>) {
      using pair = typename Items::value_type;
      const auto& k = *static_cast<const typename pair::first_type*>(at);
      if (entry)
        reporting(visit)(false, k,
                         mapped_value<Collection>(*static_cast<const typename pair::second_type*>(entry)));
      if (const auto* now = static_cast<const Items*>(map)->ghost_find(k))
        reporting(visit)(true, k, mapped_value<Collection>(*now));
    }
  };
  claim_each({of, Linked ? 1U : 0U, view_of(key), remembered, visit_diff, visit_edit});
}

}  // namespace detail

/// [∗ x ∈ collection] of(x, extras...), or of(key, value, extras...) over an `ra::map`.
/// Over the persistent containers of `ra`, only the items that changed are evaluated again. Any other range
/// is walked in full each time, and so is one of plain pointers to objects with an identity: hold `ref`s.
template <class Collection, class Signature, class... Extra>
  requires detail::persistent<Collection> || requires(const Collection& c) { c.begin() != c.end(); }
void each(const Collection& collection, const predicate<Signature>& of, Extra&&... extras) {
  auto diff = [&]<class Items>([[maybe_unused]] const Items* before, auto item) {
    if constexpr (detail::persistent_map<Items>) {
      Items::diff(before ? *before : Items{}, detail::items_of(collection),
                  [&](const auto& key, const auto* was, const auto* now) {
        if (was) item(false, key, detail::mapped_value<Collection>(*was));
        if (now) item(true, key, detail::mapped_value<Collection>(*now));
      });
    } else if constexpr (detail::persistent<Collection>) {
      Collection::diff(before ? *before : Collection{}, collection,
                       [&](const auto& x, bool added) { item(added, x); });
    } else {
      for (const auto& x : collection) item(true, x);
    }
  };
  detail::each<false>(collection, of, diff, std::forward<Extra>(extras)...);
}

/// [∗ x ∈ list] of(previous, x, next, extras...), with a default-constructed neighbour at each end.
/// An item is evaluated again when it or a neighbour changes.
template <class List, class Signature, class... Extra>
  requires requires(const List& l) { List::diff_linked(l, l, nullptr); }
void each_linked(const List& list, const predicate<Signature>& of, Extra&&... extras) {
  auto diff = [&](const List* before, auto item) {
    List::diff_linked(before ? *before : List{}, list,
                      [&]<class T>(const T* previous, const T& x, const T* next, bool added) {
      item(added, previous ? *previous : T{}, x, next ? *next : T{});
    });
  };
  detail::each<true>(list, of, diff, std::forward<Extra>(extras)...);
}

}  // namespace ghost
