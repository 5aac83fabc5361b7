// Ghost state that only grows, with persistent lower bounds.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <ghost/logic/some.hpp>
#include <ra/mono_list.hpp>
#include <ra/mono_nat.hpp>

namespace ghost {

namespace detail {

/// The thread that constructs it gets the authority, which includes the lower bound of its value.
template <class A, class Value>
class monotone_state : public name<A> {
  struct some_authority {
    ra::frac share;
    std::optional<some::match<A, Value>> match(const A& here) const {
      if (!here.is_authority()) return std::nullopt;
      return {{A::authority(here.value(), share), here.value()}};
    }
    std::string to_string() const { return some::authority{share}.to_string(); }
  };

 public:
  monotone_state() = default;
  explicit monotone_state(const char* label, const Value& initial = {}, site where = site::current())
      : name<A>(label, A::authority(initial), where) {}

  /// Claims ∃v. ●{share} v, and returns v.
  Value own_authority(ra::frac share = ra::whole, site where = site::current()) const {
    return ghost::own(*this, some_authority{share}, where);
  }
  /// Claims the persistent knowledge that the value has reached `bound`.
  void own_lower_bound(const Value& bound, site where = site::current()) const {
    ghost::own(*this, A::lower_bound(bound), where);
  }
  /// In ghost code, with the whole authority. The thread keeps the new lower bound.
  void grow_to(const Value& value, site where = site::current()) const {
    update(*this, A::authority(own_authority(ra::whole, where)), A::authority(value), where);
  }
};

}  // namespace detail

/// A natural number that never shrinks.
using monotone_counter = detail::monotone_state<ra::mono_nat, std::uint64_t>;

/// A list that grows only at its end; a lower bound is a prefix.
template <ra::value T>
using monotone_list = detail::monotone_state<ra::mono_list<T>, ra::list<T>>;

}  // namespace ghost
