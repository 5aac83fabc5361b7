// Counting permissions (Bornat et al., "Permission accounting in separation logic").
#pragma once

#include <cstdint>

#include <ghost/logic/claims.hpp>
#include <ghost/logic/predicate.hpp>
#include <ghost/logic/some.hpp>
#include <ra/nat.hpp>

namespace ghost {

/// Splits a predicate Φ(q) into a source and any number of like units, each of which is enough to read it.
/// The source counts the units that are out, and with none out it has the whole of Φ. The thread that
/// constructs it gets a source with none out, provided that it has Φ.
class counting_permission : public name<ra::auth<ra::nat>> {
  using site = detail::site;

 public:
  counting_permission() = default;
  /// `of` must split: Φ(p + q) is Φ(p) ∗ Φ(q).
  counting_permission(const char* label, assertion<ra::frac> of, site where = site::current())
      : name(label, ra::authority(ra::nat(0)), where), of_(std::move(of)) {}

  /// Claims the source, and returns how many units are out.
  std::uint64_t own_source(site where = site::current()) const {
    const std::uint64_t out = count(where);
    of_(share_of(units - out), where);
    return out;
  }
  /// Claims one unit.
  void own_unit(site where = site::current()) const {
    ghost::own(*this, ra::fragment(ra::nat(1)), where);
    of_(share_of(1), where);
  }

  /// In ghost code, with the source: gives the thread a new unit.
  void lend(site where = site::current()) const {
    const std::uint64_t out = count(where);
    pure(out + 1 < units, "fewer than 16,777,215 units are out", where);
    update(*this, ra::authority(ra::nat(out)), with_unit(out + 1), where);
  }
  /// In ghost code, with the source and a unit, which it uses up.
  void take_back(site where = site::current()) const {
    const std::uint64_t out = count(where);
    own_unit(where);
    update(*this, with_unit(out), ra::authority(ra::nat(out - 1)), where);
  }

  bool operator==(const counting_permission&) const = default;

 private:
  /// A unit is a fixed sliver, so that no holder has to remember its share.
  static constexpr std::uint64_t units = std::uint64_t{1} << 24U;
  static ra::frac share_of(std::uint64_t slivers) { return {static_cast<std::int64_t>(slivers), units}; }
  static ra::auth<ra::nat> with_unit(std::uint64_t out) {
    return ra::authority(ra::nat(out)) * ra::fragment(ra::nat(1));
  }
  std::uint64_t count(site where) const { return ghost::own(*this, some::authority{}, where).value(); }

  assertion<ra::frac> of_;
};

}  // namespace ghost
