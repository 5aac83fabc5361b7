// What a command makes sure of before it starts, so that it neither harms a file nor fails in a riddle.
// Each function throws `std::invalid_argument`.
#pragma once

#include <string>
#include <vector>

namespace ghost::detail::cli {

/// Refuses a report that cannot be written, or that would replace another, a program, or a file that one of
/// the `inputs` names. An input may be any argument, as in --config=FILE. An empty path is no report. The
/// content of a file is left alone until there is something to write.
void check_reports(const std::vector<std::string>& reports, const std::vector<std::string>& inputs = {});

/// Refuses a limit, such as `ulimit -v`, under which the native runtime cannot run.
void check_resource_limits();

}  // namespace ghost::detail::cli
