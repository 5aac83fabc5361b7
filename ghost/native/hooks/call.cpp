#include <cerrno>
#include <cstring>

#include <fmt/format.h>
#include <unwind.h>

#include <ghost/native/hooks/call.hpp>
#include <ghost/native/hooks/library.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail {
[[gnu::tls_model("initial-exec")]] constinit thread_local native_thread* setting_up = nullptr;
}

namespace ghost::detail::native {

namespace {

/// Adds the frames from `instruction` out to the first instrumented one, of which no hook has told. With
/// `all`, it adds every frame.
call_node* unwound(call_tree& tree, call_node* context, std::uintptr_t instruction, bool all) {
  struct search {
    call_tree& tree;
    std::uintptr_t first;
    bool all;
    std::vector<std::uintptr_t> found{};
  } state{tree, instruction, all};
  _Unwind_Backtrace([](_Unwind_Context* frame, void* data) {
    search& so_far = *static_cast<search*>(data);
    const std::uintptr_t at = _Unwind_GetIP(frame);
    if (so_far.found.empty() && at != so_far.first) return _URC_NO_REASON;
    so_far.found.push_back(at);
    const module* home = so_far.tree.modules.find(at);
    const bool ends = home == nullptr || (!so_far.all && home->is == module::role::instrumented);
    return ends ? _URC_END_OF_STACK : _URC_NO_REASON;
  }, &state);
  if (state.found.empty()) return tree.child(context, instruction);
  for (; !state.found.empty(); state.found.pop_back()) context = tree.child(context, state.found.back());
  return context;
}

}  // namespace

thread_state& call::enter() {
  if (in_set_up()) {
    the_program->end_set_up();
    adopt_set_up_locks(thread);
  }
  if (the_program != nullptr) the_program->beat();
  thread_state& self = *thread.core;
  if (self.finish_write != nullptr) self.finish_write(self);
  thread.stack_pointer = number_of(caller_.frames);
  thread.now.pacer.samples = 0;
  run().plain_work += std::max(thread.now.pacer.stretch() - gate.saved, 0);
  gate.restart(thread.now.pacer.stretch());
  // A coroutine library may have moved the thread to a stack of its own.
  self.caller = thread.is_on_stack(thread.stack_pointer) ? caller_ : caller_state();
  return self;
}

call_node* call::plain_node() {
  call_tree& tree = *thread.tree;
  return is_off_stack() ? unwound(tree, nullptr, instruction, true)
                        : tree.child(thread.calls.context(tree), instruction);
}

site call::where() {
  if (fixed_site.line() != 0) [[unlikely]]
    return fixed_site;
  call_tree& tree = *thread.tree;
  const bool off_stack = is_off_stack();
  call_node* const context = off_stack ? nullptr : thread.calls.context(tree);
  call_node* node = tree.child(context, instruction);
  if (thread.core != nullptr && run().tracing) [[unlikely]] {
    const module* home = tree.modules.find(instruction);
    if (off_stack || (home != nullptr && home->is != module::role::instrumented)) {
      // The explorer must take it for the same site as when it does not trace.
      const unsigned identity = node->data.line;
      node = unwound(tree, context, instruction, off_stack);
      node->data.line = identity;
    }
  }
  return site_of(node->data);
}

thread_state& call::step(const char* action, const void* about, bool writes) {
  thread_state& self = enter();
  const site here = where();
  run().schedule_step(self, here, about, writes);
  run().begin_event(self, action, here);
  if (run().tracing) run().trace_step(self, action);
  return self;
}

void call::fail(const violation& found) {
  thread_state& self = enter();
  run().begin_event(self, "", where());
  run().fail_for_good(self, found);
  __builtin_unreachable();
}

site call::whole_site() {
  const bool was_tracing = std::exchange(run().tracing, true);
  const site here = where();
  run().tracing = was_tracing;
  return here;
}

std::string call::sentence(std::string_view what) {
  const site here = resolved(whole_site());
  return fmt::format("{}the program {}", here.line() == 0 ? "" : "at " + place(here) + " ", what);
}

void call::give_up(const std::string& what) {
  thread_state& self = enter();
  run().give_up(self, sentence(what));
  __builtin_unreachable();
}

int fails_with(int error) {
  errno = error;
  return -1;
}

}  // namespace ghost::detail::native
