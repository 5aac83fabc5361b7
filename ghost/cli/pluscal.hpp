// The `pluscal` command.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include <ghost/cli/commands.hpp>

namespace ghost::detail::cli {

struct pluscal_arguments {
  std::string file;
  std::vector<std::string> constants, invariants;
  std::string max_states, max_megabytes;  ///< empty for the default
  bool allow_deadlock = false;
  bool json = false;
};

exit_status check_pluscal(const pluscal_arguments& given);

/// A template, so that only one source file has to compile CLI11.
template <class App>
void add_pluscal_command(App& app, exit_status& status) {
  const auto given = std::make_shared<pluscal_arguments>();
  auto& command = *app.add_subcommand("pluscal", "Model-check the PlusCal algorithm in a .tla file");
  command.add_option("FILE", given->file, "A TLA+ module")->required();
  command.add_option("-D", given->constants, "Give a constant the value of a TLA+ expression")
      ->type_name("NAME=VALUE")
      ->allow_extra_args(false);
  command.add_option("--invariant", given->invariants, "A definition that must hold in every state")
      ->type_name("NAME")
      ->allow_extra_args(false);
  command.add_flag("--allow-deadlock", given->allow_deadlock, "Accept states in which no process can step");
  command.add_option("--max-states", given->max_states, "Give up past this many states; default: 10000000")
      ->type_name("N");
  command
      .add_option("--max-megabytes", given->max_megabytes, "Give up when the states fill this; default: 2048")
      ->type_name("N");
  command.add_flag("--json", given->json, "Print one JSON object");
  command.callback([given, &status] { status = check_pluscal(*given); });
}

}  // namespace ghost::detail::cli
