#include <array>
#include <cstring>
#include <filesystem>
#include <stdexcept>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/statvfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include <ghost/cli/scratch.hpp>
#include <ghost/explorer/job.hpp>
#include <ghost/report/render.hpp>

namespace ghost::detail::cli {

namespace {

/// Files in memory are several times as fast, but a container may have little room for them.
const char* place_for_scratch() {
  if (const char* asked = std::getenv("TMPDIR"); asked != nullptr && *asked != '\0') return asked;
  constexpr std::uint64_t enough = std::uint64_t{4} << 30U;
  struct statvfs memory{};
  const bool has_room = statvfs("/dev/shm", &memory) == 0 && memory.f_bavail * memory.f_frsize >= enough;
  return has_room && (memory.f_flag & ST_NOEXEC) == 0 && access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp";
}

std::string make_scratch() {
  std::string path = std::filesystem::absolute(place_for_scratch()) / "ghost-XXXXXX";
  errno = ENAMETOOLONG;
  if (path.size() < sizeof job_board::scratch && mkdtemp(path.data()) != nullptr) return path;
  throw std::invalid_argument(fmt::format("cannot make a scratch folder in '{}': {}; set TMPDIR",
                                          printable(place_for_scratch()), std::strerror(errno)));
}

[[noreturn]] void remove_at_end_of(int lifeline, const std::string& path) {
  // It must outlive a signal to the command's group, and must not keep a pipe of the user's open.
  setsid();
  dup2(lifeline, STDIN_FILENO);
  closefrom(STDOUT_FILENO);
  for (char byte = 0; read(STDIN_FILENO, &byte, 1) < 0 && errno == EINTR;) {
  }
  // After SIGKILL, the program's processes may take a moment to end.
  std::error_code error;
  for (int tries = 0; std::filesystem::remove_all(path, error), error && tries < 20; ++tries) usleep(50'000);
  _exit(0);
}

}  // namespace

scratch_folder::scratch_folder() : path(make_scratch()) {
  std::array<int, 2> ends{};
  remover_ = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
  if (remover_ < 0) {
    rmdir(path.c_str());
    throw std::system_error(errno, std::generic_category(), "cannot start a process");
  }
  if (remover_ == 0) remove_at_end_of(ends[0], path);
  close(ends[0]);
  lifeline_ = ends[1];
}

scratch_folder::~scratch_folder() {
  close(lifeline_);
  waitpid(remover_, nullptr, 0);
}

}  // namespace ghost::detail::cli
