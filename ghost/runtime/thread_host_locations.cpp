// Atomics, cells, mutexes and condition variables on real threads.
#include <ghost/runtime/thread_host.hpp>
#include <ghost/runtime/unwind.hpp>

namespace ghost::detail {

/// One step on one location. It holds the location's lock, and the section too if the logic or the trace will
/// see it.
class thread_host::visit {
 public:
  visit(thread_host& host, thread_state& thread, const request& asked) : host_(host), self_(real(thread)) {
    host.arrive(self_);
    hold(asked);
    if (host.is_observed(self_, *at) || host.tracing) [[unlikely]] {
      release();
      section_.emplace(host, self_);
      hold(asked);
    }
    ++self_.steps;
    // A destructor does not know its line, and keeps that of the step before.
    begin_step(self_, asked.name, asked.op == operation::destroy ? self_.where : asked.where, at);
    if (host.races) self_.clocks.tick();
    if (at->destroyed || at->external) [[unlikely]]
      check_lifetime(asked);
  }
  visit(const visit&) = delete;
  visit& operator=(const visit&) = delete;
  ~visit() { release(); }

  bool sectioned() const { return section_.has_value(); }
  bool observed() const { return sectioned() && host_.logic && host_.is_observed(self_, *at); }

  void release() {
    if (std::exchange(held_, false)) at->guard.unlock();
  }
  /// Calls out without the location's lock.
  template <class Call>
  void unlocked(Call call) {
    release();
    call();
    at->guard.lock();
    held_ = true;
  }
  void fail(violation found) {
    if (found.action.empty()) found.action = host_.describe(*at, self_.action);
    unlocked([&] { host_.fail(self_, std::move(found)); });
  }

  /// For any access other than a plain write.
  void check_use(const request& asked, bool stored) {
    if (!host_.races) return;
    if (const access_mark* earlier = at->history.racing_write(self_.clocks))
      fail(host_.race(self_, *at, *earlier));
    note_use(self_, *at, asked, stored);
  }
  void check_write() {
    if (!host_.races) return;
    if (const access_mark* earlier = at->history.racing_access(self_.clocks))
      fail(host_.race(self_, *at, *earlier));
    at->history.reset(self_.mark(self_.action, self_.where));
  }
  void trace_plainly(const char* prefix = "") {
    if (host_.tracing) host_.trace_step(self_, prefix + host_.describe(*at, self_.action));
  }
  void before_write() {
    if (at->claimed != nullptr && observed())
      unlocked([&] { host_.logic->writing(self_, *at, self_.where); });
  }
  void observe(bool writes) {
    self_.wrote = writes;
    if (!sectioned()) return;
    release();
    if (observed()) host_.observe(self_, *at, writes, self_.where);
  }

  shared_record* at = nullptr;

 private:
  void hold(const request& asked) {
    at = &host_.records_.hold(asked.address, self_.recent);
    held_ = true;
    if (!at->opened) [[unlikely]]
      host_.open_unknown(self_, *at, *asked.type);
  }

  [[gnu::noinline]] void check_lifetime(const request& asked) {
    // An exploration may have made a location here, which this host would not know of.
    if (!host_.supervised_ && supervision::any()) {
      if (at->destroyed) host_.open_unknown(self_, *at, *asked.type);
      if (asked.op != operation::destroy) supervision::report_stranger(asked.address);
    }
    if (!at->destroyed || asked.op == operation::destroy) return;
    violation found = host_.use_after_free(*at);
    found.action = host_.describe(*at, asked.name);
    release();
    section_.reset();
    host_.fail_for_good(self_, std::move(found));
    hold(asked);
  }

