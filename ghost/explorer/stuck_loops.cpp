// When only loops are left: whether one of them may yet end by itself.
#include <algorithm>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

/// Ordinary memory is compared between this reprieve and the next.
constexpr unsigned compared_reprieve = 4;
/// Where the limit on steps is higher, a loop with no hint is tried for this many.
constexpr std::uint32_t longest_reprieve = 2'000'000;
/// Fewer will do where only a library or the kernel can hide its progress.
constexpr std::uint32_t longest_reprieve_in_sight = 10'000;

}  // namespace

bool loop_watcher::is_stuck(const fiber_thread& thread) const {
  const fiber_thread::progress& run = thread.run;
  const bool loops = run.state == status::spinning || run.state == status::looping ||
                     (run.state == status::running && run.reprieved);
  return loops && run.recurs && !run.counts && run.reprieves > compared_reprieve;
}

bool loop_watcher::may_go_round(const fiber_thread& thread) const {
  const fiber_thread::progress& run = thread.run;
  if (run.state != status::spinning && run.state != status::looping) return false;
  const bool hinted = run.state == status::spinning;
  if (!run_.recurrence.enabled()) return !hinted || run.reprieves < most_idle_iterations;
  if (!is_stuck(thread)) return true;
  const scheduler& now = run_.schedule;
  if (hinted) return run.reprieves < most_idle_iterations && now.step < now.step_limit / 8 * 7;
  return std::ranges::find(endless_lines_, run.rested_line) == endless_lines_.end() &&
         now.step - run.stuck_at_step <
             (run_.recurrence.sees_all_writes ? longest_reprieve_in_sight : longest_reprieve);
}

void loop_watcher::reprieve(fiber_thread& thread) {
  fiber_thread::progress& run = thread.run;
  if (run.state == status::looping && !run.recurs) return;
  if (run.reprieves == 0) {
    run.stuck_at_step = run_.schedule.step;
    run.stuck_at_turn = run_.schedule.turn;
    run.counts = false;
  }
  ++run.reprieves;
  if (run.state == status::spinning) {
    reprieved_at = thread.waits_at;
  } else {
    run.reprieved = run.in_loop = true;
  }
  if (run.reprieves > most_idle_iterations) run_.past_first_edition = true;
  if (!run_.recurrence.enabled()) return;
  if (run.reprieves == compared_reprieve) run.plain_memory = digest_of_plain_memory(run_);
  if (run.reprieves == compared_reprieve + 1) run.counts = run.plain_memory != digest_of_plain_memory(run_);
}

bool loop_watcher::all_are_stuck() const {
  bool any = false;
  for (const auto& thread : run_.threads.all()) {
    const fiber_thread::progress& run = thread->run;
    const bool blocked = run.state == status::running
                             ? run_.schedule.locking.contains(thread->index()) &&
                                   !run.wanted->mutex().admits(thread->id, *run.wants)
                             : run.state != status::spinning && run.state != status::looping;
    if (run.timed) return false;
    if (!is_stuck(*thread) && !blocked) return false;
    any = any || is_stuck(*thread);
  }
  return any;
}

void loop_watcher::confirm_deadlock() {
  run_.past_first_edition = !run_.what().first_edition;
  for (const auto& thread : run_.threads.all()) {
    const std::uint32_t line = thread->run.rested_line;
    if (is_stuck(*thread) && std::ranges::find(endless_lines_, line) == endless_lines_.end())
      endless_lines_.push_back(line);
  }
}

std::vector<const explored_record*> loop_watcher::polled(fiber_thread& thread) const {
  std::vector<const explored_record*> read;
  const bool hinted = thread.run.state == status::spinning;
  for (const fiber_thread::watch& w : thread.watches) {
    if (hinted) read.push_back(w.at);
  }
  for (const auto& at : run_.locations.all()) {
    const auto is_polled = [&](const lap& l) { return l.address == at->address && l.again; };
    if (!hinted && at->type->trivial && !at->destroyed && std::ranges::any_of(thread.laps.used(), is_polled))
      read.push_back(at.get());
  }
  return read;
}

std::string loop_watcher::describe_count(const fiber_thread& thread) const {
  return fmt::format(
      "an execution passed {} steps while {} went round the loop at {}, and no other thread could run; the "
      "loop "
      "keeps changing a variable, so this is a deadlock unless it ends by itself, which a higher .max_steps "
      "(--max-steps) would show",
      run_.what().how.max_steps, run_.thread_name(thread), place(thread.waits_at));
}

}  // namespace ghost::detail
