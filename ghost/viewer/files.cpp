// Finds source files, and writes the page.
#include <array>
#include <cerrno>
#include <climits>
#include <cstring>
#include <fstream>
#include <stdexcept>

#include <sys/stat.h>
#include <unistd.h>

#include <ghost/viewer/files.hpp>
#include <ghost/viewer/viewer.hpp>

namespace ghost {

std::vector<std::string> detail::source_lines(const std::string& file) {
  const auto is_file = [](const std::string& path) {
    struct stat about{};
    return stat(path.c_str(), &about) == 0 && S_ISREG(about.st_mode);
  };
  // A relative name starts at the build folder or the project's root, which usually lie above the program.
  std::array<char, PATH_MAX> program{};
  const ssize_t length = readlink("/proc/self/exe", program.data(), program.size());
  std::string folder(program.data(), length < 0 || file.starts_with('/') ? 0 : length);
  std::string path = file;
  while (!is_file(path)) {
    if (folder.empty()) return {};
    folder.erase(folder.rfind('/'));
    path.assign(folder).append("/").append(file);
  }
  std::vector<std::string> lines;
  std::ifstream in(path);
  for (std::string line; std::getline(in, line);) lines.push_back(line);
  return lines;
}

std::string trace_html(const result& outcome, std::string_view name) {
  constexpr std::string_view marker = "@TRACE@";
  const std::size_t at = detail::viewer_page.find(marker);
  std::string page(detail::viewer_page.substr(0, at));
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
  if (std::ofstream(path) << text << std::flush) return;
  const std::string reason = std::strerror(errno);
  throw std::invalid_argument("cannot write '" + detail::printable(path) + "': " + reason);
}

}  // namespace ghost
