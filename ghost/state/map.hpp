// A ghost map: one authority, and a points-to for each key.
#pragma once

#include <cstddef>
#include <utility>

#include <ghost/logic/claims.hpp>
#include <ghost/logic/keyed.hpp>
#include <ghost/logic/some.hpp>

namespace ghost {

/// The thread that constructs it gets the authority of the empty map. Each operation costs O(log n).
template <ra::key K, ra::value V>
class map : public name<ra::auth<ra::gmap<K, ra::frac_agree<V>>>> {
  using entries = ra::gmap<K, ra::frac_agree<V>>;
  using site = detail::site;

 public:
  /// What the authority says. A ghost value; `each` calls its predicate with a key and a value.
  class contents {
   public:
    using mapped_type = V;
    contents() = default;

    std::size_t size() const { return all_.entries().size(); }
    bool empty() const { return size() == 0; }

    /// Yields pairs of a key and a value, in the order of the keys.
    class iterator {
     public:
      using value_type = std::pair<K, V>;
      using difference_type = std::ptrdiff_t;
      iterator() = default;

      value_type operator*() const { return {at_->first, *value_of(&at_->second)}; }
      iterator& operator++() { return ++at_, *this; }
      iterator operator++(int) { return iterator(at_++); }
      bool operator==(const iterator&) const = default;

     private:
      friend contents;
      using position = typename ra::map<K, ra::frac_agree<V>>::iterator;
      explicit iterator(position at) : at_(std::move(at)) {}
      position at_;
    };
    iterator begin() const { return iterator(all_.entries().begin()); }
    iterator end() const { return iterator(all_.entries().end()); }

    /// Null if the key is absent.
    const V* find(const K& key) const { return value_of(all_.entries().find(key)); }
    template <class F>
    static void diff(const contents& before, const contents& after, F&& visit) {
      ra::map<K, ra::frac_agree<V>>::diff(
          before.all_.entries(), after.all_.entries(),
          [&](const K& key, const auto* was, const auto* now) { visit(key, value_of(was), value_of(now)); });
    }
    bool operator==(const contents&) const = default;
    std::uint64_t hash() const { return ra::hash(all_); }
    std::string to_string() const { return ra::to_string(all_); }
    void ghost_visit(detail::object_visitor visit) const { detail::visit_objects(all_, visit); }
    const ra::map<K, ra::frac_agree<V>>& ghost_entries() const { return all_.entries(); }
    static const V& ghost_value(const ra::frac_agree<V>& entry) { return entry.second.value(); }

   private:
    friend map;
    explicit contents(entries all) : all_(std::move(all)) {}
    static const V* value_of(const ra::frac_agree<V>* entry) {
      return entry ? &entry->second.value() : nullptr;
    }
    entries all_;
  };

  map() = default;
  explicit map(const char* label, site where = site::current())
      : name<ra::auth<entries>>(label, ra::authority(entries{}), where) {}

  /// Claims ∃m. ●{share} m, and returns m.
  contents own_authority(ra::frac share = ra::whole, site where = site::current()) const {
    return contents(ghost::own(*this, some::authority{share}, where));
  }
  /// Claims ∃v. key ↪{share} v, and returns v.
  V own(const K& key, ra::frac share = ra::whole, site where = site::current()) const {
    return ghost::own(*this, key, some::share{share}, where);
  }

  /// In ghost code, with the authority: adds a key that is absent, and gives the thread key ↪ value.
  void insert(const K& key, const V& value, site where = site::current()) const {
    if (edit(detail::key_edit::insert, key, &value, where)) return;
    const entries all = own_authority(ra::whole, where).all_;
    pure(!all.entries().contains(key), "the key to insert is absent", where);
    update(*this, ra::authority(all), with(all, key, value), where);
  }
  /// In ghost code, with the authority and the whole of the key.
  void set(const K& key, const V& value, site where = site::current()) const {
    if (edit(detail::key_edit::set, key, &value, where)) return;
    const entries all = own_authority(ra::whole, where).all_;
    update(*this, with(all, key, own(key, ra::whole, where)), with(all, key, value), where);
  }
  /// In ghost code, with the authority and the whole of the key, which it uses up.
  void erase(const K& key, site where = site::current()) const {
    if (edit(detail::key_edit::erase, key, nullptr, where)) return;
    const entries all = own_authority(ra::whole, where).all_;
    update(*this, with(all, key, own(key, ra::whole, where)), ra::authority(all.erase(key)), where);
  }

 private:
  bool edit(detail::key_edit what, const K& key, const V* value, site where) const {
    const auto entry = value ? std::optional(ra::share(ra::whole, *value)) : std::nullopt;
    return detail::edit_key(ghost_name(*this), detail::keyed_rules<K, ra::frac_agree<V>>::type, what,
                            detail::view_of(key), entry ? &*entry : nullptr, where);
  }
  /// ● all[key := value] ⋅ ◯ {key := value}
  static ra::auth<entries> with(const entries& all, const K& key, const V& value) {
    const ra::frac_agree<V> entry = ra::share(ra::whole, value);
    return ra::authority(all.set(key, entry)) * ra::fragment(entries::singleton(key, entry));
  }
};

}  // namespace ghost
