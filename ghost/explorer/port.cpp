// The explorer's side of the port. Each call goes to the part whose job it is.
#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

explored_record& explored(location_record& at) { return static_cast<explored_record&>(at); }

}  // namespace

port::thread_facts execution::facts_of(const thread_state& thread) const {
  const fiber_thread& known = as_fiber(thread);
  return {known.run.state == status::finished, known.run.joined, known.run.detached, known.waits_at};
}

fiber& execution::stack_of(const thread_state& thread) { return threads[thread.clocks.index].stack; }

bool execution::holds_mutexes(const thread_state& thread) const { return as_fiber(thread).run.mutexes > 0; }

void execution::schedule_step(thread_state& self, site where, const void* about, bool writes) {
  recurrence.arrive(as_fiber(self), about, where);
  schedule.yield(as_fiber(self), {where, about, writes});
}

void execution::begin_event(thread_state& self, const char* action, site where) {
  schedule.begin_event(as_fiber(self), operation::section, action, where, nullptr);
}

bool execution::keep_turn(thread_state& self, bool keeps) {
  return std::exchange(as_fiber(self).run.granted, keeps);
}

bool execution::is_reprieved(const thread_state& self) const { return as_fiber(self).run.reprieved; }

bool execution::is_parked_on(const thread_state& thread, const void* key) const {
  return as_fiber(thread).run.parked_on == key;
}

patience execution::read_clock(thread_state& thread, const std::function<site()>& where) {
  fiber_thread& self = as_fiber(thread);
  // A loop that only watches the clock is polling, and rests while others can run.
  constexpr unsigned readings_in_a_row = 16;
  if (threads.unfinished > 1 && self.run.clock_readings % readings_in_a_row == readings_in_a_row - 1 &&
      self.run.read_clock_at == self.run.changes) {
    self.run.drowsy = self.run.clock_readings >= readings_in_a_row || !clock.offer_leap(self);
    const site here = self.waits_at = where();
    schedule_step(self, here, nullptr, true);
    begin_event(self, "read the clock", here);
    if (tracing) trace_step(self, self.action);
  }
  return clock.read(self);
}

void execution::pass_time(thread_state& thread, patience duration) {
  fiber_thread& self = as_fiber(thread);
  const patience deadline = clock.after(std::max<patience>(duration, 0));
  if (duration != forever && clock.spends(self, duration, deadline)) return clock.advance(deadline);
  waits.park(self, &self, duration, "sleeps for ever");
}

void execution::forget_location(location_record& at) { locations.forget(explored(at)); }

const access_mark* execution::racing_access(const thread_state& self, const location_record& at) const {
  return static_cast<const explored_record&>(at).racing_access(self.clocks);
}

void execution::changed_location(thread_state& self, location_record& at) {
  forget_stores(at);
  ++explored(at).version;
  spins.disturb(as_fiber(self), explored(at));
}

void execution::forget_stores(location_record& at) { explored(at).stores.clear(); }

void execution::adopt_mutex(thread_state& self, location_record& at, bool shared) {
  mutex_state& mutex = at.mutex();
  ++as_fiber(self).run.mutexes;
  mutex.locked_at = {};
  if (shared) return mutex.readers.push_back(self.id);
  mutex.owner = self.id;
  ++mutex.holds;
}

}  // namespace ghost::detail
