// 13. Double ownership: a handle's uniqueness is decided from two separate reads.
// rust-lang/rust, issue 24880 and pull request 26610 (Arc::get_mut).
#pragma once

#include <optional>

#include <tests/field/form.hpp>

namespace field::unique_handle {

/// All the strong handles together count as one weak handle.
struct control_block {
  static constexpr unsigned weak_locked = ~0U;

  form how;
  atomic<unsigned> strong{1}, weak{2};
  cell<int> payload{0};

  bool upgrade() {
    unsigned n = strong.load();
    while (n != 0 && !strong.compare_exchange_strong(n, n + 1)) {
    }
    return n != 0;
  }
  bool is_unique() {
    if (!how.fixed) return strong.load() == 1 && weak.load() == 1;
    if (unsigned one = 1; !weak.compare_exchange_strong(one, weak_locked)) return false;
    const bool unique = strong.load() == 1;
    weak.store(1);
    return unique;
  }
};

inline void run(form how) {
  control_block b{how};
#if GHOST_CHECKS
  const ghost::ra::frac quarter(1, 4);
  std::optional<ghost::invariant<bool>> inv;
  ghost::parcel first_handle;
  if (how.specified) {
    // Each strong handle has a quarter of the payload. The rest is here, unless it is lent to a unique
    // handle.
    inv.emplace("arc_inv", [&](bool lent) {
      const unsigned handles = ghost::points_to(b.strong);
      if (!lent) ghost::points_to(b.payload, ghost::ra::frac(4 - handles, 4));
    }, false);
    first_handle.pack([&] { ghost::points_to(b.payload, quarter); });
  }
#endif
  const auto get_exclusive = [&] {
    const bool unique = b.is_unique();
#if GHOST_CHECKS
    if (unique && how.specified) {
      ghost::view_shift([&] {
        ghost::open(*inv);
        inv->set_witness(true);
      });
    }
#endif
    return unique;
  };
#if GHOST_CHECKS
  // {payload ↦¼ _} get_exclusive {unique. payload ↦{unique ? 1 : ¼} _}
  const auto spec = [&] {
    return ghost::contract<bool>("get_exclusive").pre([&] {
      ghost::points_to(b.payload, quarter);
    }).post([&](bool unique) { ghost::points_to(b.payload, unique ? ghost::ra::whole : quarter); });
  };
#endif
  in_parallel([&] {
#if GHOST_CHECKS
    if (how.specified) first_handle.unpack();
#endif
    if (how.specified ? GHOST_CALL(get_exclusive(), spec()) : get_exclusive()) b.payload.write(1);
  }, [&] {
    check(b.upgrade(), "a strong handle is alive");
    b.weak.fetch_sub(1);
    b.payload.read();
    b.strong.fetch_sub(1);
  });
}

}  // namespace field::unique_handle
