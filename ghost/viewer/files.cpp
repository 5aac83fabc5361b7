// Finds source files, and writes the page.
#include <array>
#include <cctype>
#include <cerrno>
#include <climits>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <set>
#include <stdexcept>

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <ghost/report/log.hpp>
#include <ghost/viewer/files.hpp>
#include <ghost/viewer/viewer.hpp>

namespace ghost {

namespace {

/// Where the file is, or "".
std::string find_source(const std::string& file) {
  const auto is_file = [](const std::string& path) {
    struct stat about{};
    return stat(path.c_str(), &about) == 0 && S_ISREG(about.st_mode);
  };
  if (is_file(file)) return file;
  // A relative name starts at the build folder or the project's root, which usually lie above the program.
  // So does the prefix of an installed ghost-check.
  std::array<char, PATH_MAX> program{};
  const ssize_t length = readlink("/proc/self/exe", program.data(), program.size());
  for (std::string folder(program.data(), length < 0 || file.starts_with('/') ? 0 : length);
       !folder.empty();) {
    folder.erase(folder.rfind('/'));
    for (const char* below : {"/", "/share/ghost/source/", "/include/ghost/"}) {
      if (std::string path = std::string(folder).append(below).append(file); is_file(path)) return path;
    }
  }
  return {};
}

/// Where the legend's link leads: to the manual's page on this machine, or "".
std::string dictionary_address() {
  const std::string path = find_source("docs/dictionary.md");
  if (path.empty()) return {};
  std::error_code ignored;
  std::string address = "file://";
  for (const unsigned char c : std::filesystem::absolute(path, ignored).string())
    address += std::isalnum(c) || c == '/' || c == '.' ? std::string(1, static_cast<char>(c))
                                                       : fmt::format("%{:02X}", c);
  return address;
}

void warn_of_missing_sources(const result& outcome) {
  std::set<std::string> files;
  for (const trace::step& step : outcome.trace.steps) {
    if (step.where.line() != 0) files.insert(step.where.file_name());
  }
  for (const std::string& file : files) {
    if (!find_source(file).empty()) continue;
    detail::log_warning("the trace shows no source for " + detail::printable(file) +
                        ", which was not found; run in the folder that it was compiled in");
  }
}

}  // namespace

std::vector<std::string> detail::source_lines(const std::string& file) {
  std::vector<std::string> lines;
  std::ifstream in(find_source(file));
  for (std::string line; std::getline(in, line);) lines.push_back(line);
  return lines;
}

std::string trace_html(const result& outcome, std::string_view name) {
  constexpr std::string_view link = "@DICTIONARY@", marker = "@TRACE@";
  const std::size_t at = detail::viewer_page.find(marker);
  std::string page(detail::viewer_page.substr(0, at));
  page.replace(page.find(link), link.size(), dictionary_address());
  // Only a '<' could end the script element, and JSON has one only inside a string.
  for (const char c : trace_json(outcome, name)) {
    if (c == '<') {
      page += "\\u003c";
    } else {
      page += c;
    }
  }
  page += detail::viewer_page.substr(at + marker.size());
  return page;
}

void write_trace(const std::string& path, const result& outcome, std::string_view name) {
  const bool page = path.ends_with(".html") || path.ends_with(".htm");
  const std::string text = page ? trace_html(outcome, name) : trace_json(outcome, name) + '\n';
  if (std::ofstream(path) << text << std::flush) return warn_of_missing_sources(outcome);
  const std::string reason = std::strerror(errno);
  throw std::invalid_argument("cannot write '" + detail::printable(path) + "': " + reason);
}

}  // namespace ghost
