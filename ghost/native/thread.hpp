// What the front end keeps for each thread of the program.
#pragma once

#include <array>
#include <csignal>
#include <vector>

#include <pthread.h>

#include <ghost/explorer/port.hpp>
#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/kernel/thread.hpp>
#include <ghost/native/memory/progress.hpp>
#include <ghost/native/memory/race_detector.hpp>
#include <ghost/native/symbols/call_tree.hpp>
#include <ghost/runtime/random.hpp>
#include <ghost/runtime/runtime.hpp>

namespace ghost::detail {

namespace native {
class kernel_model;
class lender;
class session;
}  // namespace native

struct native_thread {
  /// A mutex that it took in the set-up.
  struct set_up_lock {
    void* mutex;
    const location_type* type;
    bool shared;
  };
  /// What the thread knew before its last `AnnotateHappensAfter`.
  struct annotation {
    vector_clock before;
    std::uint32_t step = ~0U;
    int accesses_left = 0;  ///< by its gate
  };

  /// What starts afresh with the thread, or with each execution from the snapshot.
  struct life {
    std::vector<void*> keys;
    std::vector<std::pair<void (*)(void*), void*>> destructors;  ///< of its `thread_local`s
    std::vector<set_up_lock> set_up_locks;
    void* result = nullptr;
    void* landing = nullptr;  ///< where `pthread_exit` unwinds to
    site thrown_at;           ///< of its last exception, if there is a trace
    site started_at{};
    native::kernel_thread kernel;
    random_numbers random;
    std::uint32_t allocations = 0;
    unsigned ignoring = 0;  ///< the depth of annotations that hide its plain accesses
    annotation acquired;
    void* fiber = nullptr;  ///< the last that an annotation switched to
    unsigned library_steps = 0;
    std::size_t stack_wanted = 0;  ///< by the attributes that it was started with

    native::write_log written;
    native::step_pacer pacer;
    epoch born = 0;                ///< its clock, when it was started
    std::size_t shared_depth = 0;  ///< of the innermost frame that has a local which another thread has used
    bool has_ended = false;
    bool counts_unseen =
        false;  ///< it is ending, in code of the C++ library's that has atomics with no hooks
  };

  /// Hides what it does from the hooks, as ghost's own.
  [[gnu::always_inline]] void hide(bool hidden) {
    // The compiler believes that `memcpy` and `malloc` do not look at it.
    std::atomic_signal_fence(std::memory_order_seq_cst);
    (core != nullptr ? core->in_ghost : busy) = hidden;
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }
  [[gnu::always_inline]] bool is_hidden() const { return core != nullptr ? core->in_ghost : busy; }
  [[gnu::always_inline]] bool is_on_stack(std::uintptr_t address) const {
    return address - native::number_of(stack.data()) < stack.size();
  }

  thread_state* core = nullptr;  ///< null during the set-up, as is `host`
  native::session* host = nullptr;
  bool busy = false;
  std::uintptr_t last_instruction = 0;  ///< that called a hook
  native::race_detector* detector = nullptr;
  const thread_clocks* clocks = nullptr;  ///< during the set-up, ones that never tick
  epoch latest = 0;                       ///< its clock, when it last returned from a hook
  std::span<char> stack;
  std::uintptr_t stack_pointer =
      0;  ///< while another thread runs, none of the program's frames is below this
  native::call_tree* tree = nullptr;
  native::lender* storage = nullptr;  ///< null for the real main thread
  native::kernel_model* kernel = nullptr;
  pthread_t handle{};
  pid_t real_id = 0;  ///< of the system thread behind that handle
  life now;
  native::call_stack calls;
};

inline port& port_of(const thread_state& thread) { return static_cast<port&>(*thread.owner); }
inline fiber& fiber_of(const thread_state& thread) { return port_of(thread).stack_of(thread); }

/// The main thread under `ghost-check exec`, until the program first needs the explorer.
[[gnu::tls_model("initial-exec")]] extern constinit thread_local native_thread* setting_up;

[[gnu::always_inline]] inline native_thread* calling_thread() {
  return running != nullptr ? running->native : setting_up;
}

/// Null if the caller is ghost, or a thread outside any exploration. A hook then only passes the call on.
[[gnu::always_inline]] inline native_thread* controlled_thread() {
  if (const thread_state* self = running) return self->in_ghost || self->depth > 0 ? nullptr : self->native;
  return setting_up != nullptr && !setting_up->busy ? setting_up : nullptr;
}

}  // namespace ghost::detail
