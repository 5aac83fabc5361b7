// How a program ends: `exit`, `abort` and failed assertions.
#include <cstdio>
#include <cstdlib>

#include <cxxabi.h>
#include <fmt/format.h>
#include <sys/wait.h>

#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/kernel/system.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

extern "C" int __cxa_atexit(void (*run)(void*), void* argument, void* module);

namespace {

void begin_exit(call& c, const char* action) {
  // Under `explore` only a child process may end.
  if (the_program == nullptr && kernel_of(c).to_parent != nullptr) return;
  if (the_program == nullptr)
    c.fail({.kind = violation_kind::check_failed, .message = "the scenario calls exit", .action = "exit"});
  thread_state& self = c.step(action);
  // The process ends as the first thread to get here says.
  if (std::exchange(the_program->exiting, true))
    c.run().park(self, &self, forever, "waits for the process to end");
  the_program->exit_site = self.where;
  stop_timers(c);
}

[[noreturn]] void finish(call& c, int status) {
  thread_state& self = c.enter();
  check_children(c);
  if (process_link* const parent = kernel_of(c).to_parent) {
    parent->status = W_EXITCODE(status & 0xff, 0);
    c.run().end_program(self);
  }
  if (const int expected = c.run().what().native.exit_status; (status & 0xff) != expected) {
    blame_fault(c);
    c.run().fail_for_good(self,
                          {.kind = violation_kind::check_failed,
                           .message = fmt::format("the program exits with status {}{}", status & 0xff,
                                                  expected != 0 ? fmt::format(", and not {}", expected) : ""),
                           .action = "exit",
                           .where = the_program->exit_site});
  }
  if (c.run().what().native.leaks) check_leaks(c);
  c.run().end_program(self);
  __builtin_unreachable();
}

void end_at_once(call& c, int status) {
  if (the_program == nullptr || !the_program->exiting) begin_exit(c, "exit");
  finish(c, status);
}

void fail_assertion(call& c, const char* text, const char* file, unsigned line) {
  c.enter();
  // With no debugging information, this is the only line there is.
  const site given = resolved(c.where()).line() == 0 ? make_site(file, line) : site();
  before_abort(c, {.kind = violation_kind::check_failed,
                   .message = fmt::format("assertion failed: {}", text),
                   .action = "assert",
                   .where = given});
}

void note_throw(call& c) {
  if (c.thread.core == nullptr || c.run().tracing) c.thread.now.thrown_at = c.where();
}

}  // namespace

long rows::exit_process(kernel_call& k) { return end_at_once(k.c, k.number(0)), 0; }

// After every handler and destructor of the program's, as it was registered before them.
void end_after_handlers(int status, void* /*unused*/) {
  native_thread* const caller = controlled_thread();
  if (caller == nullptr) return;
  std::fflush(nullptr);
  intercept(*caller, [&](call& c) { end_at_once(c, status); });
}

GHOST_HOOK(void, exit, int status) {
  if (native_thread* const caller = controlled_thread()) {
    intercept(*caller, [](call& c) {
      begin_exit(c, the_program != nullptr && the_program->main_returned ? "return from main" : "exit");
    });
    run_destructors(*caller, false);
  }
  GHOST_REAL(exit)(status);
}

// ThreadSanitizer's runtime has this one, and so the program has no copy of its own.
GHOST_HOOK(int, atexit, void (*run)(void*)) { return __cxa_atexit(run, nullptr, nullptr); }

// clang-format off
GHOST_PRECEDE(void, _exit, (int status), (status), end_at_once(c, status))
GHOST_ALIAS(_Exit, _exit);
GHOST_PRECEDE(void, quick_exit, (int status), (status), begin_exit(c, "quick_exit"))
GHOST_PRECEDE(void, abort, (), (), before_abort(c, {.kind = violation_kind::crash, .message = "the program calls abort", .action = "abort"}))
GHOST_PRECEDE(void, __assert_fail, (const char* text, const char* file, unsigned line, const char* function), (text, file, line, function), fail_assertion(c, text, file, line))
GHOST_PRECEDE(void, __cxa_throw, (void* exception, void* type, void* destroy), (exception, type, destroy), note_throw(c))
// std::terminate
GHOST_PRECEDE(void, _ZSt9terminatev, (), (), if (abi::__cxa_current_exception_type() == nullptr) note_throw(c))
// clang-format on

}  // namespace ghost::detail::native
