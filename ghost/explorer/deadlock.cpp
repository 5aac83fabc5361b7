// The report of an execution in which no thread can go on.
#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

violation scheduler::deadlock() {
  violation v{violation_kind::deadlock, "deadlock: no thread can go on"};
  if (run_.is_discarded) return v;
  const fiber_thread* last_stuck = nullptr;
  for (const auto& thread : run_.threads.all()) {
    const fiber_thread::progress& run = thread->run;
    if (run.state == status::finished) continue;
    std::string what = "waits for the detached threads to end";
    if (run.state == status::joining) what = "waits to join " + run_.thread_name(*run.joins);
    const bool loops =
        run.state == status::spinning || run.state == status::looping || run_.spins.is_stuck(*thread);
    if (run.state == status::running && !loops) what = run_.describe_wait("lock", *run.wanted);
    const bool notifiable = run.state == status::waiting && run.waits_on != nullptr;
    if (notifiable) what = run_.describe_wait("wait", *run.waits_on);
    if (run.parked_on != nullptr)
      what = fmt::format(fmt::runtime(run.parked_for), run_.name_memory(run.parked_on, 0));
    if (loops) {
      std::string read;
      for (const explored_record* at : run_.spins.polled(*thread))
        read += (read.empty() ? "" : " or ") + run_.location_name(*at);
      what = "spins until " + read + " changes";
      if (read.empty()) {
        what = run.state == status::spinning ? "spins, having read nothing that could change"
                                             : "goes round a loop in which nothing changes";
      }
      if (last_stuck == nullptr || run.stuck_at_step > last_stuck->run.stuck_at_step)
        last_stuck = thread.get();
    }
    v.notes.push_back(fmt::format("{} {}, at {}", run_.thread_name(*thread), what, place(thread->waits_at)));
    if (notifiable && run.waits_on->last_notify.when != 0) {
      const access_mark& last = run.waits_on->last_notify;
      v.notes.push_back(fmt::format("the last notification, by {} at {}, did not end this wait",
                                    run_.thread_name(last.thread_id), place(last.where)));
      v.help = "a wake-up may be lost: change what the waiter tests while holding its mutex, and then notify";
    }
    if (v.thread.empty() || (run.state != status::joining && run.state != status::outliving)) {
      v.thread = run_.thread_name(*thread);
      v.action = what;
      v.where = thread->waits_at;
    }
  }
  // The iterations that only confirmed it are left out of the story.
  if (last_stuck != nullptr) {
    run_.spins.confirm_deadlock();
    step = last_stuck->run.stuck_at_step;
    turns.resize(last_stuck->run.stuck_at_turn);
    if (run_.tracing) run_.steps.steps.resize(step);
  }
  return v;
}

}  // namespace ghost::detail
