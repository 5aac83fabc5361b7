// Each access to claimed memory as a step, whether or not it had a hook.
#include <algorithm>
#include <cstring>

#include <fmt/format.h>

#include <ghost/native/memory/claims.hpp>
#include <ghost/native/memory/heap.hpp>
#include <ghost/native/session.hpp>
#include <ghost/native/symbols/machine_code.hpp>
#include <ghost/native/symbols/symbols.hpp>

namespace ghost::detail::native {

namespace {

constexpr const char* unseen_write = "unseen write to";

std::string_view bytes_of(const location& at) {
  return {static_cast<const char*>(at.address), at.type->size};
}
void set_bytes(const location& at, const std::string& bytes) {
  std::memcpy(const_cast<void*>(at.address), bytes.data(), bytes.size());
}

/// The logic looks at the old values first, so a store is undone and then made in its step. The changes then
/// hold what was written.
void undo(std::vector<known_bytes::change>& changes) {
  for (auto& [at, bytes] : changes) set_bytes(*at, std::exchange(bytes, std::string(bytes_of(*at))));
}

/// A `shared_ptr`, the guard of a static and ghost's own types load atomics too.
bool is_users_load(site where) {
  const std::vector<source_frame> frames = frames_of(where);
  const auto user = std::ranges::find_if(frames, [](const source_frame& frame) {
    return !frame.file.ends_with("/atomic_base.h") && !frame.file.ends_with("/atomic") &&
           frame.file.find("/__atomic/") == std::string::npos;
  });
  const auto is_in = [&](const char* folder) { return user->file.find(folder) != std::string::npos; };
  return user != frames.begin() &&
         (user == frames.end() || !(is_in("/c++/") || is_in("ghost/std/") || is_in("ghost/logic/")));
}

}  // namespace

/// Keeps what ghost does for an access from settling the thread's writes again.
class claimed_memory::settling {
 public:
  explicit settling(const thread_state& thread) : thread_(thread) { list().push_back(&thread); }
  settling(const settling&) = delete;
  settling& operator=(const settling&) = delete;
  ~settling() { std::erase(list(), &thread_); }

 private:
  std::vector<const thread_state*>& list() const { return thread_.native->host->claims.settling_; }

