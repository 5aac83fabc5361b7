// Threads that ghost starts for the program.
#pragma once

#include <csignal>

#include <ghost/native/hooks/call.hpp>

namespace ghost::detail::native {

/// Within a step. The program does not know of the thread, which takes no signal and is never joined.
void start_own_thread(call& c, const char* name, void (*body)(call&, int), int argument);
/// Within a step: runs a function of the program's, as a timer with SIGEV_THREAD asks.
void start_detached_thread(call& c, void (*body)(sigval), sigval argument);

}  // namespace ghost::detail::native
