// Mutexes and notifications on real threads.
#include <algorithm>

#include <ghost/threads/visit.hpp>

namespace ghost::detail {

namespace {

std::optional<std::chrono::steady_clock::time_point> deadline_after(patience limit) {
  if (limit == forever) return std::nullopt;
  return std::chrono::steady_clock::now() + std::chrono::nanoseconds(limit);
}

}  // namespace

bool thread_host::lock(thread_state& self, const lock_request& asked) {
  const deadline end = asked.limit == 0 ? deadline{} : deadline_after(asked.limit);
  for (bool patient = asked.limit != 0;;) {
    shared_record* busy = nullptr;
    {
      visit step(*this, self, asked);
      shared_record& at = *step.at;
      if (rules::try_lock(step, asked)) return true;
      if (!patient) {
        rules::trace(step, "failed ");
        return false;
      }
      at.waiters.push_back(&self);
      busy = &at;
    }
    patient = await_notification(real(self), *busy, end);
  }
}

void thread_host::unlock(thread_state& self, const lock_request& asked) {
  visit step(*this, self, asked);
  shared_record& at = *step.at;
  rules::trace(step);
  if (!rules::unlock(step, asked)) return;
  for (thread_state* waiter : at.waiters) wake(*waiter);
  at.waiters.clear();
}

bool thread_host::await_notification(real_thread& self, shared_record& on, deadline end) {
  for (;;) {
    const bool in_time = park(self, &on, 0, end);
    const bool ending = supervised_ && has_stopped();
    std::unique_lock lock(on.guard);
    const auto mine = std::ranges::find(on.waiters, &self);
    if (mine == on.waiters.end()) return true;
    if (in_time && !ending) continue;
    on.waiters.erase(mine);
    lock.unlock();
    if (ending) wind_down(self, true);
    return false;
  }
}

bool thread_host::wait(thread_state& self, const request& condition, const lock_request& mutex,
                       patience limit) {
  shared_record* on = nullptr;
  {
    visit step(*this, self, condition);
    rules::check_use(step, condition);
    rules::trace(step);
    on = step.at;
    on->waiters.push_back(&self);
  }
  lock_request release = mutex;
  release.op = operation::unlock;
  release.name = "unlock";
  unlock(self, release);
  self.action = "wait";
  const bool notified = await_notification(real(self), *on, deadline_after(limit));
  lock(self, mutex);
  return notified;
}

void thread_host::wait(thread_state& self, atomic_request& asked) {
  for (;;) {
    shared_record* on = nullptr;
    {
      visit step(*this, self, asked);
      rules::check_use(step, asked);
      if (same_value(asked.seen, asked.address, asked.type->size)) {
        on = step.at;
        on->waiters.push_back(&self);
      }
      deliver(asked, asked.address, asked.type->size, false);
      if (races) synchronise(self, *step.at, asked, false);
      if (tracing) trace_step(self, describe(*step.at, asked, false));
      const unwatched_scope not_yet(self, on != nullptr);
      step.observe(false);
    }
    if (on == nullptr) return;
    await_notification(real(self), *on, {});
  }
}

void thread_host::notify(thread_state& self, const request& asked) {
  visit step(*this, self, asked);
  rules::check_use(step, asked);
  rules::trace(step);
  std::vector<thread_state*>& waiters = step.at->waiters;
  const auto last =
      asked.op == operation::notify_all || waiters.empty() ? waiters.end() : waiters.begin() + 1;
  std::for_each(waiters.begin(), last, [](thread_state* waiter) { wake(*waiter); });
  waiters.erase(waiters.begin(), last);
}

}  // namespace ghost::detail
