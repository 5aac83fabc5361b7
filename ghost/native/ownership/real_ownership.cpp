#include <algorithm>
#include <cstring>

#include <fmt/format.h>

#include <ghost/logic/lock_invariant.hpp>
#include <ghost/native/memory/claims.hpp>
#include <ghost/native/memory/suppressions.hpp>
#include <ghost/native/ownership/aside.hpp>
#include <ghost/native/ownership/real_calls.hpp>
#include <ghost/native/ownership/real_ownership.hpp>
#include <ghost/native/symbols/machine_code.hpp>
#include <ghost/native/symbols/symbols.hpp>

namespace ghost::detail::native {

namespace {

bool is_mutex_type(const location_type& type) { return std::string_view(type.kind) == "mutex"; }

/// A plain write whose hook has come, and whose step has not.
struct announced_write {
  struct part {
    location* at;
    std::string before;
  };
  std::vector<part> parts;
  std::uintptr_t address;
  std::size_t size;
  std::uintptr_t instruction;  ///< of its last hook
  site where;
  bool last_read = false;
};
[[gnu::tls_model("initial-exec")]] constinit thread_local announced_write* announced = nullptr;

void swap_bytes(const location& at, std::string& other) {
  std::swap_ranges(other.begin(), other.end(), static_cast<char*>(const_cast<void*>(at.address)));
}

/// There is no command line to name a file, so only the suppressions meant for ThreadSanitizer apply.
bool is_suppressed(site read, site write, std::uintptr_t address, std::size_t size) {
  static constinit unseen_lock guard;
  const std::lock_guard lock(guard);
  static const suppressions* const accepted = [] {
    auto* const made = new suppressions;
    made->add_sanitizers(list_modules());
    return made;
  }();
  if (accepted->empty()) return false;
  static auto* const known = new std::map<std::pair<const void*, const void*>, bool>;
  const auto [pair, fresh] = known->try_emplace({call_node::of(read), call_node::of(write)});
  if (fresh)
    pair->second =
        accepted->match(read) || accepted->match(write) || accepted->match(name_global(address, size));
  return pair->second;
}

}  // namespace

/// Holds the host's section, as one step of the calling thread.
class real_ownership::step : public ghost_scope {
 public:
  step(thread_host& host, const char* action, site at)
      : ghost_scope(running_thread()), where(at), host_(host), action_(action) {
    host.enter(self, action, where);
  }
  step(const step&) = delete;
  step& operator=(const step&) = delete;
  ~step() { host_.leave(self); }

  /// Returns false if the logic is no longer to be told.
  bool reaches(location& at, bool writes) {
    if (self.depth == 1) runtime::begin_step(self, action_, where, static_cast<location_record*>(&at));
    self.wrote = writes;
    return at.claimed != nullptr && !host_.has_stopped();
  }

  const site where;

