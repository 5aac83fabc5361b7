// A ghost set: one authority, and an exclusive token for each member.
#pragma once

#include <ghost/logic/claims.hpp>
#include <ghost/logic/some.hpp>

namespace ghost {

/// The thread that constructs it gets the authority of the empty set. Each operation costs O(log n).
template <ra::key K>
class set : public name<ra::auth<ra::gset<K>>> {
  using members = ra::gset<K>;
  using site = detail::site;

 public:
  set() = default;
  explicit set(const char* label, site where = site::current())
      : name<ra::auth<members>>(label, ra::authority(members{}), where) {}

  /// Claims ∃s. ●{share} s, and returns s.
  ra::set<K> own_authority(ra::frac share = ra::whole, site where = site::current()) const {
    return ghost::own(*this, some::authority{share}, where).elements();
  }
  /// Claims ◯ {member}.
  void own(const K& member, site where = site::current()) const {
    ghost::own(*this, token_of(member), where);
  }

  /// In ghost code, with the authority: adds a member that is absent, and gives the thread its token.
  void insert(const K& member, site where = site::current()) const {
    const ra::set<K> all = own_authority(ra::whole, where);
    pure(!all.contains(member), "the member to insert is absent", where);
    update(*this, ra::authority(members(all)), ra::authority(members(all.insert(member))) * token_of(member),
           where);
  }
  /// In ghost code, with the authority and the member's token, which it uses up.
  void erase(const K& member, site where = site::current()) const {
    const ra::set<K> all = own_authority(ra::whole, where);
    own(member, where);
    update(*this, ra::authority(members(all)) * token_of(member), ra::authority(members(all.erase(member))),
           where);
  }

 private:
  static ra::auth<members> token_of(const K& member) { return ra::fragment(members::singleton(member)); }
};

}  // namespace ghost
