// Logging, through the spdlog logger named "ghost". A program that registers its own under that name gets the
// lines.
#pragma once

#include <cstdint>
#include <string_view>

#include <ghost/report/trace.hpp>

namespace ghost::detail {

/// Whether the logger is at trace level, which GHOST_LOG=trace selects.
bool logs_steps();
/// From now on that is false, and asking does not touch spdlog.
void forbid_log_of_steps();
void log_step(std::string_view thread, std::uint64_t number, const trace::step& step);
void log_trace(const trace& steps);
void log_warning(std::string_view text);
void log_error(std::string_view text);

}  // namespace ghost::detail
