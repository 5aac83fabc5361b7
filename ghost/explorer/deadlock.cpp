// The report of an execution in which no thread can go on.
#include <algorithm>

#include <fmt/format.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

std::string last_resort::describe_wait(fiber_thread& thread) {
  const wait_record& awaited = *thread.awaits;
  switch (thread.state) {
    case status::locking: return run_.describe_wait("lock", *awaited.mutex);
    case status::listening: return run_.describe_wait("wait", *awaited.on);
    case status::parked: {
      const std::string name = run_.name_memory(awaited.key, 0);
      return fmt::format(fmt::runtime(awaited.text), name.empty() ? "mapped memory" : name);
    }
    case status::joining: return "waits to join " + run_.thread_name(*awaited.other);
    case status::outliving: return "waits for the detached threads to end";
    default: break;
  }
  std::string atomics, mutexes;
  for (const lap& known : thread.laps.used()) {
    const explored_record* at = known.was_repeated ? run_.locations.find(known.address) : nullptr;
    const auto is_same = [&](const lap& other) {
      return other.address == known.address && other.was_repeated;
    };
    if (at == nullptr || at->destroyed || &*std::ranges::find_if(thread.laps.used(), is_same) != &known)
      continue;
    std::string& list = at->type->trivial ? atomics : mutexes;
    list += (list.empty() ? "" : " or ") + run_.location_name(*at);
  }
  if (!atomics.empty()) return "spins until " + atomics + " changes";
  return "goes round a loop in which nothing changes" + (mutexes.empty() ? "" : ", locking " + mutexes);
}

violation last_resort::deadlock() {
  violation v{violation_kind::deadlock, "deadlock: no thread can go on"};
  if (run_.is_discarded) return v;
  for (const auto& thread : run_.threads.all()) {
    if (thread->state == status::finished) continue;
    const std::string what = describe_wait(*thread);
    v.notes.push_back(fmt::format("{} {}, at {}", run_.thread_name(*thread), what, place(thread->waits_at)));
    if (thread->state == status::resting && !thread->laps.resting.recurs) {
      v.notes.push_back(
          fmt::format("that loop counts, but has not given up in {} steps", thread->laps.resting.tried));
    }
    if (thread->state == status::listening && thread->awaits->on->last_notify.when != 0) {
      const access_mark& last = thread->awaits->on->last_notify;
      v.notes.push_back(fmt::format("the last notification, by {} at {}, did not end this wait",
                                    run_.thread_name(last.thread_id), place(last.where)));
      v.help = "a wake-up may be lost: change what the waiter tests while holding its mutex, and then notify";
    }
    if (v.thread.empty() || (thread->state != status::joining && thread->state != status::outliving)) {
      v.thread = run_.thread_name(*thread);
      v.action = what;
      v.where = thread->waits_at;
    }
  }
  return v;
}

}  // namespace ghost::detail
