// The ghost-check command line, over whatever scenarios the program has registered.
#pragma once

namespace ghost {

/// The whole of `main`, for a program that has its own. Returns the exit status: 0 nothing found, 1 a
/// violation, 2 bad usage or input, 3 gave up.
int command_line(int argc, const char* const* argv);

}  // namespace ghost
