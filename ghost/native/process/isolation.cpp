// A process for each execution. One process keeps the program's memory as it was, and only forks. Ghost's own
// memory and the search's stack are shared, so each child takes the search up where the last one left it.
#include <algorithm>
#include <cerrno>
#include <cstring>

#include <boost/context/detail/fcontext.hpp>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <ghost/explorer/watchdog.hpp>
#include <ghost/native/kernel/system.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/symbols/debug_info.hpp>

namespace ghost::detail::native {

namespace {

namespace context = boost::context::detail;

constexpr int wants_successor = 77;

constinit context::fcontext_t search_context = nullptr, parent_context = nullptr;
constinit double stall_seconds = 0;

void share_own_data() {
  const std::vector<module> modules = list_modules();
  const auto own = std::ranges::find_if(modules, [](const module& each) { return is_in_ghost(each.begin); });
  const auto page = static_cast<std::uintptr_t>(getpagesize());
  for (const std::span<char> data : own->data) {
    char* const begin = pointer_to(number_of(data.data()) / page * page);
    const std::size_t size = data.data() + data.size() - begin;
    mremap(std::memcpy(map_memory(0, size, true), begin, size), size, size, MREMAP_MAYMOVE | MREMAP_FIXED,
           begin);
  }
}

[[noreturn]] void be_child() {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  debug_info::forget();
  // Timers are not inherited.
  const watchdog guard(stall_seconds);
  search_context = context::jump_fcontext(search_context, nullptr).fctx;
  end_process(wants_successor);
}

void be_parent(context::transfer_t from) {
  search_context = from.fctx;
  constexpr std::size_t size = 1U << 20U;
  const stack_t for_signals{.ss_sp = map_memory(0, size), .ss_flags = 0, .ss_size = size};
  sigaltstack(&for_signals, nullptr);
  share_own_data();
  for (int status = 0;;) {
    // Unlike `fork`, it runs none of the program's handlers.
    const pid_t child = _Fork();
    if (child == 0) be_child();
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    if (child < 0 || !WIFEXITED(status)) end_process(128 + WTERMSIG(status));
    if (WEXITSTATUS(status) != wants_successor) end_process(WEXITSTATUS(status));
  }
}

}  // namespace

void move_to_new_process(double tick_limit) {
  constexpr std::size_t size = 1U << 18U;
  stall_seconds = tick_limit;
  if (parent_context == nullptr)
    parent_context = context::make_fcontext(map_memory(0, size) + size, size, be_parent);
  parent_context = context::jump_fcontext(parent_context, nullptr).fctx;
}

}  // namespace ghost::detail::native
