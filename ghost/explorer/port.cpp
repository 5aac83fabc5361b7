// The explorer's side of the port. Each call goes to the part whose job it is.
#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

explored_record& explored(location_record& at) { return static_cast<explored_record&>(at); }

}  // namespace

port::thread_facts execution::facts_of(const thread_state& thread) const {
  const fiber_thread& known = as_fiber(thread);
  return {known.state == status::finished, known.family.joined, known.family.detached, known.waits_at};
}

void execution::leave_others(thread_state& self) {
  for (const auto& thread : threads.all()) {
    if (thread.get() == &self || thread->state == status::finished) continue;
    waits.forget(*thread);
    thread->state = status::finished;
    schedule.runnable.erase(thread->index());
  }
  threads.unfinished = 1;
  exiter = nullptr;
  // The process ends with this execution, so the player is never freed.
  schedule.source = new script_player({});
  wants_footprints = wants_coverage = false;
}

result execution::outcome() const {
  const std::string limit = overrun + stall;
  return {.verdict = limit.empty() ? verdict::sampled : verdict::gave_up,
          .violation = found,
          .reason = limit.empty() ? omission : limit,
          .caveats = caveats};
}

fiber& execution::stack_of(const thread_state& thread) { return threads[thread.clocks.index].stack; }

bool execution::holds_mutexes(const thread_state& thread) const { return as_fiber(thread).mutexes > 0; }

void execution::schedule_step(thread_state& self, site where, const void* about, bool writes) {
  loops.arrive(as_fiber(self), about, where);
  schedule.yield(as_fiber(self), {where, about, writes});
}

void execution::begin_event(thread_state& self, const char* action, site where) {
  schedule.begin_event(as_fiber(self), operation::section, action, where, nullptr);
}

bool execution::keep_turn(thread_state& self, bool keeps) {
  return std::exchange(as_fiber(self).turns.granted, keeps);
}

bool execution::seems_to_wait(const thread_state& self) const {
  constexpr std::uint32_t enough_to_tell = 16;
  const lap* const at = as_fiber(self).laps.now.latest;
  return at != nullptr && at->count > 1 && (at->count < enough_to_tell || at->cycles);
}

bool execution::is_parked_on(const thread_state& thread, const void* key) const {
  return as_fiber(thread).state == status::parked && as_fiber(thread).awaits->key == key;
}

patience execution::read_clock(thread_state& self, const std::function<site()>& where) {
  if (!is_alone()) {
    const site here = where();
    schedule_step(self, here, &clock, true);
    begin_event(self, "read the clock", here);
    if (tracing) trace_step(self, self.action);
  } else if (reporting) {
    self.where = where();
  }
  return clock.read(as_fiber(self));
}

void execution::forget_location(location_record& at) { locations.forget(explored(at)); }

const access_mark* execution::racing_access(const thread_state& self, const location_record& at) const {
  return static_cast<const explored_record&>(at).racing_access(self.clocks);
}

void execution::changed_location(thread_state& self, location_record& at) {
  forget_stores(at);
  loops.changed(as_fiber(self));
}

void execution::forget_stores(location_record& at) { explored(at).forget_stores(); }

void execution::adopt_mutex(thread_state& self, location_record& at, bool shared) {
  mutex_state& mutex = at.mutex();
  ++as_fiber(self).mutexes;
  mutex.locked_at = {};
  if (shared) return mutex.readers.push_back(self.id);
  mutex.owner = self.id;
  ++mutex.holds;
}

}  // namespace ghost::detail
