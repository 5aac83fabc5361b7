// The beginning and the end of a lock invariant, in C++ and in C.
#include <fmt/format.h>

#include <ghost/ghost.h>
#include <ghost/logic/claims.hpp>
#include <ghost/logic/lock_invariant.hpp>
#include <ghost/report/sites.hpp>
#include <ghost/rules/is_lock.hpp>
#include <ghost/rules/operation.hpp>

namespace ghost {

using detail::thread_logic;

lock_invariant::lock_invariant(const void* mutex, const detail::location_type& type,
                               std::function<void()> claims, detail::site where) {
  detail::perform_or_scout("protect", where, [&](thread_logic& self) {
    serial_ = self.logic.runtime.serial;
    guard_ = &protect(self, mutex, type, std::move(claims), where, false);
  });
}

lock_invariant::~lock_invariant() {
  if (!guard_ || serial_ != detail::current_thread().owner->serial) return;
  detail::perform_or_scout("unprotect", {}, [&](thread_logic& self) { unprotect(self, *guard_); });
}

}  // namespace ghost

using namespace ghost::detail;

void ghost_detail_lock_invariant(pthread_mutex_t* mutex, void (*check)(void*), void* argument,
                                 const char* file, unsigned line) {
  // The table of sites has a lock, which a section keeps from being taken for the program's.
  thread_context& context = current_thread();
  context.owner->enter(context, nullptr, {});
  const site where = make_site(file, line);
  context.owner->leave(context);
  perform_or_scout("protect", where, [&](thread_logic& self) {
    if (mutex == nullptr || check == nullptr)
      refuse_misuse(
          self, fmt::format("ghost_lock_invariant is given a null {}", mutex ? "function" : "mutex"), where);
    protect(self, mutex, system_mutex_type<pthread_mutex_t>, [=] { check(argument); }, where, true);
  });
}

void ghost_detail_end_lock_invariant(pthread_mutex_t* mutex) {
  perform_or_scout("unprotect", {}, [&](thread_logic& self) {
    const auto found = self.logic.guard_of_mutex.find(mutex);
    if (found != self.logic.guard_of_mutex.end()) mutex_destroyed(self, *found->second);
  });
}

void ghost_detail_pure(int condition, const char* text, const char* file, unsigned line) {
  require(condition != 0, text, condition != 0 ? site() : make_site(file, line));
}
