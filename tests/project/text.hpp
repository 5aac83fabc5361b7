// Reading the project's own files, for the tests that are about them.
#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

namespace ghost::test {

inline const std::filesystem::path project_root = GHOST_SOURCE_ROOT;

/// Without indentation or trailing spaces. Empty if there is no such file.
inline std::vector<std::string> trimmed_lines(const std::filesystem::path& file) {
  std::vector<std::string> lines;
  std::ifstream in(file);
  for (std::string line; std::getline(in, line);) {
    line.erase(0, line.find_first_not_of(' '));
    line.erase(line.find_last_not_of(' ') + 1);
    lines.push_back(line);
  }
  return lines;
}

inline std::vector<std::filesystem::path> files_under(const std::string& folder) {
  std::vector<std::filesystem::path> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(project_root / folder)) {
    if (entry.is_regular_file()) files.push_back(entry.path());
  }
  return files;
}

}  // namespace ghost::test
