// An execution as a page to step through, or as the data behind that page. See docs/viewer.md.
#pragma once

#include <string>
#include <string_view>

#include <ghost/explorer/result.hpp>

namespace ghost {

/// The result's trace as one line of JSON, with the source lines around its steps. It has the holders and the
/// heap if `options::trace` was set. `name` is the title.
std::string trace_json(const result& outcome, std::string_view name = {});

/// The same inside a page that needs no other file and no network.
std::string trace_html(const result& outcome, std::string_view name = {});

/// Writes the page if `path` ends in ".html" or ".htm", and otherwise the JSON. Throws
/// `std::invalid_argument` if the file cannot be written.
void write_trace(const std::string& path, const result& outcome, std::string_view name = {});

}  // namespace ghost
