#include <algorithm>
#include <cstring>

#include <fmt/format.h>

#include <ghost/native/claims.hpp>
#include <ghost/native/heap.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

namespace {

bool is_mutex(const location_type& type) { return std::string_view(type.kind) == "mutex"; }

std::string_view bytes_of(const location& at) {
  return {static_cast<const char*>(at.address), at.type->size};
}
void set_bytes(const location& at, const std::string& bytes) {
  std::memcpy(const_cast<void*>(at.address), bytes.data(), bytes.size());
}

/// Where the innermost function's locals end.
std::uintptr_t top_of_frame(const fiber_thread& self, std::span<const call_stack::frame> frames) {
  if (frames.size() < 2) return number_of(self.stack.top());
  const std::uintptr_t top = frames[frames.size() - 2].stack_pointer;
#if defined(__x86_64__)
  // What the caller has put on its stack since its entry lies above the return address.
  for (std::uintptr_t at = top - sizeof at; at > frames.back().stack_pointer; at -= sizeof at) {
    if (*pointer_to<std::uintptr_t>(at) == frames.back().caller) return at;
  }
#endif
  return top;
}

}  // namespace

void claimed_memory::begin_run() {
  claimed_.clear();
  write_ = {};
}

std::vector<explored_record*> claimed_memory::overlapping(std::uintptr_t address, std::size_t size) {
  std::vector<explored_record*> found;
  auto next = claimed_.upper_bound(address);
  if (next != claimed_.begin()) --next;
  while (next != claimed_.end() && next->first < address + size) {
    explored_record& at = *next->second;
    if (at.destroyed) {
      next = claimed_.erase(next);
    } else if (next++->first + at.type->size > address) {
      found.push_back(&at);
    }
  }
  return found;
}

location* claimed_memory::claim(fiber_thread& self, const void* address, const location_type& type,
                                site& destroyed_at, std::string& refusal) {
  const std::uintptr_t begin = number_of(address);
  if (the_heap.is_freed(begin)) {
    if (const block* home = the_heap.find(address)) destroyed_at = resolved(home->freed_at);
    return nullptr;
  }
  if (const auto known = claimed_.find(begin); known != claimed_.end() && !known->second->destroyed) {
    const location_type& before = *known->second->type;
    if (before.size == type.size || (is_mutex(before) && is_mutex(type))) return known->second;
  }
  is_instrumented_ =
      is_instrumented_ || std::ranges::any_of(host_.tree.modules.all(), [](const module& each) {
    return each.is == module::role::instrumented;
  });
  if (!is_instrumented_) {
    refusal =
        "ordinary memory cannot be claimed, as the program was compiled without the flags of ghost-native";
    return nullptr;
  }
  if (begin < 4096) return refusal = "the memory that is claimed is reached through a null pointer", nullptr;

  for (explored_record* other : overlapping(begin, type.size)) {
    // The compiler gives the place of a local whose block has ended to another.
    if (self.stack.holds(address) && other->claimed != nullptr && run_.logic->owns_wholly(self, *other)) {
      run_.logic->destroying(self, *other, self.where);
      run_.locations.forget(*other);
      continue;
    }
    refusal = fmt::format(
        "the {} bytes that are claimed overlap {}, which has been claimed as {} bytes; claim an "
        "object either whole or member by member",
        type.size, run_.location_name(*other), other->type->size);
    return nullptr;
  }
  const bool is_new = run_.locations.find(address) == nullptr;
  explored_record& at = run_.locations.at(address, type);
  if (!at.type->bare || (!is_new && !is_mutex(type) && at.type->size != type.size)) {
    refusal = fmt::format(
        "the object that is claimed begins with {}, which is a location of its own; claim it "
        "member by member",
        run_.location_name(at));
    return nullptr;
  }
  if (is_new) at.id = host_.id_of(begin);
  // Its values print by their type from now on.
  if (!is_mutex(type)) at.type = &type;
  return claimed_[begin] = &at;
}

