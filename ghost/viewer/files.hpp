// What the viewer reads: the program's source, and its own page.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ghost::detail {

/// The lines of a file as the compiler named it; none if it cannot be found.
std::vector<std::string> source_lines(const std::string& file);

/// Written by embed.sh. The trace goes in place of `@TRACE@`.
extern const std::string_view viewer_page;

}  // namespace ghost::detail
