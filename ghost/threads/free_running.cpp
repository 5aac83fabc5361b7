// The one host of every thread outside `explore`.
#include <cstdlib>
#include <string_view>

#include <unistd.h>

#include <ghost/report/log.hpp>
#include <ghost/runtime/settings.hpp>
#include <ghost/threads/thread_host.hpp>

namespace ghost {

namespace detail {

namespace {

bool switched_on(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr && *value != '\0' && std::string_view(value) != "0";
}

/// Never destroyed, as static objects and detached threads use it to the very end.
thread_host& free_host() {
  static thread_host* const host = [] {
    auto* made = new thread_host(false);
    made->audit = switched_on("GHOST_AUDIT");
    made->races = switched_on("GHOST_RACES");
    made->tracing = logs_steps();
    return made;
  }();
  return *host;
}

}  // namespace

runtime& free_runtime() { return free_host(); }

thread_state& adopt_thread() {
  if (before_adoption != nullptr) before_adoption();
  if (running != nullptr) return *running;
  // A thread that comes back after this has run, from a later destructor, stays adopted for good.
  struct farewell {
    ~farewell() {
      if (running != nullptr && running->free_running)
        free_host().finish(static_cast<real_thread&>(*running));
    }
  };
  running = &free_host().adopt();
  // Static objects outlive the main thread's thread-local ones, and their destructors need what it holds.
  if (gettid() != getpid()) {
    thread_local const farewell at_exit;
  }
  return *running;
}

}  // namespace detail

void configure(settings chosen) {
  detail::thread_host& host = detail::free_host();
  host.audit = chosen.audit || detail::switched_on("GHOST_AUDIT");
  host.races = chosen.races || detail::switched_on("GHOST_RACES");
  host.on_violation = std::move(chosen.on_violation);
}

}  // namespace ghost
