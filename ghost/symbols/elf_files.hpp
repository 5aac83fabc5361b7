// Finds the file that has a module's debugging information.
#pragma once

#include <string>

#include <libelf.h>

namespace ghost::detail {

/// The module's own file, or the separate one that its build ID or its debug link names. Null if none can be
/// read. It keeps no descriptor, as the program's numbers must be the same in an execution that is reported,
/// and it asks no server.
Elf* open_with_debug_info(const std::string& path);

}  // namespace ghost::detail