  thread_host& host_;
  real_thread& self_;
  std::optional<section> section_;
  bool held_ = false;
};

namespace {

std::optional<std::chrono::steady_clock::time_point> deadline_after(patience limit) {
  if (limit == forever) return std::nullopt;
  return std::chrono::steady_clock::now() + std::chrono::nanoseconds(limit);
}

}  // namespace

void thread_host::open_unknown(real_thread& self, shared_record& at, const location_type& type) {
  open_record(at, at.address, type, {});
  at.opened = at.external = true;
  at.id = fresh_id(self);
  at.ordinal = ++ordinals_;
  at.born = 0;
  at.history.reset({});
  if (supervised_) remember_external(at);
}

void thread_host::create(thread_state& self, const void* address, const location_type& type, site where) {
  shared_record& at = records_.hold(address, real(self).recent);
  const std::lock_guard lock(at.guard, std::adopt_lock);
  // The guard of a static orders its construction in a way that ghost cannot see.
  const bool ordered = !races || is_static(address);
  at.opened = !(supervised_ && is_static(address));
  open_record(at, address, type, where);
  at.id = fresh_id(self);
  at.ordinal = ++ordinals_;
  if (!ordered) self.clocks.tick();
  at.history.reset(ordered ? access_mark{} : self.mark("construction", where));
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
    if (auto wrong = misuse_of_destructor(at)) step.fail(std::move(*wrong));
    // Nothing that ghost sees orders the end of a static after threads that it did not start.
    if (!is_static(address)) step.check_write();
    if (at.claimed != nullptr && step.observed()) {
      step.trace_plainly();
      step.unlocked([&] { logic->destroying(self, at, self.where); });
    }
    at.history.reset(self.mark("destroy", self.where));
    at.destroyed = true;
    at.claimed = nullptr;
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

void thread_host::enter_logic(location& at, slot& claimed) {
  const std::lock_guard lock(static_cast<shared_record&>(at).guard);
  at.claimed = &claimed;
}

bool thread_host::access(thread_state& self, atomic_request& asked) {
  visit step(*this, self, asked);
  const std::size_t size = asked.type->size;
  step.check_use(asked, would_write(asked, asked.address));
  const bool writes = would_write(asked, asked.address);
  const bool goes_on =
      asked.probe && (asked.op == operation::update || same_value(asked.seen, asked.address, size));
  deliver(asked, asked.address, writes);
  if (tracing) trace_step(self, describe(*step.at, asked, writes));
  if (writes) {
    step.before_write();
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
    step.check_write();
    count(real(self).changes);
  } else {
    step.check_use(asked, false);
  }
  const std::size_t line = tracing ? steps.steps.size() : 0;
  if (tracing) trace_step(self, describe(*step.at, asked.name, false, asked.address));
  if (writes) step.before_write();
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
  // Each access takes its location's lock, which already orders it as seq_cst would.
  if (!races) return;
  self.clocks.tick();
  self.clocks.fence(order);
}

bool thread_host::lock(thread_state& self, const lock_request& asked) {
  const deadline end = asked.limit == 0 ? deadline{} : deadline_after(asked.limit);
  for (bool patient = asked.limit != 0;;) {
    shared_record* busy = nullptr;
    {
      visit step(*this, self, asked);
      shared_record& at = *step.at;
      if (auto wrong = misuse_of_mutex(self, at, asked)) step.fail(std::move(*wrong));
      step.check_use(asked, false);
      if (at.mutex.admits(self.id, asked)) {
        const bool begun = take_mutex(self, at, asked);
        step.trace_plainly();
        step.release();
        if (begun && step.observed() && at.claimed != nullptr)
          logic->locked(self, at, asked.shared, asked.where);
        return true;
      }
      if (!patient) {
        step.trace_plainly("failed ");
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
  if (auto wrong = misuse_of_mutex(self, at, asked)) step.fail(std::move(*wrong));
  step.check_use(asked, false);
  step.trace_plainly();
  if (at.claimed != nullptr && step.observed() && (asked.shared || at.mutex.holds == 1)) {
    step.unlocked([&] { logic->unlocking(self, at, asked.shared, asked.where); });
  }
  if (!release_mutex(self, at, asked)) return;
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
    step.check_use(condition, false);
    step.trace_plainly();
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
      step.check_use(asked, false);
      if (same_value(asked.seen, asked.address, asked.type->size)) {
        on = step.at;
        on->waiters.push_back(&self);
      }
      deliver(asked, asked.address, false);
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
  step.check_use(asked, false);
  step.trace_plainly();
  std::vector<thread_state*>& waiters = step.at->waiters;
  const auto last =
      asked.op == operation::notify_all || waiters.empty() ? waiters.end() : waiters.begin() + 1;
  std::for_each(waiters.begin(), last, [](thread_state* waiter) { wake(*waiter); });
  waiters.erase(waiters.begin(), last);
}

}  // namespace ghost::detail
