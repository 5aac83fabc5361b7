// The parts that every access in the explorer shares. They are inline because they are its inner loop.
#pragma once

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

/// A thread that reads one unchanged location this often, changing nothing itself, is taken to be waiting.
inline constexpr unsigned idle_reads = 32;

/// The size of the location's value if `bits_of` tells one such value from another, and otherwise zero.
inline std::size_t comparable_size(const location& at) {
  return at.type->trivial && at.type->size <= sizeof(std::uint64_t) ? at.type->size : 0;
}

[[gnu::always_inline]] inline std::uint64_t bits_of(const void* value, std::size_t size) {
  const auto load = [&](auto bits) {
    std::memcpy(&bits, value, size < sizeof bits ? size : sizeof bits);
    return bits;
  };
  if (size == 1) return load(std::uint8_t{});
  if (size == 4) return load(std::uint32_t{});
  if (size == 8) return load(std::uint64_t{});
  return size == 0 || size > 8 ? 0 : load(std::uint64_t{});
}

[[gnu::always_inline]] inline explored_record& execution::begin_access(fiber_thread& self,
                                                                       const request& asked) {
  explored_record& at = record_at(asked.address, *asked.type);
  if (!has_stopped()) [[likely]]
    begin_event(self, asked.op, asked.name, asked.where, &at);
  at.users = at.users | self.alone;
  if (at.destroyed) [[unlikely]]
    refuse_destroyed(self, at);
  return at;
}

[[gnu::always_inline]] inline access_history::use& execution::check_use(fiber_thread& self,
                                                                        explored_record& at,
                                                                        const request& asked) {
  if (const access_mark* earlier = at.history.racing_write(self.clocks)) [[unlikely]]
    report_race(self, at, *earlier);
  return note_use(self, at, asked, false);
}

[[gnu::always_inline]] inline void execution::watch(fiber_thread& self, explored_record& at,
                                                    access_history::use* use, std::size_t size) {
  if (use != nullptr) {
    const std::uint64_t stamp = std::uint64_t{at.version} << 32U | self.run.changes;
    use->repeats = (use->repeats + 1) * static_cast<unsigned>(std::exchange(use->stamp, stamp) == stamp);
    if (use->repeats >= idle_reads / 2) [[unlikely]]
      notice_loop(self, use->repeats);
  }
  if (!((disturbed_ | at.watchers) & self.alone).empty()) return;
  at.watchers = at.watchers | self.alone;
  fiber_thread::watch& fresh = self.watches.emplace_back();
  fresh.at = &at;
  fresh.id = at.id;
  fresh.version = at.version;
  fresh.bits = bits_of(at.address, size);
}

inline void execution::before_write(fiber_thread& self, explored_record& at) {
  if (at.claimed == nullptr || has_stopped()) return;
  const observing section(self);
  logic->writing(self, at, self.where);
}

[[gnu::always_inline]] inline void execution::end_access(fiber_thread& self, explored_record& at,
                                                         bool writes) {
  if (!is_observed(self, at)) [[likely]]
    return;
  const observing section(self);
  observe(self, at, writes, self.where);
}

}  // namespace ghost::detail
