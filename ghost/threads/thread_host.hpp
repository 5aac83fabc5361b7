// The runtime of real threads: the free-running process, or the runs of `strategy::threads`.
#pragma once

#include <condition_variable>
#include <csetjmp>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>

#include <ghost/runtime/random.hpp>
#include <ghost/runtime/runtime.hpp>
#include <ghost/threads/record_table.hpp>

namespace ghost::detail {

/// Reused but never freed while its host lives, so a waker may always touch it.
struct real_thread : thread_state {
  record_table::cache recent{};
  random_numbers random;
  std::uint64_t steps = 0;
  std::jmp_buf* exit = nullptr;

  // Guarded by the host's `threads_mutex_`.
  std::thread system_thread;
  bool in_use = false, finished = false, detached = false, handle_taken = false;

  // Guarded by `park_mutex`.
  std::mutex park_mutex;
  std::condition_variable parked;
  bool woken = false;
  const char* waiting = nullptr;  ///< the operation that it is blocked in without a time limit, or "spin"
  site waiting_at;
  shared_record* waiting_on = nullptr;
  std::uint64_t waiting_for = 0;

  // Written by the thread alone, and read by the supervisor.
  std::atomic<std::uint64_t> changes = 0, spins = 0;
};

class thread_host;

/// What a native build adds to real threads.
class real_front_end : public memory_hooks {
 public:
  virtual ~real_front_end() = default;
  /// As `host::find_ordinary`.
  virtual location* claim(const void* address, const location_type& type, std::string& refusal) = 0;
  /// Gives a violation at a site of native code its line and its stack.
  virtual void explain(violation& found) = 0;
};
/// Null unless such a front end is linked.
extern std::unique_ptr<real_front_end> (*make_real_front_end)(thread_host& host);

class thread_host final : public runtime {
 public:
  /// A supervised host returns a violation from `run`. The other logs it and calls `on_violation`.
  explicit thread_host(bool supervised);
  ~thread_host() override;

  /// Runs the scenario on a new thread and waits for every thread to end. Returns false if, after it
  /// was stopped, some thread never came back to ghost; the host must then not be used again, or destroyed.
  bool run(const std::function<void()>& scenario, std::uint64_t seed);

  thread_state& adopt();
  /// The last thing that a thread does.
  void finish(real_thread& self);

  /// The record of a location in ordinary memory, made now if need be. Only inside a section.
  location& meet_ordinary(const void* address, const location_type& type);
  void forget_ordinary(location& at);

  std::unique_ptr<real_front_end> front;  ///< null unless this is a native build
  bool races = false;
  bool check_leaks = true;
  double stall_limit = 0;           ///< see `options`
  std::function<bool()> may_go_on;  ///< asked now and then during a long run
  bool cut_off = false;             ///< by either of those
  std::string stall;                ///< why, if by the first
  std::function<void(const violation&)> on_violation;

  void enter(thread_context& self, const char* action, site where) override;
  void leave(thread_context& self) noexcept override;
  location* find_location(const void* address, const location_type& type, site& destroyed_at) override;
  location* find_ordinary(const void* address, const location_type& type, site& destroyed_at,
                          std::string& refusal) override;
  void enter_logic(location& at, slot& claimed) override;
  bool watch_mutex(location& mutex, mutex_watcher* watcher) override;
  unsigned holds_of(thread_context& self, location& mutex) override;
  std::string name_memory(const void* address, std::size_t size) override {
    return hooks != nullptr ? hooks->name_of(key_of(address), size) : "";
  }
  void touch(object_id /*object*/, bool /*writes*/) override {}
  void cover(std::uint64_t /*feature*/) override {}
  void caveat(std::string text) override;
  void fail(thread_context& self, violation found) override;

  void create(thread_state& self, const void* address, const location_type& type, site where) override;
  void destroy(thread_state& self, const void* address, const location_type& type) override;
  bool access(thread_state& self, atomic_request& asked) override;
  void access(thread_state& self, const cell_request& asked) override;
  void fence(thread_state& self, std::memory_order order, site where) override;
  bool lock(thread_state& self, const lock_request& asked) override;
  void unlock(thread_state& self, const lock_request& asked) override;
  bool wait(thread_state& self, const request& condition, const lock_request& mutex, patience limit) override;
  void wait(thread_state& self, atomic_request& asked) override;
  void notify(thread_state& self, const request& asked) override;
  std::uint64_t spawn(thread_state& self, const thread_body& body, site where) override;
  void join(thread_state& self, std::uint64_t thread, site where) override;
  void detach(thread_state& self, std::uint64_t thread, site where) override;
  void spin(thread_state& self, site where) override;
  void sleep(thread_state& self, patience duration) override;
  unsigned choose(thread_state& self, unsigned count, site where) override;
  void happens_before(thread_state& self, const void* channel) override {
    if (races) runtime::happens_before(self, channel);
  }
  void happens_after(thread_state& self, const void* channel) override {
    if (races) runtime::happens_after(self, channel);
  }
  void abandon(thread_state& self) override;
  void fail_for_good(thread_state& self, violation found) override;

 private:
  class section;
  class visit;
  using deadline = std::optional<std::chrono::steady_clock::time_point>;

  static real_thread& real(thread_context& self) { return static_cast<real_thread&>(self); }
  static void count(std::atomic<std::uint64_t>& counter) {
    counter.store(counter.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }

  void open_section(thread_state& self);
  /// Comes before each operation.
  void arrive(real_thread& self) {
    if (supervised_) arrive_supervised(self);
  }
  void arrive_supervised(real_thread& self);
  /// A step with no location.
  void plain_step(real_thread& self, const char* action, site where, const std::string& subject = {});
  void open_unknown(real_thread& self, shared_record& at, const location_type& type);

  /// Sleeps until woken. Returns false if the deadline passed.
  bool park(real_thread& self, shared_record* on, std::uint64_t thread, deadline end);
  static void wake(thread_state& sleeper);
  /// For a thread among the location's waiters. Returns whether it was taken off the list.
  bool await_notification(real_thread& self, shared_record& on, deadline end);

  real_thread& make_thread(const thread_state* parent);
  void start(real_thread& thread);
  /// To join or detach the thread. Null if that has been done, or has begun.
  real_thread* take_handle(std::uint64_t thread);
  void retire(real_thread& self, real_thread& ended, bool joined);
  void record_violation(real_thread* self, violation found);
  void wind_down(real_thread& self, bool stuck);
  void wake_all();
  bool await_threads();
  void cut_run_off();
  std::optional<violation> deadlock();
  void end_run();

  const bool supervised_;
  record_table records_;
  std::atomic<std::uint64_t> ordinals_ = 0;
  brief_lock section_mutex_;
  std::uint64_t seed_ = 0;

  std::mutex threads_mutex_;
  std::condition_variable threads_changed_;
  std::vector<std::unique_ptr<real_thread>> threads_;
  std::uint64_t last_thread_id_ = real_thread_ids;
};

/// Holds the host's exclusive section.
class thread_host::section {
 public:
  section(thread_host& host, thread_state& self) : host_(host), self_(self) { host.open_section(self); }
  section(const section&) = delete;
  section& operator=(const section&) = delete;
  ~section() { host_.leave(self_); }

 private:
  thread_host& host_;
  thread_state& self_;
};

}  // namespace ghost::detail
