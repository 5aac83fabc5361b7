// Does the command line's job, with the program as the scenario.
#include <csignal>
#include <cstdio>

#include <fmt/format.h>
#include <unistd.h>

#include <ghost/native/kernel/system.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>
#include <ghost/viewer/viewer.hpp>

namespace ghost::detail::native {

/// The debugger reads the failing step's file and line here.
extern "C" {
constinit std::array<char, 4096> ghost_failing_place{};
}

reply program::do_job() {
  const std::function<void()> scenario = [this] { resume(); };
  job_.what.how.progress = [this](const result& so_far) { return board_.note(so_far); };
  reply out;
  result& outcome = out.findings.original;
  if (replays()) {
    recording recorded = recording::from_token(job_.token);
    recorded.what.how.trace = job_.what.how.trace;
    recorded.what.how.stall_limit = job_.what.how.stall_limit;
    outcome = {verdict::sampled, recorded.what.how.strategy, recorded.what.how.memory, 1};
    play_back(recorded, scenario, outcome);
  } else if (job_.mutate) {
    out.findings = mutate_plan(job_.what, scenario, job_.only);
  } else {
    outcome = carry_out(job_.what, scenario);
  }
  if (replays() || outcome.ok() || !outcome.trace.steps.empty() || outcome.violation)
    outcome.output = output_.text;
  board_.now = job_board::phase::reporting;
  if (!job_.trace_file.empty()) write_trace(job_.trace_file, outcome, job_.what.how.name);
  if (!job_.keep_files.empty() && kernel->view != nullptr)
    kernel->view->copy_out(job_.keep_files, *kernel->first_folder);
  return out;
}

void program::search() {
  kernel->door.spring(false);
  output_.end_set_up();
  board_.now = job_board::phase::searching;
  try {
    answer(do_job());
  } catch (const std::invalid_argument& error) {
    answer({.error = error.what()});
  } catch (const std::exception& error) {
    answer({.findings = {{.reason = fmt::format("ghost could not go on: {}", error.what())}}});
  }
}

void program::answer(reply message) {
  post(channel_, board_, std::move(message));
  end_process(0);
}

void program::need_isolation() {
  if (!job_.what.native.isolate) answer({.needs_isolation = true});
}

void program::stop_for_debugger(session& host, const thread_state& self, const violation& found) {
  if (!job_.debug) return;
  fmt::format_to_n(ghost_failing_place.data(), ghost_failing_place.size() - 1, "{}", place(found.where));
  // Each lender takes the place of its fiber. This system thread shows the one that failed, and so that one's
  // lender shows the main thread.
  for (thread_state* thread : host.run.all_threads()) {
    if (thread == &self || host.run.facts_of(*thread).finished) continue;
    (thread->clocks.index == 0 ? self : *thread).native->storage->display(fiber_of(*thread));
  }
  const timespec while_they_move{0, 100'000'000};
  nanosleep(&while_they_move, nullptr);
  // A debugger could not unwind through the trap that `raise` would take.
  raw_call(SYS_tkill, raw_call(SYS_gettid), SIGTRAP);
}

}  // namespace ghost::detail::native
