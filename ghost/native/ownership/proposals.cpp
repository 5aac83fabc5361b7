#include <algorithm>

#include <fmt/format.h>

#include <ghost/native/memory/heap.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

bool is_held_by(const location_record& mutex, const thread_state& thread) {
  return !mutex.destroyed &&
         (mutex.mutex().held_by(thread.id, false) || mutex.mutex().held_by(thread.id, true));
}

}  // namespace

bool lock_proposals::are_neighbours(std::uintptr_t address, std::uintptr_t mutex) const {
  if (const block* home = the_heap.find(pointer_to(mutex))) return home == the_heap.find(pointer_to(address));
  if (const module* home = host_.tree.modules.find(mutex))
    return std::ranges::any_of(
        home->data, [&](std::span<char> data) { return address - number_of(data.data()) < data.size(); });
  return std::ranges::any_of(run_.all_threads(), [&](const thread_state* thread) {
    const auto frames = thread->native->calls.frames();
    const auto frame_of = [&](std::uintptr_t local) {
      return std::ranges::find_if(frames,
                                  [&](const call_stack::frame& each) { return each.stack_pointer <= local; });
    };
    return thread->native->is_on_stack(address) && thread->native->is_on_stack(mutex) &&
           frame_of(address) == frame_of(mutex);
  });
}

// The number of a block depends on the execution, and all objects from one line are alike.
std::string lock_proposals::name_of(std::uintptr_t address, std::size_t size) {
  std::string name = host_.name_object(address, size);
  if (the_heap.contains(pointer_to(address)) && name.starts_with("block"))
    name.erase(5, name.find_first_not_of("0123456789", 5) - 5);
  return name;
}

void lock_proposals::note(call& c, std::uintptr_t address, std::size_t size) {
  const thread_state& self = *c.thread.core;
  if (!run_.holds_mutexes(self)) {
    if (!run_.is_alone()) return void(members_[address].was_shared_unlocked = true);
    if (const auto known = members_.find(address); known != members_.end())
      known->second.was_used_alone = true;
    return;
  }
  member& used = members_[address];
  const bool is_first = !std::exchange(used.was_locked, true);
  for (const location_record* mutex : mutexes_) {
    if (!is_first) break;
    if (!is_held_by(*mutex, self) || !are_neighbours(address, number_of(mutex->address))) continue;
    const std::string name = name_of(address, size);
    // The guard of the lock is a local too, and so are the temporaries that have no name.
    if (name.empty() || name.find("'s stack-") != std::string::npos) continue;
    used.candidates.push_back(
        {mutex, fmt::format("{} guards {}, and no invariant reads it",
                            name_of(number_of(mutex->address), mutex->type->size), name)});
  }
  observer* const logic = host_.ownership.logic;
  const bool specified =
      host_.claims.covers(address) || (logic != nullptr && logic->is_in_footprint(address));
  for (candidate& each : used.candidates)
    each.stands =
        each.stands && !specified && (!used.was_used_alone || is_first) && is_held_by(*each.mutex, self);
  used.was_used_alone = false;
}

void lock_proposals::end_run() {
  constexpr std::size_t most_lines = 1000;
  for (const auto& [address, used] : members_) {
    for (const candidate& each : used.candidates) {
      if (lines_.size() == most_lines && !lines_.contains(each.line)) continue;
      bool& stands = lines_.try_emplace(each.line, true).first->second;
      stands = stands && each.stands && !used.was_shared_unlocked;
    }
  }
  for (const auto& [line, stands] : lines_)
    stands ? void(run_.uncovered.insert(line)) : void(run_.uncovered.erase(line));
  members_.clear();
  mutexes_.clear();
}

}  // namespace ghost::detail::native
