// What happens on real threads after a violation, and the supervisor of a run.
#include <algorithm>
#include <cstdlib>

#include <fmt/format.h>

#include <ghost/report/log.hpp>
#include <ghost/report/render.hpp>
#include <ghost/runtime/unwind.hpp>
#include <ghost/symbols/frames.hpp>
#include <ghost/threads/thread_host.hpp>

namespace ghost::detail {

using namespace std::chrono_literals;

void thread_host::record_violation(real_thread* self, violation v) {
  // Inside the section, so that no other thread is in the logic when it stops.
  if (self == nullptr || self->depth == 0) section_mutex_.lock();
  std::unique_lock section_lock(section_mutex_, std::adopt_lock);
  if (self != nullptr) self->depth = 0;
  if (has_stopped()) return;
  if (self != nullptr) {
    if (v.kind != violation_kind::crash) record_state(nullptr);
    const location_record* at = self->subject;
    v.thread = thread_name(*self);
    v.step = tracing && supervised_ ? steps.steps.size() : self->steps;
    if (v.where.line() == 0) v.where = self->where;
    if (front) front->explain(v);
    if (auto frames = v.where.line() == 0 ? callers_frames(self->called_from) : std::vector<source_frame>();
        !frames.empty()) {
      v.where = users_line(frames);
      v.stacks.push_back(stack_of(v.thread, std::move(frames)));
      if (v.where.line() == 0) v.notes.emplace_back("build with -g to see files and lines");
    }
    if (v.action.empty() && at == nullptr) v.action = self->action;
    if (v.action.empty()) {
      // Only a claimed location is sure to stay as it is meanwhile.
      const std::lock_guard lock(const_cast<shared_record*>(static_cast<const shared_record*>(at))->guard);
      v.action = at->claimed != nullptr ? describe(*at, self->action, self->wrote, at->address)
                                        : describe(*at, self->action);
    }
  }
  {
    const std::lock_guard lock(shared_);
    found = v;
  }
  stopped = true;
  section_lock.unlock();
  if (supervised_) return wake_all();
  log_error(to_string(v));
  if (!on_violation) std::abort();
  on_violation(v);
}

void thread_host::fail(thread_context& self, violation found) {
  record_violation(&real(self), std::move(found));
  if (supervised_) wind_down(real(self), false);
}

void thread_host::fail_for_good(thread_state& self, violation found) {
  record_violation(&real(self), std::move(found));
  if (supervised_) wind_down(real(self), true);
}

void thread_host::wake_all() {
  const std::lock_guard lock(threads_mutex_);
  for (const auto& thread : threads_) wake(*thread);
  threads_changed_.notify_all();
}

void thread_host::arrive_supervised(real_thread& self) {
  if (has_stopped()) return wind_down(self, false);
  // Short threads would otherwise hardly ever overlap.
  if (self.depth == 0 && self.steps < 256 && self.random.below(32) == 0) std::this_thread::yield();
}

void thread_host::wind_down(real_thread& self, bool stuck) {
  if (std::exchange(self.depth, 0) > 0) section_mutex_.unlock();
  {
    // Younger threads go first, as they may use what is on this one's stack.
    std::unique_lock lock(threads_mutex_);
    threads_changed_.wait(lock, [&] {
      return std::ranges::none_of(
          threads_, [&](const auto& t) { return t->in_use && !t->finished && t->id > self.id; });
    });
  }
  unwind(self, stuck);
}

void thread_host::abandon(thread_state& self) {
  if (!supervised_ || self.base_frame == nullptr) return;
  drop_exception(self);
  self.base_frame = nullptr;
  std::longjmp(*real(self).exit, 1);
}

std::optional<violation> thread_host::deadlock() {
  violation v{violation_kind::deadlock, "deadlock: no thread can go on"};
  for (const auto& thread : threads_) {
    if (!thread->in_use || thread->finished) continue;
    std::unique_lock lock(thread->park_mutex);
    const char* action = thread->waiting;
    shared_record* on = thread->waiting_on;
    const std::uint64_t joined = thread->waiting_for;
    const site where = thread->waiting_at;
    lock.unlock();
    if (action == nullptr) return std::nullopt;

    std::string what = "spins";
    if (std::string_view(action) == "join") {
      what = "waits to join " + thread_name(joined);
    } else if (std::string_view(action) != "spin") {
      const std::lock_guard record_lock(on->guard);
      what = describe_wait(action, *on);
    }
    v.notes.push_back(fmt::format("{} {}, at {}", thread_name(thread->id), what, place(where)));
    v.thread = thread_name(thread->id);
    v.action = action;
    v.where = where;
  }
  return v;
}

void thread_host::cut_run_off() {
  {
    const std::lock_guard section_lock(section_mutex_);
    if (stopped.exchange(true)) return;
  }
  cut_off = true;
  wake_all();
}

bool thread_host::await_threads() {
  // Threads are stuck when for this many looks in a row none has changed anything, and each was blocked or
  // spinning.
  constexpr int looks_until_stuck = 10;
  constexpr auto between_looks = 25ms;
  const auto all_ended = [&] {
    return std::ranges::all_of(threads_, [](const auto& t) { return !t->in_use || t->finished; });
  };
  std::unique_lock lock(threads_mutex_);
  std::vector<std::uint64_t> spins;
  std::uint64_t changes = 0;
  std::chrono::duration<double> unchanged{};
  for (int idle_looks = 0; !threads_changed_.wait_for(lock, between_looks, all_ended);) {
    if (has_stopped()) return threads_changed_.wait_for(lock, 10s, all_ended);
    spins.resize(threads_.size());
    bool idle = true;
    const std::uint64_t changes_before = std::exchange(changes, 0);
    for (std::size_t i = 0; i < threads_.size(); ++i) {
      real_thread& thread = *threads_[i];
      changes += thread.changes;
      const std::uint64_t now = thread.spins;
      const bool spun = std::exchange(spins[i], now) != now;
      const std::lock_guard park_lock(thread.park_mutex);
      const bool left_loop = thread.waiting != nullptr && std::string_view(thread.waiting) == "spin" && !spun;
      if (thread.in_use && !thread.finished && (thread.waiting == nullptr || left_loop)) idle = false;
    }
    idle_looks = idle && changes == changes_before ? idle_looks + 1 : 0;
    unchanged = changes == changes_before ? unchanged + between_looks : 0s;
    const bool stalled = stall_limit > 0 && unchanged.count() >= stall_limit && !idle;
    lock.unlock();
    if (stalled || !may_go_on()) cut_run_off();
    if (stalled && cut_off) stall = describe_stall("no thread changed anything", stall_limit);
    lock.lock();
    if (idle_looks < looks_until_stuck) continue;
    if (std::optional<violation> stuck = deadlock()) {
      lock.unlock();
      record_violation(nullptr, std::move(*stuck));
      lock.lock();
    }
  }
  return true;
}

bool thread_host::run(const std::function<void()>& scenario, std::uint64_t seed) {
  begin_execution();
  records_.clear();
  ordinals_ = 0;
  seed_ = seed;
  last_thread_id_ = real_thread_ids;
  for (const auto& thread : threads_) thread->id = 0;

  real_thread& main = make_thread(nullptr);
  main.body.run = [](void* stored) { (**static_cast<const std::function<void()>**>(stored))(); };
  ::new (main.body.closure) const std::function<void()>*(&scenario);
  start(main);
  if (!await_threads()) return false;
  for (const auto& thread : threads_) {
    if (thread->system_thread.joinable()) thread->system_thread.join();
  }

  // The supervisor stands in for the main thread, which has ended.
  thread_state* const outside = std::exchange(running, &main);
  run_guarded(main, [](void* host) { static_cast<thread_host*>(host)->end_run(); }, this);
  stopped = true;
  logic.reset();
  running = outside;
  restore_externals();
  for (const auto& thread : threads_) thread->in_use = false;
  for (std::uint64_t id = real_thread_ids + 1; tracing && id <= last_thread_id_; ++id) {
    steps.threads.push_back(thread_name(id));
  }
  if (tracing) name_started_threads(steps);
  return true;
}

void thread_host::end_run() {
  real_thread& main = real(*running);
  std::jmp_buf exit;
  main.exit = &exit;
  if (setjmp(exit) != 0 || has_stopped()) return;
  for (const auto& thread : threads_) {
    if (thread->in_use && thread.get() != &main) retire(main, *thread, false);
  }
  if (logic) {
    enter(main, "end", {});
    logic->finishing(main);
    leave(main);
    retire(main, main, false);
  }

  std::vector<const location_record*> alive = records_.all();
  for (const void* address : take_strangers()) {
    const auto touched = std::ranges::find(alive, address, &location::address);
    if (touched != alive.end()) return fail(main, stranger(**touched));
  }
  std::erase_if(alive, [](const location_record* at) { return at->destroyed || at->external; });
  if (check_leaks && !alive.empty()) fail(main, leak(alive));
}

}  // namespace ghost::detail
