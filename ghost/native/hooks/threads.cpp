// Threads, their keys and their destructors.
#include <array>
#include <cerrno>
#include <climits>
#include <cstring>

#include <fmt/format.h>
#include <pthread.h>

#include <ghost/native/hooks/landing.hpp>
#include <ghost/native/hooks/library.hpp>
#include <ghost/native/hooks/threads.hpp>
#include <ghost/native/kernel/kernel_call.hpp>
#include <ghost/native/kernel/time.hpp>
#include <ghost/native/process/program.hpp>

namespace ghost::detail::native {

namespace {

using routine = void* (*)(void*);
using destructor = void (*)(void*);

constinit std::array<std::atomic<destructor>, PTHREAD_KEYS_MAX> key_destructors{};

struct start {
  routine run;
  void* argument;
};

void run_thread(void* closure) {
  native_thread& thread = *running->native;
  const start& begin = *static_cast<start*>(closure);
  run_until_exit(thread, [&] { thread.now.result = begin.run(begin.argument); });
}

int create(call& c, pthread_t* out, const pthread_attr_t* attributes, start begin) {
  thread_state& self = c.enter();
  port& run = c.run();
  thread_body body{run_thread, {}};
  new (body.closure) start(begin);
  const std::uint64_t id = run.spawn(self, body, c.where());
  native_thread& child = *run.all_threads()[id - 1]->native;
  child.now.kernel.inherited = c.thread.now.kernel.inherited;
  child.now.kernel.id = ++kernel_of(c).now.last_id;
  child.now.started_at = self.where;
  *out = child.handle;
  int state = PTHREAD_CREATE_JOINABLE;
  if (attributes != nullptr) pthread_attr_getdetachstate(attributes, &state);
  if (attributes != nullptr) pthread_attr_getstacksize(attributes, &child.now.stack_wanted);
  if (state == PTHREAD_CREATE_DETACHED) run.detach(self, id, self.where);
  return 0;
}

thread_state& thread_of(call& c, pthread_t handle) {
  c.enter();
  native_thread* found = c.host().find_thread(handle);
  if (found == nullptr) c.give_up("joins or detaches a thread that was not started in this execution");
  return *found->core;
}

int join(call& c, pthread_t handle, void** result, patience limit = forever, int refusal = 0) {
  thread_state& other = thread_of(c, handle);
  if (&other == c.thread.core) return EDEADLK;
  if (other.clocks.index == 0) c.give_up("joins its main thread");
  long answer = -EAGAIN;
  while (answer == -EAGAIN)
    answer = wait_interruptibly(c, {.cancels = refusal != EBUSY}, [&] {
      return c.run().join_within(*c.thread.core, other.id, limit, c.where());
    });
  if (answer != 0) return refusal;
  if (result != nullptr) c.writes(result, sizeof *result), *result = other.native->now.result;
  return 0;
}

int detach(call& c, pthread_t handle) {
  const thread_state& other = thread_of(c, handle);
  if (other.clocks.index != 0) c.run().detach(*c.thread.core, other.id, c.where());
  return 0;
}

void prepare_exit(call& c, void* result) {
  c.enter();
  if (c.thread.now.landing == nullptr)
    c.give_up("calls pthread_exit in a thread that pthread_create did not start");
  c.thread.now.result = result;
}

/// The system thread behind a handle only lends its thread-local storage.
int describe_thread(call& c, pthread_t handle, pthread_attr_t* out) {
  if (const int error = pthread_getattr_np(handle, out)) return error;
  if (c.thread.core == nullptr) {
    const std::span<char> stack = the_program->stack_of(0);
    return pthread_attr_setstack(out, stack.data(), stack.size());
  }
  const native_thread* thread = c.host().find_thread(handle);
  if (thread == nullptr) return 0;
  const fiber& stack = fiber_of(*thread->core);
  if (c.run().facts_of(*thread->core).detached) pthread_attr_setdetachstate(out, PTHREAD_CREATE_DETACHED);
  return pthread_attr_setstack(out, const_cast<void*>(stack.bottom()), stack.size());
}

int set_key(native_thread& thread, pthread_key_t key, const void* value) {
  if (key >= key_destructors.size()) return EINVAL;
  if (key >= thread.now.keys.size()) thread.now.keys.resize(key + 1);
  if (std::exchange(thread.now.keys[key], const_cast<void*>(value)) != value && thread.core != nullptr)
    port_of(*thread.core).progresses(*running);
  return 0;
}

void clear_key(call& c, pthread_key_t key) {
  set_key(c.thread, key, nullptr);
  if (c.thread.core == nullptr) return;
  for (thread_state* thread : c.run().all_threads()) set_key(*thread->native, key, nullptr);
}

/// libstdc++ makes a future ready at a thread's exit with a store that ghost does not see.
void before_destructor(call& c, destructor destroy) {
  const module* home = c.thread.tree->modules.find(reinterpret_cast<std::uintptr_t>(destroy));
  if (home == nullptr || !home->name.starts_with("libstdc++")) return;
  thread_state& self = c.enter();
  c.host().plain.release_unseen(self);
}

}  // namespace

void start_own_thread(call& c, const char* name, void (*body)(call&, int), int argument) {
  struct task {
    void (*body)(call&, int);
    int argument;
    std::uintptr_t instruction;
    site where;
  };
  thread_body run{[](void* closure) {
    const task mine = *static_cast<task*>(closure);
    intercept(*running->native, mine.instruction,
              [&](call& own) { own.fixed_site = mine.where, mine.body(own, mine.argument); });
  }, {}};
  new (run.closure) task{body, argument, c.instruction, c.whole_site()};
  thread_state& self = *c.thread.core;
  const std::uint64_t id = c.run().spawn(self, run, c.where());
  kernel_thread& started = c.run().all_threads()[id - 1]->native->now.kernel;
  started.is_ghosts = true;
  started.inherited.blocked = ~signal_set{0};
  if (c.run().naming) c.run().names.label_thread(id, name);
  c.retitle([&] { return "start " + c.run().thread_name(id); });
  c.run().detach(self, id, self.where);
}

void start_detached_thread(call& c, void (*body)(sigval), sigval argument) {
  pthread_t handle{};
  create(c, &handle, nullptr,
         {reinterpret_cast<routine>(reinterpret_cast<void (*)()>(body)), argument.sival_ptr});
  detach(c, handle);
}

void run_destructors(native_thread& thread, bool keys) {
  // A destructor may add others.
  for (auto& pending = thread.now.destructors; !pending.empty();) {
    const auto [destroy, object] = pending.back();
    pending.pop_back();
    destroy(object);
  }
  for (int round = 0; keys && round < PTHREAD_DESTRUCTOR_ITERATIONS; ++round) {
    for (std::size_t key = 0; key < thread.now.keys.size(); ++key) {
      const destructor destroy = key_destructors[key];
      if (void* value = std::exchange(thread.now.keys[key], nullptr);
          value != nullptr && destroy != nullptr) {
        intercept(thread, [&](call& c) { before_destructor(c, destroy); });
        destroy(value);
      }
    }
  }
  if (keys) intercept(thread, [](call& c) { abandon_robust_mutexes(c); });
}

GHOST_HOOK(int, pthread_key_create, pthread_key_t* key, destructor destroy) {
  const int error = GHOST_REAL(pthread_key_create)(key, destroy);
  if (error == 0) key_destructors[*key] = destroy;
  return error;
}

// It may be called for the program's variables from inside ghost code.
GHOST_HOOK(int, __cxa_thread_atexit_impl, destructor destroy, void* object, void* module) {
  native_thread* const thread = calling_thread();
  if (thread == nullptr || is_in_ghost(number_of(module)))
    return GHOST_REAL(__cxa_thread_atexit_impl)(destroy, object, module);
  const bool was_hidden = thread->is_hidden();
  thread->hide(true);
  thread->now.destructors.emplace_back(destroy, object);
  thread->hide(was_hidden);
  return 0;
}

// clang-format off
GHOST_REPLACE(int, pthread_create, (pthread_t* out, const pthread_attr_t* how, routine run, void* argument), (out, how, run, argument), create(c, out, how, {run, argument}))
GHOST_REPLACE(int, pthread_join, (pthread_t thread, void** result), (thread, result), join(c, thread, result))
GHOST_REPLACE(int, pthread_tryjoin_np, (pthread_t thread, void** result), (thread, result), join(c, thread, result, 0, EBUSY))
GHOST_REPLACE(int, pthread_timedjoin_np, (pthread_t thread, void** result, const timespec* t), (thread, result, t), is_valid_deadline(t) ? join(c, thread, result, until(c, CLOCK_REALTIME, t), ETIMEDOUT) : EINVAL)
GHOST_REPLACE(int, pthread_clockjoin_np, (pthread_t thread, void** result, clockid_t clock, const timespec* t), (thread, result, clock, t), is_valid_deadline(t) ? join(c, thread, result, until(c, clock, t), ETIMEDOUT) : EINVAL)
GHOST_REPLACE(int, pthread_detach, (pthread_t thread), (thread), detach(c, thread))
GHOST_PRECEDE(void, pthread_exit, (void* result), (result), prepare_exit(c, result))
GHOST_REPLACE(int, pthread_getattr_np, (pthread_t thread, pthread_attr_t* out), (thread, out), describe_thread(c, thread, out))
GHOST_PRECEDE(int, pthread_key_delete, (pthread_key_t key), (key), clear_key(c, key))
GHOST_REPLACE(int, pthread_setspecific, (pthread_key_t key, const void* value), (key, value), set_key(c.thread, key, value))
GHOST_REPLACE(void*, pthread_getspecific, (pthread_key_t key), (key), key < c.thread.now.keys.size() ? c.thread.now.keys[key] : nullptr)
// clang-format on

}  // namespace ghost::detail::native
