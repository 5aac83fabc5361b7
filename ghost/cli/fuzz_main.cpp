// The package ghost-fuzz. The linker's --wrap puts these functions between libFuzzer and a harness that knows
// nothing of ghost.
#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <span>
#include <string_view>

#include <pthread.h>

#include <ghost/cli/command_line.hpp>
#include <ghost/explorer/plan.hpp>
#include <ghost/fuzz/harness.hpp>
#include <ghost/fuzz/target.hpp>
#include <ghost/fuzz/target_mutator.hpp>

using byte = std::uint8_t;
using ghost::detail::fuzz_target;

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
extern "C" {
[[gnu::weak]] int __real_main(int count, char** arguments);
int __real_LLVMFuzzerTestOneInput(const byte* data, std::size_t size);
[[gnu::weak]] std::size_t __real_LLVMFuzzerCustomMutator(byte* data, std::size_t size, std::size_t room,
                                                         unsigned seed);
[[gnu::weak]] std::size_t __real_LLVMFuzzerCustomCrossOver(const byte* first, std::size_t first_size,
                                                           const byte* second, std::size_t second_size,
                                                           byte* out, std::size_t room, unsigned seed);
[[gnu::weak]] int LLVMFuzzerInitialize(int* count, char*** arguments);
}

namespace {

GHOST_DETAIL_FUZZER_COUNTERS;

int answer = 0;

ghost::memory memory_asked() {
  const char* const asked = std::getenv("GHOST_FUZZ_MEMORY");
  const std::string_view name = asked != nullptr && *asked != '\0' ? asked : "sc";
  if (name == "sc" || name == "cpp20") return name == "sc" ? ghost::memory::sc : ghost::memory::cpp20;
  std::fputs("ghost: GHOST_FUZZ_MEMORY takes sc or cpp20\n", stderr);
  std::_Exit(2);
}

/// The signal with which libFuzzer keeps time is held back during an execution, so ghost's own limits stand
/// in for its flag -timeout.
ghost::options options_asked(std::span<char*> arguments) {
  ghost::options how{.memory = memory_asked()};
  for (const std::string_view argument : arguments) {
    const double seconds = argument.starts_with("-timeout=")
                               ? std::strtod(argument.data() + argument.find('=') + 1, nullptr)
                               : 0;
    if (seconds >= 1) how.stall_limit = how.execution_limit = std::min(seconds, 1e6);
  }
  return how;
}

/// If that much time has passed, libFuzzer saves the input and ends the process in its usual way.
void let_fuzzer_time_out() {
  sigset_t alarm;
  sigemptyset(&alarm);
  sigaddset(&alarm, SIGALRM);
  pthread_sigmask(SIG_UNBLOCK, &alarm, nullptr);
  struct sigaction handling{};
  if (sigaction(SIGALRM, nullptr, &handling) == 0 && handling.sa_handler != SIG_DFL) raise(SIGALRM);
}

}  // namespace

extern "C" int __wrap_main(int count, char** arguments) {
  static const fuzz_target target(ghost::detail::harness_scenario(__real_LLVMFuzzerTestOneInput, answer),
                                  options_asked({arguments, static_cast<std::size_t>(count)}));
  const std::string_view command = count > 1 ? arguments[1] : "";
  if (__real_main != nullptr && command != "reproduce" && command != "convert" && command != "replay") {
    ghost::detail::replay_program() = arguments[0];
    ghost::detail::own_data_mutator = __real_LLVMFuzzerCustomMutator;
    fuzz_target::on_time_out = let_fuzzer_time_out;
    return __real_main(count, arguments);
  }
  if (LLVMFuzzerInitialize != nullptr) LLVMFuzzerInitialize(&count, &arguments);
  return ghost::command_line(count, arguments);
}

extern "C" int __wrap_LLVMFuzzerTestOneInput(const byte* data, std::size_t size) {
  // On a fiber, the handler with which libFuzzer stops would be taken for the harness calling `exit`.
  sigset_t stops, before;
  sigemptyset(&stops);
  for (const int signal : {SIGINT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2}) sigaddset(&stops, signal);
  pthread_sigmask(SIG_BLOCK, &stops, &before);
  fuzz_target::test(data, size, ghost_detail_fuzzer_counters);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return answer;
}

extern "C" std::size_t __wrap_LLVMFuzzerCustomMutator(byte* data, std::size_t size, std::size_t room,
                                                      unsigned seed) {
  return fuzz_target::mutate(data, size, room, seed);
}

// The harness's own sees only data, and the child gets the schedule of its first parent.
extern "C" std::size_t __wrap_LLVMFuzzerCustomCrossOver(const byte* first, std::size_t first_size,
                                                        const byte* second, std::size_t second_size,
                                                        byte* out, std::size_t room, unsigned seed) {
  if (__real_LLVMFuzzerCustomCrossOver == nullptr) return 0;
  using ghost::detail::target_input;
  target_input child = target_input::parse({first, first_size});
  const target_input other = target_input::parse({second, second_size});
  const std::size_t schedule = child.bytes().size() - child.data.size();
  if (room <= schedule) return 0;
  const std::size_t size = __real_LLVMFuzzerCustomCrossOver(
      child.data.data(), child.data.size(), other.data.data(), other.data.size(), out, room - schedule, seed);
  child.data.assign(out, out + size);
  return size == 0 ? 0 : std::ranges::copy(child.bytes(), out).out - out;
}
// NOLINTEND(bugprone-reserved-identifier)