// g++ announces the copy of an aggregate as a write and then a read, and may go on to call `memcpy`.
bool claimed_memory::is_part_of_write(const call& c, std::uintptr_t address, std::size_t size, bool writes) {
  constexpr std::uintptr_t nearby = 96;
  const bool unchanged =
      std::ranges::all_of(write_.parts, [](const auto& part) { return bytes_of(*part.at) == part.before; });
  if (!unchanged || size != write_.size || c.instruction - write_.instruction - 1 >= nearby) return false;
  return writes ? write_.copies && address == write_.address : (write_.copies = true);
}

bool claimed_memory::access(call& c, std::uintptr_t address, std::size_t size, bool writes) {
  fiber_thread& self = *c.thread.core;
  const bool copies = self.finish_write != nullptr && is_part_of_write(c, address, size, writes);
  if (copies && writes) return true;
  if (!copies && self.finish_write != nullptr) finish_write(self);
  if (overlapping(address, size).empty()) return false;

  const auto unfinished = std::exchange(self.finish_write, nullptr);
  c.enter();
  const site here = c.where();
  if (!copies) {
    run_.recurrence.arrive(self, pointer_to(address), here);
    run_.schedule.yield(self,
                        {here, pointer_to(address), writes, writes ? operation::write : operation::read});
  }
  if (the_heap.is_freed(address)) report_freed(c, writes ? "write" : "read", address, size);
  // What was done to it before its first claim is known only there.
  host_.plain.access(c, address, size, writes);

  if (writes) write_ = {{}, address, c.instruction, size, here};
  for (explored_record* at : overlapping(address, size)) {
    if (is_mutex(*at->type)) continue;
    writes ? void(write_.parts.push_back({at, std::string(bytes_of(*at))}))
           : take_step(self, *at, here, nullptr);
  }
  self.finish_write = writes ? finish_write : unfinished;
  return true;
}

void claimed_memory::finish_write(thread_context& thread) {
  fiber_thread& self = as_fiber(thread);
  const ghost_scope in_ghost(self);
  self.finish_write = nullptr;
  claimed_memory& memory = self.native->host->claims;
  unfinished_write write = std::exchange(memory.write_, {});
  // The logic looks at the old values first, so the store is undone and then made in its step.
  for (unfinished_write::part& part : write.parts)
    set_bytes(*part.at, std::exchange(part.before, std::string(bytes_of(*part.at))));
  for (const unfinished_write::part& part : write.parts)
    memory.take_step(self, *part.at, write.where, &part.before);
}

void claimed_memory::take_step(fiber_thread& self, explored_record& at, site where,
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
  const bool granted = std::exchange(self.run.granted, true);
  const bool mutable_here =
      run_.mutating && resolved(where).line() != 0 && !call_node::of(where)->in_library_code;
  mutable_here ? perform(asked) : run_.access(self, asked);
  self.run.granted = granted;
  if (written != nullptr && run_.is_weak) at.stores.clear();
}

void claimed_memory::destroy(fiber_thread& self, explored_record& at) {
  if (at.destroyed) return;
  run_.destroy(self, at.address, *at.type);
  run_.locations.forget(at);
}

void claimed_memory::end_life(call& c, std::uintptr_t address, std::size_t size) {
  if (c.thread.core->finish_write != nullptr) finish_write(*c.thread.core);
  for (explored_record* at : overlapping(address, size)) {
    fiber_thread& self = c.enter();
    self.where = c.where();
    destroy(self, *at);
  }
}

void claimed_memory::leave_frame(native_thread& thread, std::uintptr_t instruction) {
  fiber_thread& self = *thread.core;
  if (self.finish_write != nullptr) finish_write(self);
  const std::span<const call_stack::frame> frames = thread.calls.frames();
  // Past the deepest frame that is recorded, the last one is not this function's.
  if (frames.empty() || frames.size() != thread.calls.depth()) return;
  const std::uintptr_t bottom = frames.back().stack_pointer;
  const auto first = claimed_.lower_bound(bottom);
  const std::uintptr_t above = frames.size() < 2 ? UINTPTR_MAX : frames[frames.size() - 2].stack_pointer;
  if (first == claimed_.end() || first->first >= above || !self.stack.holds(pointer_to(bottom)) ||
      !self.stack.holds(pointer_to(first->first)))
    return;
  call c(thread, instruction, nullptr);
  end_life(c, bottom, std::min(top_of_frame(self, frames), number_of(self.stack.top())) - bottom);
}

}  // namespace ghost::detail::native
