// The life of a whole program: its start, the end of its set-up, and each execution.
#include <algorithm>
#include <cstdio>
#include <cstring>

#include <boost/context/detail/fcontext.hpp>
#include <sys/mman.h>
#include <unistd.h>
#include <unwind.h>

#include <ghost/explorer/watchdog.hpp>
#include <ghost/native/hooks/landing.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>
#include <ghost/report/log.hpp>

namespace ghost::detail::native {

namespace {

namespace context = boost::context::detail;

constexpr std::uintptr_t stacks_address = 0x3000'0000'0000, arguments_address = 0x3f00'0000'0000;

/// The explorer's own frames for the main thread lie above the program's, in this much of its stack.
constexpr std::size_t explorers_frames = 16384;

/// `argv` and then the environment, at an address that does not depend on how the process was started.
std::span<char> copy_arguments(int count, char** arguments) {
  std::size_t variables = 0, text = 0;
  while (environ[variables] != nullptr) ++variables;
  for (const char* argument : std::span(arguments, count)) text += std::strlen(argument) + 1;
  const std::size_t text_room = (text + 7) / 8 * 8,
                    size = text_room + (count + variables + 2) * sizeof(char*);
  char* const memory = map_memory(arguments_address, size);
  char** pointers = reinterpret_cast<char**>(memory + text_room);
  char* next = memory;
  for (const char* argument : std::span(arguments, count)) next = stpcpy(*pointers++ = next, argument) + 1;
  environ = std::copy_n(environ, variables, pointers + 1) - variables;
  return {memory, size};
}

}  // namespace

std::size_t program::slot_size() const {
  constexpr std::size_t unit = 1U << 16U;
  return (fiber::guard_size + std::max(job_.what.how.stack_size, least_stack) + lender_room_ + unit - 1) /
         unit * unit;
}

std::span<char> program::stack_of(unsigned thread) const {
  const std::span<char> slot = stacks_.subspan(thread * slot_size(), slot_size());
  return slot.subspan(fiber::guard_size, slot.size() - fiber::guard_size - lender_room_);
}

lender& program::lender_of(unsigned thread) {
  if (lenders_[thread] != nullptr) return *lenders_[thread];
  const std::span<char> stack = stack_of(thread);
  mprotect(stack.data() - fiber::guard_size, fiber::guard_size, PROT_NONE);
  return *(lenders_[thread] = new lender({stack.data() + stack.size(), lender_room_}, tree.modules.all()));
}

void program::take_job() {
  job_ = read_job(channel_);
  output_.begin_set_up();
  unsetenv(job_board::variable);
  for (std::string& variable : job_.environment)
    variable.find('=') != std::string::npos ? putenv(variable.data()) : unsetenv(variable.c_str());
  if (std::ranges::count(tree.modules.all(), module::role::instrumented, &module::is) == 0)
    answer({.error = not_instrumented});
  // The program may use spdlog too, whose registry is then part of its state.
  forbid_log_of_steps();
  lender_room_ = 1U << 18U;
  for (const module& each : tree.modules.all())
    lender_room_ += (each.tls.size() + 0xffffU) & ~std::size_t{0xffff};
  stacks_ = {map_memory(stacks_address, thread_set::capacity * slot_size()),
             thread_set::capacity * slot_size()};
  mprotect(stacks_.data(), fiber::guard_size, PROT_NONE);
  signal_stack_ = catch_failures_of_set_up();
  // The unwinder's first use has a `pthread_once`, which a run that traces would get to before the program.
  _Unwind_Backtrace([](_Unwind_Context* /*frame*/, void* /*data*/) { return _URC_END_OF_STACK; }, nullptr);
  // Its own buffer would be allocated at the first output, in a size that depends on where that goes. With
  // whole lines, those of the two streams come in order, and none is lost in a crash.
  constexpr std::size_t buffer_size = 1024;
  setvbuf(stdout, the_heap.allocate(heap::lasting_arena, buffer_size, 0)->begin(), _IOLBF, buffer_size);
  board_.now = job_board::phase::setting_up;
}

void program::start(main_function function, int count, char** values,
                    const std::function<void(main_function, char**, void (*)())>& real) {
  main.hide(true);
  main_ = function;
  arguments = copy_arguments(count, values);
  auto launch = [&] { real(run_main, environ - count - 1, run_finalisers); };
  const std::span<char> stack = stack_of(0).first(stack_of(0).size() - explorers_frames);
  const auto on_own_stack = [](context::transfer_t from) { (*static_cast<decltype(launch)*>(from.data))(); };
  main.stack = stack_of(0);
  main.calls.clear();
  main.hide(false);
  context::jump_fcontext(context::make_fcontext(stack.data() + stack.size(), stack.size(), on_own_stack),
                         &launch);
  __builtin_unreachable();
}

int program::run_main(int count, char** values, char** environment) {
  program& self = *the_program;
  if (self.job_.what.native.isolate) intercept(self.main, [](call& c) { c.enter(); });
  int status = 0;
  if (!run_until_exit(self.main, [&] { status = self.main_(count, values, environment); })) {
    // After `pthread_exit`, the process lasts as long as any thread.
    run_destructors(self.main, true);
    intercept(self.main, [](call& c) { c.run().outlive(c.enter()); });
  }
  self.main_returned = true;
  std::exit(status);
}

// The loader's own way marks each module as finished, and that mark is not restored.
void program::run_finalisers() {
  for (const module& each : the_program->modules_at_snapshot) {
    if (each.is != module::role::instrumented) continue;
    std::for_each(each.finalisers.rbegin(), each.finalisers.rend(), [](void (*finalise)()) { finalise(); });
  }
}

bool program::keeps_in_set_up(std::size_t size) {
  constexpr std::size_t most_kept = std::size_t{16} << 20U;
  if (kept_bytes_ + size > most_kept) return false;
  kept_bytes_ += size + sizeof(block);
  return true;
}

void program::end_set_up() {
  // The loader is then part of the way through its work, which it would not do again.
  if (!has_started()) need_isolation();
  setting_up = nullptr;
  constexpr std::size_t size = 64U << 20U;
  char* const stack = the_heap.allocate(heap::own_arena, size, 0)->begin();
  context::jump_fcontext(context::make_fcontext(stack + size, size,
                                                [](context::transfer_t from) {
    the_program->resume_at_ = from.fctx;
    the_program->search();
  }),
                         nullptr);
  main.hide(true);
  // The C library's list of these may end in a frame of the execution before.
  if (main.now.landing != nullptr)
    __pthread_register_cancel(static_cast<__pthread_unwind_buf_t*>(main.now.landing));
}

void program::resume() { context::jump_fcontext(resume_at_, nullptr); }

void program::take_snapshot() {
  has_snapshot_ = true;
  // The C library must know that there are threads, or it would forget again with each execution.
  if (!job_.what.native.isolate) lender_of(1);
  modules_at_snapshot = list_modules();
  kernel->take_snapshot();
  main_at_snapshot_ = std::make_unique<native_thread>();
  main_at_snapshot_->now = main.now;
  main_at_snapshot_->calls = main.calls;
  allocated_at_snapshot_ = allocated;
  returned_at_snapshot_ = main_returned;
  lasting_arena_ = the_heap.arenas[heap::lasting_arena];
  if (job_.what.native.isolate) return;
  for (const module& each : modules_at_snapshot) {
    if (!each.is_programs()) continue;
    for (const std::span<char> data : each.data) snapshot_.add(data);
    snapshot_.add(each.tls);
  }
  snapshot_.add(the_heap.memory_of(heap::lasting_arena));
  snapshot_.add(arguments);
  for (const std::span<char> stack :
       {stack_of(0).first(stack_of(0).size() - explorers_frames), signal_stack_}) {
    const std::size_t free = number_of(resume_at_) - number_of(stack.data());
    if (free < stack.size()) snapshot_.add(stack.subspan(free));
  }
}

void program::prepare(session& host) const {
  for (std::string& caveat : host.plain.accepted.add(job_.suppressions)) host.run.caveat(std::move(caveat));
}

void program::begin_run(session& host) {
  if (!has_snapshot_) take_snapshot();
  if (job_.what.native.isolate) {
    move_to_new_process(watchdog::limit_of(job_.what.how));
    kernel->door.renew();
    main.real_id = static_cast<pid_t>(raw_call(SYS_gettid));
    lenders_ = {};
    tree.modules = {};
    the_heap.arenas[heap::lasting_arena] = lasting_arena_;
  }
  beat();
  main.now = main_at_snapshot_->now;
  main.calls = main_at_snapshot_->calls;
  allocated = allocated_at_snapshot_;
  main_returned = returned_at_snapshot_;
  exiting = false;
  if (!kernel->door.works()) host.run.omit("ghost could not see every system call");
  host.run.time() = set_up_time;
  // A test framework's summary is read from the first execution.
  kernel->shows_output = host.run.tracing || std::exchange(is_first_run_, false);
  if (kernel->shows_output || !kernel->door.works()) output_.keep();
}

void program::end_run(session& host) {
  if (kernel->shows_output) output_.stop_keeping(kernel->descriptors);
  the_heap.empty_arenas(host.run.all_threads().size());
  for (block* freed : freed_from_set_up) the_heap.set_freed(*freed, false);
  freed_from_set_up.clear();
  if (!job_.what.native.isolate) snapshot_.restore();
}

// A module's constructors have run, and what they made is about to be undone.
void program::check_modules() {
  if (tree.modules.all().size() != modules_at_snapshot.size()) need_isolation();
}

}  // namespace ghost::detail::native
