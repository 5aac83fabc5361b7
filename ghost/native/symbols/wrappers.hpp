// A project's own wrappers for allocation, locking, sleeping and aborting.
//
// If a report named the innermost line, every block of such a project would be allocated in `xmalloc`, and
// every deadlock would be in `Mutex::Lock`. So where a step is a call to one of those services of the C or
// C++ library, the functions around it that are named for the same service are looked through. Any other step
// keeps its own line, even inside a wrapper, and a report's stacks still show every frame.
#pragma once

#include <string>

namespace ghost::detail::native {

enum class service { none, allocation, locking, sleeping, aborting };

/// `callee` is a function of the C or C++ library.
service service_of(const std::string& callee);
bool is_wrapper(const std::string& function, service wrapped);

}  // namespace ghost::detail::native
