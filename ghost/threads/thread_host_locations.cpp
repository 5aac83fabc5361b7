// Atomics and cells on real threads, and the lifetimes of locations.
#include <fmt/format.h>

#include <ghost/report/render.hpp>
#include <ghost/threads/system_mutexes.hpp>
#include <ghost/threads/visit.hpp>

namespace ghost::detail {

void thread_host::open_unknown(real_thread& self, shared_record& at, const location_type& type) {
  open_record(at, at.address, type, {});
  at.opened = at.external = true;
  at.id = fresh_id(self);
  at.ordinal = ++ordinals_;
  at.born = 0;
  at.history.restart() = {};
  if (supervised_) remember_external(at);
}

void thread_host::create(thread_state& self, const void* address, const location_type& type, site where) {
  shared_record& at = records_.hold(address, real(self).recent);
  const std::lock_guard lock(at.guard, std::adopt_lock);
  // The guard of a static orders its construction in a way that ghost cannot see.
  const bool ordered = !races || is_static(address);
  if (!supervised_ && at.opened && at.external && !at.destroyed && at.type == &type && is_static(address)) {
    caveat(fmt::format("the {} made at {} was used before its constructor ran; declare it constinit",
                       type.kind, place(where)));
  }
  at.opened = !(supervised_ && is_static(address));
  open_record(at, address, type, where);
  at.id = fresh_id(self);
  at.ordinal = ++ordinals_;
  if (!ordered) self.clocks.tick();
  self.mark(at.history.restart(), "construction", where);
  if (ordered) at.history.restart() = {};
}

void thread_host::destroy(thread_state& self, const void* address, const location_type& type) {
  shared_record* grave = nullptr;
  {
    visit step(*this, self, {const_cast<void*>(address), &type, "destroy", {}, operation::destroy});
    shared_record& at = *step.at;
    if (at.destroyed) {
      // Without its constructor having been seen, a static may have taken the place of an older location.
      if (!at.external) step.fail(use_after_free(at));
      return;
    }
    // With checks off these have no destructor, so other statics and detached threads may use them to the
    // end.
    const bool lasts =
        !supervised_ && is_static(address) && (type.trivial || std::string_view(type.kind) == "mutex");
    if (auto wrong = misuse_of_destructor(at); wrong && !lasts) step.fail(std::move(*wrong));
    // Nothing that ghost sees orders the end of a static after threads that it did not start.
    if (!is_static(address)) rules::check_write(step);
    if (step.is_claimed()) {
      rules::trace(step);
      step.call_logic([&] { logic->destroying(self, at, self.where); });
    }
    at.claimed = nullptr;
    if (lasts) {
      // A later construction here is then not taken for a late one.
      at.external = false;
      return;
    }
    self.mark(at.history.restart(), "destroy", self.where);
    at.destroyed = true;
    grave = &at;
  }
  records_.bury(*grave, address);
}

location* thread_host::find_location(const void* address, const location_type& type, site& destroyed_at) {
  real_thread& self = real(running_thread());
  shared_record& at = records_.hold(address, self.recent);
  const std::lock_guard lock(at.guard, std::adopt_lock);
  if (!at.opened) open_unknown(self, at, type);
  if (!at.destroyed) return &at;
  destroyed_at = at.history.last_write().where;
  return nullptr;
}

location* thread_host::find_ordinary(const void* address, const location_type& type, site& /*destroyed_at*/,
                                     std::string& refusal) {
  if (front) return front->claim(address, type, refusal);
  refusal = std::string_view(type.kind) == "mutex"
                ? redirect_mutex_calls()
                : "ordinary memory can be claimed only in a program that is built with ghost-native";
  return refusal.empty() ? &meet_ordinary(address, type) : nullptr;
}

location& thread_host::meet_ordinary(const void* address, const location_type& type) {
  real_thread& self = real(running_thread());
  shared_record& at = records_.hold(address, self.recent);
  const std::lock_guard lock(at.guard, std::adopt_lock);
  if (!at.opened || at.destroyed) open_unknown(self, at, type);
  return at;
}

void thread_host::forget_ordinary(location& at) {
  auto& record = static_cast<shared_record&>(at);
  {
    const std::lock_guard lock(record.guard);
    record.claimed = nullptr;
    record.destroyed = true;
  }
  records_.bury(record, at.address);
}

bool thread_host::watch_mutex(location& mutex, mutex_watcher* watcher) {
  if (!mutex.type->bare) return false;
  if (watcher != nullptr && (front || !is_normal_mutex(mutex))) watcher->follow_locks();
  watch_system_mutex(mutex, watcher);
  if (watcher == nullptr) front ? front->release(mutex) : forget_ordinary(mutex);
  return true;
}

unsigned thread_host::holds_of(thread_context& self, location& mutex) {
  return mutex.type->bare ? system_mutex_holds(mutex) : runtime::holds_of(self, mutex);
}

void thread_host::enter_logic(location& at, slot& claimed) {
  const std::lock_guard lock(static_cast<shared_record&>(at).guard);
  at.claimed = &claimed;
}

bool thread_host::access(thread_state& self, atomic_request& asked) {
  visit step(*this, self, asked);
  const std::size_t size = asked.type->size;
  rules::check_use(step, asked, would_write(asked, asked.address, size));
  const bool writes = would_write(asked, asked.address, size);
  const bool goes_on =
      asked.probe && (asked.op == operation::update || same_value(asked.seen, asked.address, size));
  deliver(asked, asked.address, size, writes);
  if (tracing) trace_step(self, describe(*step.at, asked, writes));
  if (writes) {
    rules::before_write(step);
    if (supervised_ && !same_value(asked.address, asked.value, size)) count(real(self).changes);
    copy_value(asked.address, asked.value, size);
  }
  if (races) synchronise(self, *step.at, asked, writes);
  const unwatched_scope first_half(self, goes_on);
  step.observe(writes);
  return writes;
}

void thread_host::access(thread_state& self, const cell_request& asked) {
  visit step(*this, self, asked);
  const bool writes = asked.op != operation::read;
  if (writes) {
    rules::check_write(step);
    count(real(self).changes);
  } else {
    rules::check_use(step, asked);
  }
  const std::size_t line = tracing ? steps.steps.size() : 0;
  if (tracing) trace_step(self, describe(*step.at, asked.name, false, asked.address));
  if (writes) rules::before_write(step);
  asked.run(asked.context);
  if (tracing && asked.op == operation::write && line < steps.steps.size()) {
    steps.steps[line].action = describe(*step.at, asked.name, true, asked.address);
  }
  begin_step(self, asked.name, asked.where, step.at);
  step.observe(writes);
}

void thread_host::fence(thread_state& self, std::memory_order order, site where) {
  if (tracing) plain_step(real(self), describe_fence(order).c_str(), where);
  begin_step(self, "fence", where, nullptr);
  // Ghost's own locations are ordered by their locks, but the fence may stand between other accesses.
  std::atomic_thread_fence(order);
  if (!races) return;
  self.clocks.tick();
  self.clocks.fence(order);
}

}  // namespace ghost::detail
