// How the ledger changes one key of a `ghost::map` in place.
#pragma once

#include <cstdint>

#include <ghost/logic/name.hpp>

namespace ghost::detail {

struct keyed_type {
  const value_type* map;
  bool (*is_whole)(const void* authority);
  void* (*entries)(void* authority);
  const void* (*find)(const void* map, const void* key);
  /// Whether they are copies of one map.
  bool (*same)(const void* a, const void* b);
  /// A null entry erases the key. `copy` is null, or a copy of the map that is to stay one.
  void (*assign)(void* map, void* copy, const void* key, const void* entry);
  /// As `ra::map::ghost_watch` and `ghost_is_unread`.
  std::uint32_t (*watch)(const void* map);
  bool (*is_unread)(const void* map, std::uint32_t references);
};

template <class K, class E>
struct keyed_rules {
  using A = ra::auth<ra::gmap<K, E>>;
  using map = ra::map<K, E>;

  static constexpr keyed_type type{&value_type_of<map>, [](const void* authority) {
    const A& a = element_at<A>(authority);
    return a.authoritative() && a.share() == ra::dfrac(ra::whole);
  }, [](void* authority) -> void* {
    return const_cast<map*>(&static_cast<A*>(authority)->authoritative()->entries());
  }, [](const void* all, const void* key) -> const void* {
    return element_at<map>(all).find(element_at<K>(key));
  }, [](const void* a, const void* b) {
    return element_at<map>(a).ghost_shares(element_at<map>(b));
  }, [](void* all, void* copy, const void* key, const void* entry) {
    map& changed = *static_cast<map*>(all);
    if (copy) *static_cast<map*>(copy) = {};
    if (entry) {
      changed.ghost_assign(element_at<K>(key), element_at<E>(entry));
    } else {
      changed = changed.erase(element_at<K>(key));
    }
    if (copy) *static_cast<map*>(copy) = changed;
  }, [](const void* all) {
    return element_at<map>(all).ghost_watch();
  }, [](const void* all, std::uint32_t references) {
    return element_at<map>(all).ghost_is_unread(references);
  }};
};

enum class key_edit { insert, set, erase };

/// Does the update if the thread plainly may: it has the whole authority in one piece, and all of a key that
/// is to be set or erased. Otherwise it returns false, and the general rule decides.
bool edit_key(const name_id& name, const keyed_type& type, key_edit what, value_view key, const void* entry,
              site where);

}  // namespace ghost::detail
