// Violations and traces as text.
#pragma once

#include <cstddef>
#include <source_location>
#include <string>
#include <string_view>

#include <ghost/report/trace.hpp>
#include <ghost/report/violation.hpp>

namespace ghost {

/// The report: what went wrong, where, the other places involved, and what to try.
std::string to_string(const violation& found);

/// The last `count` steps, in one column per thread.
std::string to_string(const trace& steps, std::size_t count = 16);

namespace detail {

/// "file:line", or "an unknown line".
std::string place(std::source_location where);
/// The text with its control characters escaped, so that it neither breaks a line nor drives a terminal.
std::string printable(std::string_view text);
/// Pads the text to `columns` characters.
std::string padded(std::string text, std::size_t columns);
std::size_t width(std::string_view text);
/// A thread gets its label only after the step that starts it. This puts the label into that step.
void name_started_threads(trace& steps);

}  // namespace detail

}  // namespace ghost
