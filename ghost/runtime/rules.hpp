// What each primitive does to its location, whichever runtime has scheduled the step.
#pragma once

#include <concepts>

#include <ghost/runtime/runtime.hpp>

namespace ghost::detail {

/// A step that has begun, and has its location to itself.
template <class Step>
concept step_on_location = requires(Step& step, violation found) {
  { step.host } -> std::convertible_to<runtime&>;
  { step.self } -> std::convertible_to<thread_state&>;
  { step.at } -> std::convertible_to<location_record*>;
  { step.finds_races() } -> std::same_as<bool>;
  { step.is_claimed() } -> std::same_as<bool>;  // and the logic may be told
  step.fail(found);                             // may return
  step.fail_by_race(access_mark{});
  step.call_logic(std::declval<void (*)()>());
};

namespace rules {

/// For any access other than a plain write. Returns the thread's use of the location, if races are found.
[[gnu::always_inline]] inline access_history::use* check_use(step_on_location auto& step,
                                                             const request& asked, bool stored = false) {
  if (!step.finds_races()) return nullptr;
  if (const access_mark* earlier = step.at->history.racing_write(step.self.clocks)) [[unlikely]]
    step.fail_by_race(*earlier);
  access_history::use& mine = step.at->history.use_by(step.self.clocks.index);
  step.self.mark(mine, asked.name, asked.where);
  mine.stored = stored;
  return &mine;
}

[[gnu::always_inline]] inline void check_write(step_on_location auto& step) {
  if (!step.finds_races()) return;
  if (const access_mark* earlier = step.at->history.racing_access(step.self.clocks)) [[unlikely]]
    step.fail_by_race(*earlier);
  step.self.mark(step.at->history.restart(), step.self.action, step.self.where);
}

[[gnu::always_inline]] inline void before_write(step_on_location auto& step) {
  if (step.is_claimed()) [[unlikely]]
    step.call_logic([&] { step.host.logic->writing(step.self, *step.at, step.self.where); });
}

/// Adds a step that has no value to the trace, if there is one.
void trace(step_on_location auto& step, const char* prefix = "") {
  if (step.host.tracing)
    step.host.trace_step(step.self, prefix + step.host.describe(*step.at, step.self.action));
}

/// Takes the mutex, if it admits the thread.
bool try_lock(step_on_location auto& step, const lock_request& asked) {
  thread_state& self = step.self;
  location_record& at = *step.at;
  if (auto wrong = step.host.misuse_of_mutex(self, at, asked)) step.fail(std::move(*wrong));
  check_use(step, asked);
  mutex_state& mutex = at.mutex();
  if (!mutex.admits(self.id, asked)) return false;
  self.clocks.learn(at.carried);
  mutex.locked_at = asked.where;
  if (asked.shared) {
    mutex.readers.push_back(self.id);
  } else {
    self.clocks.learn(mutex.released_by_readers);
    mutex.owner = self.id;
    ++mutex.holds;
  }
  trace(step);
  if (step.is_claimed())
    step.call_logic([&] { step.host.logic->locked(self, at, asked.shared, asked.where); });
  return true;
}

/// Returns whether the thread's hold has ended, which a nested unlock does not do.
bool unlock(step_on_location auto& step, const lock_request& asked) {
  thread_state& self = step.self;
  location_record& at = *step.at;
  if (auto wrong = step.host.misuse_of_mutex(self, at, asked)) return step.fail(std::move(*wrong)), false;
  check_use(step, asked);
  mutex_state& mutex = at.mutex();
  if (step.is_claimed())
    step.call_logic([&] { step.host.logic->unlocking(self, at, asked.shared, asked.where); });
  if (asked.shared) {
    mutex.readers.erase(std::ranges::find(mutex.readers, self.id));
    mutex.released_by_readers.join(self.clocks.now());
    return true;
  }
  if (--mutex.holds > 0) return false;
  mutex.owner = 0;
  at.carried = self.clocks.now();
  return true;
}

}  // namespace rules

}  // namespace ghost::detail
