// Steps on no location: sections of ghost code, choices, sleeps, recorded calls and channels.
#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

unsigned execution::choose(thread_state& thread, unsigned count, site where) {
  fiber_thread& self = as_fiber(thread);
  if (!schedule.yield_rarely(self, {where})) return 0;
  schedule.begin_event(self, operation::section, "choose", where, nullptr);
  schedule.digest += count << 26U;
  loops.disturb(self);
  const unsigned option = schedule.decide(self, choice_kind::value, count);
  if (tracing) trace_step(self, fmt::format("choose({}) → {}", count, option));
  return option;
}

void execution::spin(thread_state& thread, site where) {
  fiber_thread& self = as_fiber(thread);
  if (has_stopped()) return unwind(self, true);
  if (self.depth > 0) return;
  ++self.laps.now.spins;
  if (!loops.hint(self, where)) return;
  schedule.begin_event(self, operation::spin, "spin", where, nullptr);
  if (tracing) trace_step(self, "spin");
}

// With ghost's own types a sleep may end at any moment, which is the same as being scheduled later.
void execution::sleep(thread_state& thread, patience duration) {
  fiber_thread& self = as_fiber(thread);
  if (!loops.hint(self, self.where)) return;
  schedule.begin_event(self, operation::section, duration == 0 ? "yield" : "sleep", self.where, nullptr);
  if (tracing) trace_step(self, self.action);
}

// A call shares a turn with its first access, and a return with its last. That gives the shortest calls that
// the accesses permit, and an order which explains those explains any longer ones.
std::uint64_t execution::mark_call(thread_state& thread, object_id object, bool returns,
                                   const std::string& text, site where) {
  fiber_thread& self = as_fiber(thread);
  if (!returns && !schedule.yield(self, next_step{where})) return 0;
  schedule.begin_event(self, operation::section, returns ? "return" : "call", where, nullptr);
  if (tracing) trace_step(self, text);
  loops.disturb(self);
  // Swapping a return with a call changes the order in real time, and never changes happens-before.
  if (!is_weak) touch(object, returns);
  if (self.depth == 0) self.turns.granted = !returns;
  return schedule.step;
}

void execution::enter(thread_context& thread, const char* action, site where) {
  fiber_thread& self = as_fiber(thread);
  if (self.depth == 0 && action != nullptr) {
    const ghost_scope in_ghost(self);
    if (!schedule.yield(self, next_step{where})) return;
    schedule.begin_event(self, operation::section, action, where, nullptr);
    if (tracing) trace_step(self, action);
  }
  ++self.depth;
}

void execution::leave(thread_context& thread) noexcept {
  // A violation ends the section early.
  if (unsigned& depth = as_fiber(thread).depth; depth > 0) --depth;
}

location* execution::find_location(const void* address, const location_type& type, site& destroyed_at) {
  const ghost_scope in_ghost(*running);
  explored_record& at = locations.at(address, type);
  if (!at.destroyed) return &at;
  destroyed_at = at.history.last_write().where;
  return nullptr;
}

location* execution::find_ordinary(const void* address, const location_type& type, site& destroyed_at,
                                   std::string& refusal) {
  const ghost_scope in_ghost(*running);
  if (front) return front->claim(as_fiber(*running), address, type, destroyed_at, refusal);
  refusal = "ordinary memory can be claimed only in a program that is built with ghost-native";
  return nullptr;
}

void execution::enter_logic(location& at, slot& claimed) {
  at.claimed = &claimed;
  touch(at.id, true);
}

/// All channels count as one object, as an address on the heap can differ from one execution to the next.
constexpr object_id any_channel = object_id{3} << 61U;

void execution::happens_before(thread_state& self, const void* channel) {
  touch(any_channel, true);
  runtime::happens_before(self, channel);
}

void execution::happens_after(thread_state& self, const void* channel) {
  touch(any_channel, false);
  runtime::happens_after(self, channel);
}

}  // namespace ghost::detail