  const thread_state& thread_;
};

// g++ announces the copy of an aggregate as a write and then a read, and may go on to call `memcpy`. Only the
// code between the hooks tells that from a store of the same value which is followed by a load.
bool claimed_memory::is_part_of_write(const call& c, std::uintptr_t address, std::size_t size, bool writes) {
  if (!write_.is_to_come || size != write_.size || (writes && address != write_.address)) return false;
  // One hook announces both halves of a `memcpy`.
  const bool same_call = !c.only_announces && c.instruction == write_.instruction;
  if (!same_call && !only_prepares_call(write_.instruction, c.instruction)) return false;
  if (writes) write_.is_to_come = c.only_announces;
  write_.instruction = c.instruction;
  return true;
}

bool claimed_memory::access(call& c, std::uintptr_t address, std::size_t size, bool writes, bool scheduled) {
  thread_state& self = *c.thread.core;
  const bool copies = is_part_of_write(c, address, size, writes);
  if (copies && (writes || std::exchange(write_.copies, true))) return true;
  if (!copies && write_.size != 0) finish_writes(self);
  if (overlapping(address, size).empty()) {
    // No other thread may run before the store.
    if (copies) host_.plain.access(c, address, size, writes);
    return copies;
  }

  if (!copies) finish_writes(self);
  const settling scope(self);
  c.enter();
  const site here = c.where();
  if (!copies && !scheduled) run_.schedule_step(self, here, pointer_to(address), writes);
  check_usable(c, writes ? "write" : "read", address, size);
  // What was done to it before its first claim is known only there.
  host_.plain.access(c, address, size, writes);

  if (writes) write_ = {{}, address, c.instruction, size, here, c.only_announces};
  for (location_record* at : overlapping(address, size)) {
    if (is_mutex(*at->type)) continue;
    writes ? void(write_.parts.push_back({at, std::string(bytes_of(*at))}))
           : take_step(self, *at, here, nullptr);
  }
  return true;
}

void claimed_memory::accept_store(const void* address) {
  if (const auto found = claimed_.find(number_of(address)); found != claimed_.end())
    known_.accept(*found->second);
}

// The logic refuses it, as it does an access to a `ghost::atomic`. Ghost code may count in an atomic that is
// not claimed.
void claimed_memory::access_in_logic(thread_state& self, const request& asked, std::uintptr_t instruction) {
  if (!self.watched || !run_.logic || run_.has_stopped() || run_.is_scouting()) return;
  const ghost_scope in_ghost(self);
  const site here = site_of(host_.tree.child(nullptr, instruction)->data);
  const bool loads = asked.op == operation::load;
  if (overlapping(number_of(asked.address), asked.type->size).empty()) {
    if (run_.logic->loads_atomic(self)) return run_.touch(host_.id_of(number_of(asked.address)), !loads);
    if (!loads) return;
    const auto [known, fresh] = users_loads_.try_emplace(instruction);
    if (fresh) known->second = is_users_load(here);
    if (!known->second) return;
  }
  location_record at;
  at.address = asked.address;
  at.type = asked.type;
  call_node* const context = self.native->calls.context(host_.tree);
  run_.logic->accessed(self, at, !loads, site_of(host_.tree.child(context, instruction)->data));
}

void claimed_memory::finish_writes(thread_state& self) {
  claimed_memory& memory = self.native->host->claims;
  if (memory.write_.size == 0 && self.depth > 0) return;
  if (memory.write_.size == 0 && !memory.known_.has_changed()) return void(memory.returned_to_ = {});
  const ghost_scope in_ghost(self);
  const settling scope(self);
  unfinished_write write = std::exchange(memory.write_, {});
  undo(write.parts);
  std::vector<known_bytes::change> unseen = memory.find_unseen_writes(self);
  undo(unseen);
  for (const auto& [at, written] : write.parts) {
    memory.take_step(self, *at, write.where, &written);
    memory.known_.accept(*at);
  }
  for (const auto& [at, written] : unseen) memory.check_unseen_write(self, *at, written);
  memory.returned_to_ = {};
}

// No other thread has run since the last comparison, so these are the running thread's.
std::vector<known_bytes::change> claimed_memory::find_unseen_writes(thread_state& self) {
  if (self.depth > 0 || run_.has_stopped()) return {};
  std::vector<known_bytes::change> changes = known_.take_changes();
  if (changes.empty()) return changes;
  std::erase_if(changes, [&](const known_bytes::change& found) {
    location_record& at = *found.at;
    if (at.destroyed || at.claimed == nullptr || !at.type->bare) return true;
    // A local whose life ended unseen may have made way for a frame, or for one of ghost's objects.
    const thread_state* owner = stack_owner(at.address);
    const auto frames =
        owner != nullptr ? owner->native->calls.frames() : std::span<const call_stack::frame>();
    const bool popped =
        owner != nullptr && (frames.empty() || number_of(at.address) < frames.back().stack_pointer);
    if (popped) return known_.remove(at), true;
    if (owner != nullptr && owner != &self &&
        run_.logic->owns_wholly(const_cast<thread_state&>(*owner), at)) {
      run_.caveat("a local that one thread owns was changed by another with no hook, which was not checked");
      return true;
    }
    if (!std::exchange(warned_of_unseen_, true))
      run_.caveat(
          fmt::format("a write to {} had no hook, so it was checked afterwards, with no scheduling point",
                      run_.location_name(at)));
    return false;
  });
  return changes;
}

// It is no event of the explorer's, as whether it is noticed can depend on what uninitialised memory held.
void claimed_memory::check_unseen_write(thread_state& self, location_record& at, const std::string& written) {
  const site where = returned_to_.line() != 0 ? returned_to_ : self.where;
  const call_node* node = call_node::of(where);
  {
    call c(*self.native, node != nullptr ? node->instruction : self.native->last_instruction);
    host_.plain.access(c, number_of(at.address), at.type->size, true);
  }
  self.native->hide(true);
  runtime::begin_step(self, unseen_write, where, &at);
  run_.touch(at.id, true);
  run_.changed_location(self, at);
  const observing section(self);
  run_.logic->writing(self, at, where);
  set_bytes(at, written);
  if (run_.tracing) run_.note(event_kind::update, run_.describe(at, unseen_write, true, at.address));
  run_.observe(self, at, true, where);
}

void claimed_memory::explain(const thread_state& self, violation& found) const {
  if (!self.watched || self.subject == nullptr || self.action != std::string_view(unseen_write)) return;
  found.action = run_.describe(*self.subject, self.action);
  found.notes.emplace_back("the write had no hook: it was made at this line or after it");
}

void claimed_memory::take_step(thread_state& self, location_record& at, site where,
                               const std::string* written) {
  struct store {
    const location& at;
    const std::string* bytes;
  } made{at, written};
  const cell_request asked{{const_cast<void*>(at.address), at.type, written ? "write" : "read", where,
                            written ? operation::write : operation::read},
                           [](void* context) {
    const store& to = *static_cast<store*>(context);
    if (to.bytes != nullptr) set_bytes(to.at, *to.bytes);
  },
                           &made};
  // The scheduling point came before the access.
  const bool granted = run_.keep_turn(self);
  (run_.mutating && is_users_code(where)) ? perform(asked) : run_.access(self, asked);
  run_.keep_turn(self, granted);
  if (written != nullptr && run_.is_weak) run_.forget_stores(at);
}

}  // namespace ghost::detail::native
