// The `pluscal` command.
#pragma once

#include <ghost/cli/commands.hpp>

namespace CLI {
class App;
}

namespace ghost::detail::cli {

/// When the command has run, `status` is its exit status.
void add_pluscal_command(CLI::App& app, exit_status& status);

}  // namespace ghost::detail::cli
