#include <pthread.h>

#include <ghost/explorer/blind_spots.hpp>
#include <ghost/explorer/port.hpp>
#include <ghost/explorer/static_guards.hpp>
#include <ghost/runtime/loaded_objects.hpp>
#include <ghost/runtime/runtime.hpp>

namespace ghost::detail {

namespace {

/// The thread of a scenario whose own code is calling, or null.
thread_state* calling_scenario() {
  thread_state* self = in_static_initialiser ? thread_at_initialiser() : running;
  return self != nullptr && !self->free_running && !self->in_ghost ? self : nullptr;
}

int (*system_create_thread)(pthread_t*, const pthread_attr_t*, void* (*)(void*), void*) = nullptr;
int (*system_close_library)(void*) = nullptr;

int create_thread(pthread_t* thread, const pthread_attr_t* attributes, void* (*body)(void*), void* argument) {
  if (thread_state* self = calling_scenario()) {
    const ghost_scope in_ghost(*self);
    self->owner->caveat(
        "the scenario starts a thread that ghost does not control, and its steps were not explored; use "
        "ghost::thread, outside the initialiser of a static, or build with ghost-native");
  }
  return system_create_thread(thread, attributes, body, argument);
}

// Reports and ghost state point into the library: at the names of its files, and at its types.
int close_library(void* handle) { return calling_scenario() != nullptr ? 0 : system_close_library(handle); }

template <class Function>
call_redirections::entry wrap(const char* name, Function*& system, Function* wrapper) {
  system = reinterpret_cast<Function*>(dynamic_function(name));
  return {name, reinterpret_cast<void*>(wrapper)};
}

}  // namespace

blind_spots::blind_spots() : loads_(load_count()) {
  if (make_front_end != nullptr) return;
  static auto* const calls =
      new call_redirections({wrap("pthread_create", system_create_thread, create_thread),
                             wrap("dlclose", system_close_library, close_library)});
  calls->apply();
}

std::string blind_spots::refusal() {
  // Looking takes longer than a small exploration, so a good answer stands until something is loaded.
  static constinit std::atomic<std::uint64_t> good_at = 0;
  const std::uint64_t loads = load_count();
  if (make_front_end != nullptr || good_at == loads) return {};
  std::string why = estranged_object();
  if (why.empty()) good_at = loads;
  return why;
}

void blind_spots::qualify(result& out) const {
  if (make_front_end != nullptr || !out.ok() || load_count() == loads_) return;
  std::string why = refusal();
  if (why.empty()) {
    out.caveats.emplace_back(
        "a shared library was loaded during the exploration, so ghost did not see its new, delete and "
        "threads; load it beforehand");
    return;
  }
  out.verdict = verdict::gave_up;
  out.reason = std::move(why);
}

}  // namespace ghost::detail
