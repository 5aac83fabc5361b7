// Sections, and the life of a thread, on real threads.
#include <algorithm>

#include <ghost/report/log.hpp>
#include <ghost/runtime/unwind.hpp>
#include <ghost/threads/thread_host.hpp>

namespace ghost::detail {

std::unique_ptr<real_front_end> (*make_real_front_end)(thread_host&) = nullptr;

thread_host::thread_host(bool supervised) : runtime(true), supervised_(supervised) {
  begin_execution();
  if (make_real_front_end != nullptr) front = make_real_front_end(*this);
  hooks = front.get();
}

thread_host::~thread_host() { logic.reset(); }

void thread_host::open_section(thread_state& self) {
  if (self.depth++ == 0) section_mutex_.lock();
}

void thread_host::enter(thread_context& thread, const char* action, site where) {
  real_thread& self = real(thread);
  if (self.depth > 0 || action == nullptr) return open_section(self);
  arrive(self);
  open_section(self);
  ++self.steps;
  begin_step(self, action, where, nullptr);
  if (tracing) trace_step(self, action);
}

void thread_host::leave(thread_context& thread) noexcept {
  real_thread& self = real(thread);
  // A violation ends the section early.
  if (self.depth == 0) return;
  if (--self.depth > 0) return;
  if (tracing && !supervised_) {
    for (const trace::step& step : steps.steps) log_step(thread_name(self), self.steps, step);
    steps.steps.clear();
  }
  section_mutex_.unlock();
}

void thread_host::plain_step(real_thread& self, const char* action, site where, const std::string& subject) {
  ++self.steps;
  begin_step(self, action, where, nullptr);
  if (!tracing) return;
  const section held(*this, self);
  trace_step(self, subject.empty() ? action : action + (" " + subject));
}

void thread_host::caveat(std::string text) {
  if (!supervised_) {
    const std::lock_guard lock(shared_);
    if (std::ranges::find(caveats, text) == caveats.end()) log_warning(text);
  }
  runtime::caveat(std::move(text));
}

bool thread_host::park(real_thread& self, shared_record* on, std::uint64_t thread, deadline end) {
  std::unique_lock lock(self.park_mutex);
  const auto woken = [&] { return self.woken || (supervised_ && has_stopped()); };
  bool in_time = true;
  if (end) {
    in_time = self.parked.wait_until(lock, *end, woken);
  } else {
    self.waiting = self.action;
    self.waiting_at = self.where;
    self.waiting_on = on;
    self.waiting_for = thread;
    self.parked.wait(lock, woken);
  }
  self.waiting = nullptr;
  self.woken = false;
  count(self.changes);
  return in_time;
}

void thread_host::wake(thread_state& sleeper) {
  real_thread& thread = real(sleeper);
  const std::lock_guard lock(thread.park_mutex);
  thread.woken = true;
  thread.waiting = nullptr;
  thread.parked.notify_one();
}

void thread_host::spin(thread_state& thread, site where) {
  real_thread& self = real(thread);
  arrive(self);
  count(self.spins);
  if (supervised_) {
    const std::lock_guard lock(self.park_mutex);
    self.waiting = "spin";
    self.waiting_at = where;
  }
  back_off(static_cast<unsigned>(self.spins.load(std::memory_order_relaxed)));
}

void thread_host::sleep(thread_state& self, patience duration) {
  arrive(real(self));
  if (duration == 0) return std::this_thread::yield();
  count(real(self).changes);
  std::this_thread::sleep_for(std::chrono::nanoseconds(duration));
}

unsigned thread_host::choose(thread_state& self, unsigned count, site where) {
  const unsigned chosen = real(self).random.below(count);
  plain_step(real(self), "choose", where, tracing ? "→ " + std::to_string(chosen) : "");
  return chosen;
}

real_thread& thread_host::make_thread(const thread_state* parent) {
  // A thread takes over the clock entry of an ended one, so clocks stay short. That hides a race between the
  // two unless the parent knows of the end, so other entries are taken only when there are many.
  constexpr std::size_t many = 256;
  const std::lock_guard lock(threads_mutex_);
  auto place = std::ranges::find_if(threads_, [&](const auto& old) {
    if (old->in_use) return false;
    const bool known = parent != nullptr && parent->clocks.knows(old->clocks.index, old->clocks.latest());
    return known || !races || old->id == 0 || threads_.size() >= many;
  });
  if (place == threads_.end()) place = threads_.insert(place, std::make_unique<real_thread>());

  real_thread& made = **place;
  const auto index = static_cast<unsigned>(place - threads_.begin());
  // The system thread of a detached one has nothing left to do but return.
  if (made.system_thread.joinable()) made.system_thread.join();
  made.owner = this;
  made.logic = nullptr;
  made.watched = made.store_dropped = false;
  made.free_running = !supervised_;
  made.id = ++last_thread_id_;
  made.last_id = std::max<object_id>(made.last_id, object_id{index} << 44U);
  made.clocks.start(index, parent != nullptr ? parent->clocks.now() : vector_clock(),
                    made.clocks.latest() + 1);
  made.depth = made.shielded = made.missed_count = 0;
  made.steps = 0;
  made.stopped_budget = steps_after_stop;
  made.random = random_numbers(seed_, made.id);
  made.in_use = true;
  made.finished = made.detached = made.handle_taken = false;
  begin_step(made, "start", {}, nullptr);
  const std::lock_guard park_lock(made.park_mutex);
  made.waiting = nullptr;
  return made;
}

thread_state& thread_host::adopt() {
  real_thread& self = make_thread(nullptr);
  const std::lock_guard lock(threads_mutex_);
  self.detached = true;
  return self;
}

void thread_host::start(real_thread& thread) {
  const std::lock_guard lock(threads_mutex_);
  try {
    thread.system_thread = std::thread([this, &thread] {
      running = &thread;
      std::jmp_buf exit;
      thread.exit = &exit;
      if (setjmp(exit) == 0) run_guarded(thread, thread.body.run, thread.body.closure);
      finish(thread);
    });
  } catch (...) {
    thread.in_use = false;
    throw;
  }
}

void thread_host::finish(real_thread& self) {
  std::jmp_buf exit;
  self.exit = &exit;
  if (setjmp(exit) == 0) {
    run_guarded(self, [](void* values) { static_cast<thread_values*>(values)->clear(); }, &self.values);
  }
  self.values = {};
  self.clocks.tick();
  std::unique_lock lock(threads_mutex_);
  if (self.detached) {
    lock.unlock();
    retire(self, self, false);
    lock.lock();
    self.in_use = false;
  }
  running = nullptr;
  self.finished = true;
  for (const auto& other : threads_) {
    std::unique_lock park_lock(other->park_mutex);
    const bool joins_this = other->waiting_for == self.id;
    park_lock.unlock();
    if (joins_this) wake(*other);
  }
  threads_changed_.notify_all();
}

void thread_host::retire(real_thread& self, real_thread& ended, bool joined) {
  if (ended.logic == nullptr) return;
  const section held(*this, self);
  if (logic && !has_stopped()) logic->retired(ended, joined ? &self : nullptr);
}

std::uint64_t thread_host::spawn(thread_state& self, const thread_body& body, site where) {
  if (supervised_ && has_stopped()) wind_down(real(self), true);
  self.clocks.tick();
  real_thread& child = make_thread(&self);
  const std::uint64_t id = child.id;
  child.body = body;
  if (body.handle != nullptr) *body.handle = id;
  child.where = where;
  plain_step(real(self), "start", where, tracing ? thread_name(id) : "");
  count(real(self).changes);
  start(child);
  return id;
}

real_thread* thread_host::take_handle(std::uint64_t thread) {
  const std::lock_guard lock(threads_mutex_);
  for (const auto& other : threads_) {
    if (other->in_use && other->id == thread && !other->detached)
      return std::exchange(other->handle_taken, true) ? nullptr : other.get();
  }
  return nullptr;
}

void thread_host::join(thread_state& thread, std::uint64_t id, site where) {
  real_thread& self = real(thread);
  arrive(self);
  begin_step(self, "join", where, nullptr);
  real_thread* other = take_handle(id);
  if (other == nullptr || other == &self) return fail(self, bad_handle("join"));
  {
    const std::lock_guard park_lock(self.park_mutex);
    self.waiting_for = id;
  }
  std::unique_lock lock(threads_mutex_);
  while (!other->finished) {
    lock.unlock();
    if (supervised_ && has_stopped()) return wind_down(self, false);
    park(self, nullptr, id, {});
    lock.lock();
  }
  std::thread ended = std::move(other->system_thread);
  lock.unlock();
  ended.join();
  self.clocks.tick();
  self.clocks.learn(other->clocks.now());
  plain_step(self, "join", where, tracing ? thread_name(id) : "");
  retire(self, *other, true);
  lock.lock();
  other->in_use = false;
}

void thread_host::detach(thread_state& self, std::uint64_t id, site where) {
  if (where.line() != 0) begin_step(self, "detach", where, nullptr);
  real_thread* other = take_handle(id);
  if (other == nullptr) return fail(self, bad_handle("detach"));
  std::unique_lock lock(threads_mutex_);
  other->detached = true;
  // A supervisor joins every thread before it returns.
  if (!supervised_) other->system_thread.detach();
  if (!other->finished) return;
  lock.unlock();
  retire(real(self), *other, false);
  lock.lock();
  other->in_use = false;
}

}  // namespace ghost::detail
