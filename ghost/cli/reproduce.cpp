// The commands that take a fuzzer's files.
#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/cli/commands.hpp>
#include <ghost/cli/manners.hpp>
#include <ghost/fuzz/reproduce.hpp>
#include <ghost/fuzz/target.hpp>
#include <ghost/replay/stored_input.hpp>
#include <ghost/viewer/viewer.hpp>

namespace ghost::detail::cli {

namespace {

/// Far above what a fuzzer writes.
constexpr std::size_t largest_input = std::size_t{16} << 20U;

[[noreturn]] void refuse_file(const char* verb, const std::string& path, const std::string& why) {
  throw std::invalid_argument(fmt::format("cannot {} '{}': {}", verb, printable(path), why));
}

/// A folder stands for the files in it.
std::vector<std::string> input_files(const std::vector<std::string>& paths) {
  std::vector<std::string> files;
  for (const std::string& path : paths) {
    if (!std::filesystem::is_directory(path)) {
      files.push_back(path);
      continue;
    }
    const auto known = std::ssize(files);
    for (const auto& entry : std::filesystem::directory_iterator(path)) {
      if (entry.is_regular_file()) files.push_back(entry.path());
    }
    if (std::ssize(files) == known) refuse_file("read", path, "the folder has no files");
    std::sort(files.begin() + known, files.end());
  }
  return files;
}

std::vector<std::uint8_t> read_input(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::vector<std::uint8_t> bytes;
  for (std::array<char, 4096> block{}; file && bytes.size() <= largest_input;) {
    file.read(block.data(), block.size());
    bytes.insert(bytes.end(), block.begin(), block.begin() + file.gcount());
  }
  if (bytes.size() > largest_input) refuse_file("read", path, "an input may have at most 16 MiB");
  if (!file.eof()) refuse_file("read", path, std::strerror(errno));
  return bytes;
}

void write_input(const std::string& path, const std::vector<std::uint8_t>& bytes) {
  std::ofstream file(path, std::ios::binary);
  file.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
  if (!file.flush()) refuse_file("write", path, std::strerror(errno));
}

const scenario& scenario_of_inputs(const arguments& given) {
  return given.scenario_name.empty() ? fuzz_target::chosen() : find_scenario(given.scenario_name);
}

}  // namespace

exit_status convert(const arguments& given) {
  namespace fs = std::filesystem;
  const scenario& chosen = scenario_of_inputs(given);
  const std::vector<std::string> files = input_files(given.names);
  std::error_code error;
  if (fs::create_directories(given.output_file, error); error)
    refuse_file("make", given.output_file, error.message());
  for (const std::string& file : files) {
    const fs::path copy = given.output_file / fs::path(file).filename();
    if (fs::exists(copy)) refuse_file("write", copy, "it is there already");
    write_input(copy, convert_input(read_input(file), chosen.defaults, chosen.body));
    if (!given.json) fmt::print("{}\n", printable(copy.string()));
  }
  return nothing_found;
}

exit_status reproduce(const arguments& given) {
  const scenario& chosen = scenario_of_inputs(given);
  options how = chosen.defaults;
  for (const auto& change : given.overrides) change(how);
  const std::vector<std::string> files = input_files(given.names);
  if (!given.output_file.empty() && files.size() > 1)
    throw std::invalid_argument("--output needs exactly one input");
  if (!given.trace_file.empty() && files.size() > 1)
    throw std::invalid_argument("--trace needs exactly one input");
  check_reports({given.trace_file, given.output_file}, files);
  how.trace = !given.trace_file.empty();

  exit_status status = nothing_found;
  for (const std::string& file : files) {
    const std::vector<std::uint8_t> input = read_input(file);
    const auto [outcome, shrunk] = fuzz::reproduce_target(how, input, chosen.body);
    if (!given.trace_file.empty()) write_trace(given.trace_file, outcome, chosen.name);
    if (!outcome.ok() && status != found_violation) status = outcome.violation ? found_violation : gave_up;
    if (given.json) {
      fmt::print("{}\n", json_of_result(chosen.name, outcome));
    } else if (outcome.ok() && outcome.caveats.empty()) {
      fmt::print("{}: nothing found\n", printable(file));
    } else {
      // A schedule that is spelled out can be longer than the seed that found it.
      const char* change = shrunk.size() <= input.size() ? "shrunk to" : "spelled out in";
      fmt::print("{}: {} bytes{}\n{}", printable(file), input.size(),
                 shrunk == input ? "" : fmt::format(", {} {}", change, shrunk.size()), to_string(outcome));
    }
    std::fflush(stdout);
    if (!given.output_file.empty()) write_input(given.output_file, shrunk);
  }
  return status;
}

}  // namespace ghost::detail::cli
