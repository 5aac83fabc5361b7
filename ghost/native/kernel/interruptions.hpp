// What may cut a wait short: a signal's handler, or the thread's cancellation.
#pragma once

#include <ghost/explorer/port.hpp>
#include <ghost/logic/function_ref.hpp>
#include <ghost/native/kernel/thread.hpp>

namespace ghost::detail::native {

class call;

/// Makes the explorer's wait under these terms. Returns 0 if it was woken, -ETIMEDOUT, -EINTR, or -EAGAIN if
/// the caller is to look again, as after a handler.
long wait_interruptibly(call& c, wait_terms terms, function_ref<wait_end()> wait);
/// As `front_end::interrupted`.
bool take_interruption(native_thread& thread, bool cuts_wait);
bool is_to_be_cancelled(const native_thread& thread);
/// Within a step, at a cancellation point: unwinds the thread if it has been cancelled.
void test_cancel(call& c);

}  // namespace ghost::detail::native
