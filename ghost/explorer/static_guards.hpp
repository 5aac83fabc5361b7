// The initialiser of a function-local static runs outside the execution that reaches it.
#pragma once

namespace ghost::detail {

struct thread_state;

/// While `in_static_initialiser`: the thread of the exploration that reached it.
thread_state* thread_at_initialiser();

}  // namespace ghost::detail
