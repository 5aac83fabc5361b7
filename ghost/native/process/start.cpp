// How this library takes over a process.
#include <csignal>
#include <cstdlib>
#include <exception>
#include <stdexcept>

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <ghost/native/hooks/link_order.hpp>
#include <ghost/native/kernel/system.hpp>
#include <ghost/native/ownership/real_ownership.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>
#include <ra/detail/block_cache.hpp>

namespace ghost::detail::native {

constinit program* the_program = nullptr;

namespace {

enum class launch { unknown, by_itself, by_ghost };
constinit launch launched = launch::unknown;

[[gnu::noinline]] void look_at_environment() {
  const char* descriptor = std::getenv(job_board::variable);
  launched = descriptor == nullptr ? launch::by_itself : launch::by_ghost;
  if (descriptor == nullptr) return;
  const int channel = static_cast<int>(std::strtol(descriptor, nullptr, 10));
  void* shared = mmap(nullptr, job_board::room, PROT_READ | PROT_WRITE, MAP_SHARED, channel, 0);
  if (shared == MAP_FAILED) end_process(2);
  job_board& board = *static_cast<job_board*>(shared);
  the_heap.reserve(board.isolate);
  the_program = new program(channel, board);
  the_program->main.tree = &the_program->tree;
  the_program->main.handle = pthread_self();
  the_program->main.clocks = new thread_clocks;
  the_program->main.detector = race_detector::make().release();
  the_program->main.now.written.note_change();
  // Until `main` is about to start, the thread is on the system's stack.
  constexpr std::size_t reach = 4 * least_stack;
  the_program->main.stack = {static_cast<char*>(__builtin_frame_address(0)) - reach, reach + least_stack};
  try {
    the_program->main.kernel = &the_program->kernel.emplace(board.scratch.data());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "ghost cannot make a private view of the files: %s\n", error.what());
    end_process(2);
  }
  the_program->main.now.kernel = the_program->kernel->first_thread();
  the_program->main.real_id = static_cast<pid_t>(raw_call(SYS_gettid));
  setting_up = &the_program->main;
}

void end_set_up_if_going() {
  if (setting_up == nullptr) return;
  // What ghost's own types do next is a step like any other.
  call first(*setting_up, 0);
  first.enter();
}

// NOLINTNEXTLINE(bugprone-signal-handler): the signal is synchronous, and the thread never returns to it
void on_crash_in_set_up(int signal, siginfo_t* info, void* context) {
  if (setting_up == nullptr) end_process(128 + signal);
  if (divert_fault(*setting_up, signal, *info)) return;
  end_set_up_if_going();
  running->in_ghost = true;
  struct sigaction explorers{};
  sigaction(signal, nullptr, &explorers);
  explorers.sa_sigaction(signal, info, context);
}

[[gnu::constructor]] void load() {
  note_first_modules();
  ra::detail::block_cache::disabled = true;
  resolve_native_site = users_line;
  is_library_site = [](site where) { return !is_users_code(where); };
  make_front_end = [](port& run) -> std::unique_ptr<front_end> {
    if (native_thread* const caller = the_program != nullptr ? controlled_thread() : nullptr) {
      intercept(*caller, [](call& c) {
        c.give_up("calls ghost::explore, which searches by itself; run it without ghost-check exec");
      });
    }
    // `exec` loads this library first, and has refused a program with another runtime.
    if (the_program == nullptr) {
      if (const std::string rival = rival_runtime(); !rival.empty()) throw std::invalid_argument(rival);
      overtake_cpp_library();
    }
    return std::make_unique<session>(run);
  };
  make_real_front_end = [](thread_host& host) -> std::unique_ptr<real_front_end> {
    return std::make_unique<real_ownership>(host);
  };
  is_in_any_module = [](const void* address) {
    dl_find_object found;
    return _dl_find_object(const_cast<void*>(address), &found) == 0;
  };
  if (!is_whole_program()) return;
  before_adoption = end_set_up_if_going;
  the_program->main.hide(true);
  the_program->take_job();
  the_program->main.hide(false);
  on_exit(end_after_handlers, nullptr);
}

}  // namespace

bool is_whole_program() {
  if (launched == launch::unknown && environ != nullptr) [[unlikely]]
    look_at_environment();
  return launched == launch::by_ghost;
}

std::span<char> catch_failures_of_set_up() {
  constexpr std::size_t size = 1U << 20U;
  const stack_t stack{.ss_sp = map_memory(0, size), .ss_flags = 0, .ss_size = size};
  sigaltstack(&stack, nullptr);
  struct sigaction action{};
  action.sa_sigaction = on_crash_in_set_up;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) sigaction(signal, &action, nullptr);
  std::set_terminate([] {
    if (setting_up == nullptr) std::abort();
    end_set_up_if_going();
    std::get_terminate()();
  });
  return {static_cast<char*>(stack.ss_sp), size};
}

GHOST_HOOK(int, __libc_start_main, program::main_function main, int count, char** arguments, void* init,
           void* fini, void (*unload)(), void* stack) {
  if (!is_whole_program())
    return GHOST_REAL(__libc_start_main)(main, count, arguments, init, fini, unload, stack);
  const auto real = [=](program::main_function instead, char** copies, void (*finalise)()) {
    GHOST_REAL(__libc_start_main)(instead, count, copies, init, fini, finalise, stack);
  };
  the_program->start(main, count, arguments, std::cref(real));
}

}  // namespace ghost::detail::native
