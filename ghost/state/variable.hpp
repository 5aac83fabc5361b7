// A ghost variable, shared in fractions.
#pragma once

#include <ghost/logic/some.hpp>

namespace ghost {

/// γ ↦{q} v: holders of a share agree on the value, and the holder of the whole may change it. The thread
/// that constructs it gets the whole.
template <ra::value T>
class variable : public name<ra::frac_agree<T>> {
 public:
  variable() = default;
  variable(const char* label, const T& initial, detail::site where = detail::site::current())
      : name<ra::frac_agree<T>>(label, ra::share(ra::whole, initial), where) {}

  /// Claims ∃v. γ ↦{share} v, and returns v.
  T own(ra::frac share, detail::site where = detail::site::current()) const {
    return ghost::own(*this, some::share{share}, where);
  }
  /// Claims γ ↦{share} value.
  void own(ra::frac share, const T& value, detail::site where = detail::site::current()) const {
    ghost::own(*this, ra::share(share, value), where);
  }
  /// In ghost code, with the whole.
  void set(const T& value, detail::site where = detail::site::current()) const {
    update(*this, ra::share(ra::whole, own(ra::whole, where)), ra::share(ra::whole, value), where);
  }
};

}  // namespace ghost
