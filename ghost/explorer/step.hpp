// What every step on a location does in the explorer. It is inline because it is the inner loop.
#pragma once

#include <ghost/explorer/execution.hpp>
#include <ghost/runtime/rules.hpp>

namespace ghost::detail {

class explored_step {
 public:
  /// Begins the event and checks the location's lifetime. In a stopped execution it does only the second.
  [[gnu::always_inline]] explored_step(execution& run, fiber_thread& thread, const request& asked)
      : explored_step(run, thread, run.locations.at(asked.address, *asked.type)) {
    if (!host.has_stopped()) [[likely]]
      host.schedule.begin_event(self, asked.op, asked.name, asked.where, at);
    if (asked.type->bare) host.front->reaches(self, *at, asked);
    at->users = at->users | self.alone;
    if (at->destroyed) [[unlikely]]
      host.locations.refuse_destroyed(self, *at);
  }
  /// For another location in an event that has begun.
  explored_step(execution& run, fiber_thread& thread, explored_record& record)
      : host(run), self(thread), at(&record) {}

  static bool finds_races() { return true; }
  bool is_claimed() const { return at->claimed != nullptr && !host.has_stopped(); }
  void fail(violation found) const { host.fail(self, std::move(found)); }
  [[gnu::always_inline]] void fail_by_race(const access_mark& earlier) const {
    host.report_race(self, *at, earlier);
  }
  void call_logic(auto call) const {
    const observing section(self);
    call();
  }
  /// Ends an access to an atomic or a cell.
  [[gnu::always_inline]] void observe(bool writes) const {
    if (!host.is_observed(self, *at)) [[likely]]
      return;
    const observing section(self);
    host.observe(self, *at, writes, self.where);
  }

  execution& host;
  fiber_thread& self;
  explored_record* const at;
};

/// Returns whether the access wrote.
bool perform_any_atomic(explored_step step, atomic_request& asked);

}  // namespace ghost::detail
