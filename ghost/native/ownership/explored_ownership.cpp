#include <algorithm>

#include <ghost/native/memory/heap.hpp>
#include <ghost/native/ownership/aside.hpp>
#include <ghost/native/session.hpp>
#include <ghost/threads/system_mutexes.hpp>

namespace ghost::detail::native {

void explored_ownership::watch(observer* by) {
  logic = by;
  by != nullptr ? ++watching_logics : --watching_logics;
  if (by != nullptr) host_.plain.watch_all();
}

void explored_ownership::note_lock(const location_record& mutex) {
  if (run_.naming) proposals.note_mutex(mutex);
  if (!is_any_logic_watching() || !is_system_mutex_watched(mutex)) return;
  constexpr const char* unchecked =
      "a lock invariant that was made outside the scenario was not checked; make it inside";
  run_.caveat(unchecked);
  run_.omit(unchecked);
}

void explored_ownership::release(location& at) { host_.claims.release(static_cast<location_record&>(at)); }

void explored_ownership::read_in_step(thread_context& thread, std::uintptr_t address, std::size_t size) {
  auto& self = static_cast<thread_state&>(thread);
  if (!is_programs(self, address) || run_.has_stopped()) return;
  const ghost_scope in_ghost(self);
  call c(*self.native, self.native->last_instruction);
  host_.plain.access(c, address, size, false);
  // A plain access counts as coming after the thread's last step, but this one is released by it.
  self.clocks.tick();
}

bool explored_ownership::is_programs(thread_context& /*self*/, std::uintptr_t address) {
  const void* const memory = pointer_to(address);
  if (the_heap.contains(memory)) return the_heap.is_programs(memory);
  return runtime::is_static(memory) ||
         std::ranges::any_of(run_.all_threads(), [&](const thread_state* thread) {
    return thread->native->is_on_stack(address);
  });
}

std::string explored_ownership::name_of(std::uintptr_t address, std::size_t size) {
  return host_.name_object(address, size);
}

void explored_ownership::check_watched(call& c, std::uintptr_t address, std::size_t size, access_kind is) {
  thread_state& self = *c.thread.core;
  if (run_.what().how.uncovered && is != access_kind::free) proposals.note(c, address, size);
  if (logic == nullptr) return;
  const call_node* const here =
      is == access_kind::write && host_.plain.detector.keeps_sites ? c.plain_node() : nullptr;
  const std::optional<trespass> refused = logic->accessing(&self, address, size, is, here).refused;
  if (refused && !logic->excuses(self, *refused)) {
    const auto* const writer = static_cast<const call_node*>(refused->writer);
    const site where = c.where(), written_at = writer != nullptr ? site_of(writer->data) : site();
    const bool tolerated =
        is == access_kind::read &&
        (c.thread.now.ignoring > 0 || host_.plain.is_tolerated(where, written_at, refused->address, size));
    if (!tolerated) {
      run_.begin_event(c.enter(), "", where);
      const observing section(self);
      logic->refuse_trespass(self, *refused, is,
                             name_of(refused->address, is == access_kind::free ? SIZE_MAX : size), where,
                             written_at);
    }
  }
  if (is == access_kind::free) logic->freed(&self, address, size);
}

}  // namespace ghost::detail::native
