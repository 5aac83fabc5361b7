// The initialiser of a function-local static runs outside the execution that reaches it.
#pragma once

namespace ghost::detail {

struct thread_state;

/// Does nothing outside an execution, or inside another detour.
void begin_detour(const void* guard);
void end_detour(const void* guard);

/// While `in_static_initialiser`: the thread of the exploration that reached it.
thread_state* thread_at_initialiser();

}  // namespace ghost::detail
