// The words for steps, and for the violations that both runtimes find.
#include <fmt/format.h>

#include <ghost/report/render.hpp>
#include <ghost/runtime/runtime.hpp>
#include <ghost/runtime/state_recorder.hpp>

namespace ghost::detail {

namespace {

const char* name_of_order(std::memory_order order) {
  switch (order) {
    case std::memory_order_relaxed: return "relaxed";
    case std::memory_order_consume: return "consume";
    case std::memory_order_acquire: return "acquire";
    case std::memory_order_release: return "release";
    case std::memory_order_acq_rel: return "acq_rel";
    default: return "seq_cst";
  }
}

/// A destructor does not know its caller's line, so its mark has that of the thread's step before.
std::string place_of(const access_mark& mark) {
  if (mark.where.line() == 0) return "";
  return (std::string_view(mark.name) == "destroy" ? " after its step at " : " at ") + place(mark.where);
}

std::string cure_for_race(const thread_state& self, const access_mark& earlier) {
  for (unsigned age = 1; age <= std::min<std::size_t>(self.missed_count, self.missed.size()); ++age) {
    const missed_edge& edge = self.missed[(self.missed_count - age) % self.missed.size()];
    if (edge.store.thread_id != earlier.thread_id || edge.store.when < earlier.when) continue;
    return missing_orders(edge) + " would order them";
  }
  if (std::string_view(self.action) == "destroy") {
    return "join the other thread first, or synchronise with it; if a std::shared_ptr owns this, include "
           "<ghost/shim/shared_ptr.hpp> first, so that ghost sees its count";
  }
  return "order them with a mutex, or with a release store that an acquire load reads";
}

/// The step that is the access, or after which it came. No other thread runs between a step and the plain
/// accesses that follow it, nor between a thread's first accesses and its first step.
trace::step* step_of(std::vector<trace::step>& steps, const access_mark& access, unsigned thread,
                     const std::string& name) {
  const auto last = std::find_if(steps.rbegin(), steps.rend(), [&](const trace::step& step) {
    return step.thread == thread && step.clock + (access.is_event ? 0 : 1) <= access.when;
  });
  if (last != steps.rend()) return &*last;
  const auto start = std::ranges::find(steps, "start " + name, &trace::step::action);
  if (start == steps.end()) return nullptr;
  const auto first = std::ranges::find(start, steps.end(), thread, &trace::step::thread);
  return first != steps.end() ? &first[-1] : &*start;
}

}  // namespace

std::string missing_orders(const missed_edge& edge) {
  const std::string release =
      fmt::format("release on the {} at {}", edge.store.name, place(edge.store.where));
  const std::string acquire = "acquire on the read at " + place(edge.load);
  return edge.released ? acquire : (edge.acquired ? release : release + " and " + acquire);
}

void runtime::mark_in_trace(const access_mark& earlier, const location_record& at) {
  const auto thread = static_cast<unsigned>((earlier.thread_id - 1) % real_thread_ids);
  const std::string name = thread_name(earlier.thread_id), access = describe(at, earlier.name);
  trace::step* const step = step_of(steps.steps, earlier, thread, name);
  if (step == nullptr) return;
  if (step->thread == thread && step->clock == earlier.when) return step->notes.push_back({"race", access});
  step->notes.push_back({"race", fmt::format("then {} by {}{}", access, name, place_of(earlier)), access,
                         thread, resolved(earlier.where)});
}

std::string runtime::describe(const location_record& at, const char* action) {
  return fmt::format("{} {}", action, location_name(at));
}

std::string runtime::describe(const location_record& at, const char* action, bool wrote, const void* value) {
  const std::string text = at.type->print(value);
  if (recorder_) recorder_->saw(at, action, wrote, text);
  return describe(at, action) + (text.empty() ? "" : (wrote ? " ← " : " → ") + text);
}

std::string runtime::describe(const location_record& at, const atomic_request& asked, bool wrote) {
  std::string text;
  if (!wrote) {
    const bool failed = asked.op == operation::compare_exchange && !asked.probe;
    text = describe(at, failed ? "failed CAS" : asked.name, false, asked.seen);
  } else {
    text = describe(at, asked.name, true, asked.value);
    if (asked.op != operation::store) text += ", was " + at.type->print(asked.seen);
  }
  const std::memory_order order = order_of(asked, wrote);
  return order == std::memory_order_seq_cst ? text : fmt::format("{} ({})", text, name_of_order(order));
}

std::string runtime::describe_fence(std::memory_order order) {
  return fmt::format("fence ({})", name_of_order(order));
}

std::string runtime::describe_wait(const char* action, const location_record& at) {
  if (std::string_view(action) == "wait") return "waits to be notified on " + location_name(at);
  const std::uint64_t holder = at.mutex().readers.empty() ? at.mutex().owner : at.mutex().readers.front();
  if (holder == 0) return "waits to lock " + location_name(at);
  return fmt::format("waits to lock {}, which {} holds", location_name(at), thread_name(holder));
}

std::string runtime::describe_stall(const std::string& symptom, double limit) {
  return fmt::format(
      "for {} s {}; if a thread waits on a std::mutex, a std::atomic or a plain variable, use ghost's type "
      "for it, and otherwise raise .stall_limit (--stall-limit)",
      limit, symptom);
}

violation runtime::race(thread_state& self, const location_record& at, const access_mark& earlier) {
  violation v{violation_kind::data_race, "data race on " + location_name(at)};
  if (std::string_view(self.action) == "destroy") {
    v.kind = violation_kind::use_after_free;
    v.message = location_name(at) + " is destroyed while another thread may still be using it";
  }
  v.action = describe(at, self.action);
  v.notes.push_back(fmt::format("nothing orders this after the {} by {}{}", earlier.name,
                                thread_name(earlier.thread_id), place_of(earlier)));
  v.help = cure_for_race(self, earlier);
  if (tracing && repeatable && !has_stopped()) mark_in_trace(earlier, at);
  return v;
}

violation runtime::stale_though_owned(thread_state& self, const location_record& at,
                                      const access_mark& missed) {
  violation v{violation_kind::data_race,
              fmt::format("this thread owns all of {}, but loads a stale value", location_name(at))};
  v.needed = fmt::format("{} ↦ {}", location_name(at), at.type->print(at.address));
  v.notes.push_back(fmt::format("nothing orders this after the {} by {}{}", missed.name,
                                thread_name(missed.thread_id), place_of(missed)));
  v.help = cure_for_race(self, missed);
  return v;
}

violation runtime::use_after_free(const location_record& at) {
  violation v{violation_kind::use_after_free, location_name(at) + " is used after it was destroyed"};
  const access_mark& end = at.history.last_write();
  v.notes.push_back(fmt::format("{} destroyed it{}", thread_name(end.thread_id), place_of(end)));
  if (at.made_at.line() != 0) v.notes.push_back("it was made at " + place(at.made_at));
  v.help = "keep the object alive until no thread can still reach it";
  return v;
}

violation runtime::leak(const std::vector<const location_record*>& alive) {
  constexpr std::size_t listed = 5;
  violation v{violation_kind::leak, location_name(*alive.front()) + " is never destroyed"};
  v.action = "end";
  v.where = alive.front()->made_at;
  for (std::size_t i = 1; i < std::min(alive.size(), listed); ++i) {
    v.notes.push_back(
        fmt::format("nor is {}, made at {}", location_name(*alive[i]), place(alive[i]->made_at)));
  }
  if (alive.size() > listed) v.notes.push_back(fmt::format("nor are {} more", alive.size() - listed));
  v.help = "free everything that the scenario allocates before it returns";
  return v;
}

violation runtime::stranger(const location_record& at) {
  violation v = misuse("a thread that ghost did not start has used " + location_name(at),
                       "inside explore, start threads with ghost::thread and not with std::thread");
  v.action = "end";
  v.where = at.made_at;
  return v;
}

std::optional<violation> runtime::misuse_of_mutex(const thread_state& self, const location_record& at,
                                                  const lock_request& asked) {
  if (asked.op == operation::unlock) {
    if (at.mutex().held_by(self.id, asked.shared)) return std::nullopt;
    return misuse(location_name(at) + " is unlocked by a thread that does not hold it");
  }
  if (asked.recursive || !(at.mutex().held_by(self.id, false) || at.mutex().held_by(self.id, true)))
    return std::nullopt;
  violation v = misuse(location_name(at) + " is locked by a thread that holds it already",
                       "unlock it first, or use ghost::recursive_mutex");
  if (asked.limit == forever) v.kind = violation_kind::deadlock;
  v.notes.push_back("it was locked at " + place(at.mutex().locked_at));
  return v;
}

std::optional<violation> runtime::misuse_of_destructor(const location_record& at) {
  const bool locked = at.as_mutex && !at.mutex().idle();
  if (at.waiters.empty() && !locked) return std::nullopt;
  return violation{violation_kind::use_after_free, location_name(at) + " is destroyed while " +
                                                       (locked ? "it is locked" : "a thread waits on it")};
}

violation runtime::misuse(std::string message, std::string help) {
  return {.kind = violation_kind::misuse, .message = std::move(message), .help = std::move(help)};
}

violation runtime::bad_handle(const char* action) {
  return misuse(
      fmt::format("cannot {} this thread: another thread is joining it, or it was started outside "
                  "this execution",
                  action));
}

}  // namespace ghost::detail