 private:
  thread_host& host_;
  const char* action_;
};

void real_ownership::watch(observer* by) {
  logic_ = by;
  by != nullptr ? ++watching_logics : --watching_logics;
  if (by != nullptr && running_thread().free_running) of_free_threads = this;
  if (by != nullptr) return;
  while (!claimed_.empty()) release(*claimed_.begin()->second);
}

bool real_ownership::is_claimed(std::uintptr_t address, std::size_t size) const {
  bool found = false;
  claimed_bytes_.visit(
      address, size, [&](std::uintptr_t /*word*/, const std::atomic<std::uint8_t>& claimed, unsigned bytes) {
    found = found || (claimed.load(std::memory_order_relaxed) & bytes) != 0;
  });
  return found;
}

std::vector<location*> real_ownership::overlapping(std::uintptr_t address, std::size_t size) const {
  std::vector<location*> found;
  auto next = claimed_.upper_bound(address);
  if (next != claimed_.begin()) --next;
  for (; next != claimed_.end() && next->first < address + size; ++next) {
    if (next->first + next->second->type->size > address) found.push_back(next->second);
  }
  return found;
}

void real_ownership::mark(const location& at, bool claimed) {
  const std::uintptr_t end = number_of(at.address) + at.type->size;
  for (std::uintptr_t next = number_of(at.address); next < end; next = (next | 7) + 1) {
    const std::uint8_t bytes = claimed_bytes_.bytes_of(next, end);
    claimed ? claimed_bytes_[next] |= bytes : claimed_bytes_[next] &= static_cast<std::uint8_t>(~bytes);
  }
}

location* real_ownership::claim(const void* address, const location_type& type, std::string& refusal) {
  thread_state& self = running_thread();
  for (location* other : overlapping(number_of(address), type.size)) {
    if (other->address == address && other->type->size == type.size) return other;
    // Storage is used again with no word to ghost: by a variant, a pool, or the local of a later scope.
    if (other->claimed != nullptr && !logic().owns_wholly(self, *other)) {
      refusal = overlap_refusal(type, host_.location_name(*other), *other->type);
      return nullptr;
    }
    if (other->claimed != nullptr) logic().destroying(self, *other, self.where);
    release(*other);
  }
  refusal = refusal_of_claim(modules_, address);
  if (!refusal.empty()) return nullptr;
  location& at = host_.meet_ordinary(address, type);
  if (!at.type->bare) return refusal = overlap_refusal(type, host_.location_name(at), *at.type), nullptr;
  if (!is_mutex_type(type) || &type == &system_mutex_type<pthread_mutex_t>) has_claims_ = true;
  mark(at, true);
  return claimed_[number_of(address)] = &at;
}

void real_ownership::release(location& at) {
  if (claimed_.erase(number_of(at.address)) == 0) return;
  mark(at, false);
  host_.forget_ordinary(at);
}

bool real_ownership::is_programs(thread_context& /*self*/, std::uintptr_t address) {
  const auto frames = real_calls != nullptr ? real_calls->frames() : std::span<const call_stack::frame>();
  return runtime::is_static(pointer_to(address)) ||
         (!frames.empty() && frames.back().stack_pointer <= address &&
          address < frames.front().frame_pointer);
}

std::string real_ownership::name_of(std::uintptr_t address, std::size_t size) {
  return name_real_memory(address, size);
}

void real_ownership::explain(violation& found) {
  if (call_node::of(found.where) == nullptr) return;
  found.stacks.push_back(stack_of(found.thread, found.where));
  found.where = resolved(found.where);
}

void real_ownership::refuse(const trespass& made, access_kind is, std::size_t size,
                            std::uintptr_t instruction) {
  const ghost_scope in_ghost(running_thread());
  if (host_.has_stopped() || logic().excuses(in_ghost.self, made)) return;
  const site where = real_site(instruction);
  const site written_at = made.writer != nullptr ? site_of_instruction(number_of(made.writer)) : site();
  if (is == access_kind::read && is_suppressed(where, written_at, made.address, size)) return;
  const step taken(host_, "access", where);
  logic().refuse_trespass(taken.self, made, is,
                          name_of(made.address, is == access_kind::free ? SIZE_MAX : size), where,
                          written_at);
}

void real_ownership::access_claimed(std::uintptr_t address, std::size_t size, bool writes,
                                    std::uintptr_t instruction) {
  if (announced != nullptr && writes) return;
  step taken(host_, writes ? "write" : "read", real_site(instruction));
  announced_write write{{}, address, size, instruction, taken.where};
  for (location* at : overlapping(address, size)) {
    if (is_mutex_type(*at->type) || !taken.reaches(*at, false)) continue;
    if (!writes) {
      logic().accessed(taken.self, *at, false, taken.where);
    } else if (logic().follows_write(taken.self, *at, taken.where)) {
      write.parts.push_back({at, std::string(static_cast<const char*>(at->address), at->type->size)});
    }
  }
  if (write.parts.empty()) return;
  announced = new announced_write(std::move(write));
  taken.self.finish_write = finish_write;
}

// g++ announces the copy of an aggregate as a write and then a read, and may go on to call `memcpy`.
bool real_ownership::continues_write(std::uintptr_t address, std::size_t size, bool writes,
                                     std::uintptr_t instruction) {
  if (size != announced->size || (writes && address != announced->address)) return false;
  const std::uintptr_t last = std::exchange(announced->instruction, instruction);
  // One hook announces both halves of a `memcpy`.
  const bool same_call = std::exchange(announced->last_read, !writes) && writes && last == instruction;
  // The decoder calls `memset`, whose hook must not come back here.
  const ghost_scope in_ghost(running_thread());
  const unsigned depth = std::exchange(in_ghost.self.depth, 0);
  const bool continues = same_call || only_prepares_call(last, instruction);
  in_ghost.self.depth = depth;
  return continues;
}

void real_ownership::finish_write(thread_context& thread) {
  thread.finish_write = nullptr;
  const ghost_scope in_ghost(running_thread());
  const std::unique_ptr<announced_write> write(std::exchange(announced, nullptr));
  real_ownership* const owners = of(&in_ghost.self);
  if (owners == nullptr) return;
  step taken(owners->host_, "write", write->where);
  // The logic looks at the old values first, so the store is undone and then made in its step.
  for (auto& [at, bytes] : write->parts) swap_bytes(*at, bytes);
  for (auto& [at, bytes] : write->parts) {
    if (taken.reaches(*at, true)) owners->logic().writing(thread, *at, taken.where);
    swap_bytes(*at, bytes);
    if (taken.reaches(*at, true)) owners->logic().accessed(thread, *at, true, taken.where);
  }
}

bool real_ownership::access(thread_state* self, atomic_request& asked, std::uintptr_t instruction,
                            bool (*really)(atomic_request&)) {
  if (is_ghost(self)) return really(asked);
  if (self != nullptr && self->finish_write != nullptr) finish_write(*self);
  const std::uintptr_t address = number_of(asked.address);
  const std::size_t size = asked.type->size;
  if (!is_claimed(address, size)) {
    // The access of a GHOST_STEP is a step wherever it is. Ghost code may count in an atomic.
    if (self == nullptr || logic().loads_atomic(*self) || !self->watched || self->depth > 0)
      return really(asked);
  }
  step taken(host_, asked.name, real_site(instruction));
  if (host_.has_stopped()) return really(asked);
  const std::vector<location*> found = overlapping(address, size);
  if (found.empty()) {
    location_record unclaimed;
    unclaimed.address = asked.address;
    unclaimed.type = asked.type;
    const bool wrote = really(asked);
    logic().accessed(taken.self, unclaimed, wrote, taken.where);
    return wrote;
  }
  location& at = *found.front();
  if (is_mutex_type(*at.type)) return really(asked);
  if (at.address != asked.address || at.type->size != size) {
    host_.fail(taken.self, runtime::misuse(overlap_refusal(*asked.type, host_.location_name(at), *at.type)));
    return really(asked);
  }
  if (would_write(asked, asked.address, size) && taken.reaches(at, false))
    logic().writing(taken.self, at, taken.where);
  const bool wrote = really(asked);
  if (taken.reaches(at, wrote)) logic().accessed(taken.self, at, wrote, taken.where);
  return wrote;
}

void real_ownership::end_life(std::uintptr_t address, std::size_t size, std::uintptr_t instruction) {
  if (!is_claimed(address, size)) return;
  step taken(host_, "destroy", real_site(instruction));
  std::vector<location*> ending = overlapping(address, size);
  // A mutex gives back what its invariant has claimed.
  std::ranges::partition(ending, [](const location* at) { return is_mutex_type(*at->type); });
  for (location* at : ending) {
    if (taken.reaches(*at, false)) logic().destroying(taken.self, *at, taken.where);
    release(*at);
  }
}

void real_ownership::free(thread_state* self, std::uintptr_t address, std::size_t size,
                          std::uintptr_t instruction) {
  if ((self == nullptr || (!self->in_ghost && self->depth == 0)) && !is_in_ghost(instruction)) {
    if (self != nullptr && self->finish_write != nullptr) finish_write(*self);
    end_life(address, size, instruction);
    if (const auto refused = logic().accessing(self, address, size, access_kind::free, nullptr).refused)
      refuse(*refused, access_kind::free, size, instruction);
  }
  logic().freed(self, address, size);
}

void real_ownership::end_locals(thread_state* self, const call_stack& calls, std::uintptr_t instruction) {
  if (self != nullptr && self->depth > 0) return;
  if (self != nullptr && self->finish_write != nullptr) finish_write(*self);
  const std::span<const call_stack::frame> frames = calls.frames();
  // Past the deepest frame that is recorded, the last one is not this function's.
  if (frames.empty() || frames.size() != calls.depth()) return;
  const std::uintptr_t bottom = frames.back().stack_pointer;
  const std::uintptr_t above = frames.size() > 1 ? frames[frames.size() - 2].stack_pointer : real_stack_top;
  if (above > bottom && is_claimed(bottom, above - bottom))
    end_life(bottom, calls.top_of_frame(above) - bottom, instruction);
}

}  // namespace ghost::detail::native
