#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include <elf.h>
#include <fmt/format.h>
#include <sys/resource.h>

#include <ghost/cli/manners.hpp>
#include <ghost/report/render.hpp>

namespace ghost::detail::cli {

namespace {

[[noreturn]] void refuse_report(const std::string& path, const std::string& why) {
  throw std::invalid_argument(fmt::format("cannot write '{}': {}", printable(path), why));
}

bool is_program(const std::string& path) {
  std::string start(SELFMAG, '\0');
  return std::ifstream(path, std::ios::binary).read(start.data(), SELFMAG) && start == ELFMAG;
}

}  // namespace

void check_reports(const std::vector<std::string>& reports, const std::vector<std::string>& inputs) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  std::vector<std::string> earlier;
  for (const std::string& path : reports) {
    if (path.empty()) continue;
    const auto is_this = [&](const std::string& other) { return fs::equivalent(path, other, ignored); };
    if (fs::is_regular_file(path, ignored)) {
      if (is_program(path)) refuse_report(path, "it is a program, which a report must not replace");
      if (is_this("/proc/self/fd/0")) refuse_report(path, "it is the standard input");
      if (std::ranges::any_of(earlier, is_this)) refuse_report(path, "another report goes there");
      for (const std::string& input : inputs) {
        if (is_this(input) || is_this(input.substr(input.find('=') + 1)))
          refuse_report(path, fmt::format("the command has it as an input, '{}'", printable(input)));
      }
    }
    // To open a named pipe and close it would end its reader.
    if (!fs::is_fifo(path, ignored) && !std::ofstream(path, std::ios::app))
      refuse_report(path, std::strerror(errno));
    earlier.push_back(path);
  }
}

void check_resource_limits() {
  struct need {
    decltype(RLIMIT_AS) resource;
    char flag;
    rlim_t amount, unit;  ///< the unit is that of the shell's ulimit
    const char* what;
  };
  constexpr rlim_t address_space = rlim_t{64} << 40U;
  constexpr const char* reserved = "64 TiB of address space, which it reserves and does not use";
  constexpr std::array needs{need{RLIMIT_AS, 'v', address_space, 1024, reserved},
                             need{RLIMIT_DATA, 'd', address_space, 1024, reserved},
                             need{RLIMIT_NOFILE, 'n', 1024, 1, "1024 descriptors"},
                             need{RLIMIT_FSIZE, 'f', rlim_t{64} << 20U, 1024, "files in memory of 64 MiB"}};
  for (const need& each : needs) {
    rlimit limit{};
    if (getrlimit(each.resource, &limit) != 0 || limit.rlim_cur >= each.amount) continue;
    throw std::invalid_argument(fmt::format("ulimit -{0} is {1}, and exec needs {2}; raise it to {3} or more",
                                            each.flag, limit.rlim_cur / each.unit, each.what,
                                            each.amount / each.unit));
  }
}

}  // namespace ghost::detail::cli
