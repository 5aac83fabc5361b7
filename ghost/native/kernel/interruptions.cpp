#include <pthread.h>

#include <ghost/native/kernel/interruptions.hpp>
#include <ghost/native/kernel/kernel_call.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

// The explorer tries the interruption before each of the target's steps, so these need no dependence of their
// own.
int cancel(call& c, pthread_t handle) {
  thread_state& self = c.step("cancel");
  native_thread* const target = c.host().find_thread(handle);
  if (target == nullptr) return ESRCH;
  c.retitle([&] { return "cancel " + c.run().thread_name(*target->core); });
  c.run().runtime::happens_before(self, &target->now.kernel.is_cancelled);
  c.run().progresses(self);
  target->now.kernel.is_cancelled = true;
  if (target != &c.thread) c.run().interrupt(*target->core);
  if (c.thread.now.kernel.cancels_at_once) test_cancel(c);
  return 0;
}

/// `value` is 1 for PTHREAD_CANCEL_DISABLE and for PTHREAD_CANCEL_ASYNCHRONOUS, and otherwise 0.
int set_cancel_flag(call& c, bool& flag, int value, int* before) {
  if (value != 0 && value != 1) return EINVAL;
  if (before != nullptr) c.writes(before, sizeof *before), *before = flag ? 1 : 0;
  flag = value == 1;
  if (c.thread.now.kernel.cancels_at_once) test_cancel(c);
  return 0;
}

void take_cancellation_step(call& c) {
  if (c.thread.core == nullptr) return;
  c.step("pthread_testcancel", nullptr, false);
  test_cancel(c);
}

}  // namespace

bool is_to_be_cancelled(const native_thread& thread) {
  return thread.now.kernel.is_cancelled && !thread.now.kernel.refuses_cancel;
}

long wait_interruptibly(call& c, wait_terms terms, function_ref<wait_end()> wait) {
  kernel_thread& self = c.thread.now.kernel;
  if (terms.cancels) test_cancel(c);
  self.waits = terms;
  const wait_end end = wait();
  self.waits = {};
  const bool is_cut_short = std::exchange(self.is_cut_short, false);
  if (end != wait_end::interrupted) return end == wait_end::woken ? 0 : -ETIMEDOUT;
  if (terms.cancels) test_cancel(c);
  return is_cut_short ? -EINTR : -EAGAIN;
}

bool take_interruption(native_thread& thread, bool cuts_wait) {
  kernel_thread& self = thread.now.kernel;
  // A handler may wait in turn, or jump out of this wait.
  const wait_terms terms = std::exchange(self.waits, {});
  self.blocked_in = nullptr;
  const bool is_in_call = std::erase(thread.kernel->waiters, &self) != 0;
  bool ends = is_in_call;
  {
    call c(thread, thread.last_instruction);
    if (has_signal(c)) {
      const bool forbids_restart = take_signals(c);
      self.is_cut_short = terms.interrupts && (forbids_restart || !terms.restarts);
      ends = ends || terms.interrupts;
    }
    // A wait that has yet to begin would not be interrupted again.
    const location_record* const mutex =
        terms.mutex != nullptr ? c.run().known_location(terms.mutex) : nullptr;
    const bool is_at_point =
        terms.cancels && !cuts_wait && (mutex == nullptr || mutex->mutex().owner == thread.core->id);
    if (self.cancels_at_once || is_at_point) test_cancel(c);
  }
  thread.hide(true);
  self.waits = terms;
  return ends || (terms.cancels && is_to_be_cancelled(thread));
}

void test_cancel(call& c) {
  kernel_thread& self = c.thread.now.kernel;
  if (!is_to_be_cancelled(c.thread)) return;
  if (c.thread.now.landing == nullptr) c.give_up("cancels a thread that pthread_create did not start");
  c.run().runtime::happens_after(*c.thread.core, &self.is_cancelled);
  c.run().keep_turn(*c.thread.core);
  c.step("act on the cancellation");
  self.refuses_cancel = true;
  self.waits = {};
  c.thread.now.result = PTHREAD_CANCELED;
  // The C library unwinds the stack, through this call too, and runs the clean-up handlers.
  pthread_exit(PTHREAD_CANCELED);
}

// clang-format off
GHOST_REPLACE(int, pthread_cancel, (pthread_t thread), (thread), cancel(c, thread))
GHOST_REPLACE(int, pthread_setcancelstate, (int state, int* before), (state, before), set_cancel_flag(c, c.thread.now.kernel.refuses_cancel, state, before))
GHOST_REPLACE(int, pthread_setcanceltype, (int type, int* before), (type, before), set_cancel_flag(c, c.thread.now.kernel.cancels_at_once, type, before))
GHOST_REPLACE(void, pthread_testcancel, (), (), take_cancellation_step(c))
// clang-format on

}  // namespace ghost::detail::native
