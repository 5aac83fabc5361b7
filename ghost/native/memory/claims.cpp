// Claiming ordinary memory, and the end of its life.
#include <algorithm>

#include <fmt/format.h>

#include <ghost/native/memory/claims.hpp>
#include <ghost/native/memory/heap.hpp>
#include <ghost/native/session.hpp>
#include <ghost/native/symbols/symbols.hpp>

namespace ghost::detail::native {

std::string refusal_of_claim(module_list& modules, const void* address) {
  static constinit std::atomic<bool> is_instrumented = false;
  if (!is_instrumented && std::ranges::count(modules.all(), module::role::instrumented, &module::is) == 0)
    return "ordinary memory cannot be claimed, as the program was compiled without the flags of ghost-native";
  is_instrumented = true;
  return number_of(address) < 4096 ? "the memory that is claimed is reached through a null pointer" : "";
}

std::string overlap_refusal(const location_type& wanted, const std::string& other,
                            const location_type& claimed) {
  return fmt::format(
      "the {} bytes that are claimed overlap {}, which has been claimed as {} bytes; claim an object either "
      "whole or member by member",
      wanted.size, other, claimed.size);
}

void claimed_memory::begin_run() {
  claimed_.clear();
  known_.clear();
  write_ = {};
  returned_to_ = {};
  any_ = false;
  settling_.clear();
}

std::vector<location_record*> claimed_memory::overlapping(std::uintptr_t address, std::size_t size) {
  std::vector<location_record*> found;
  auto next = claimed_.upper_bound(address);
  if (next != claimed_.begin()) --next;
  while (next != claimed_.end() && next->first < address + size) {
    location_record& at = *next->second;
    if (at.destroyed) {
      known_.remove(at);
      next = claimed_.erase(next);
    } else if (next++->first + at.type->size > address) {
      found.push_back(&at);
    }
  }
  return found;
}

location* claimed_memory::claim(thread_state& self, const void* address, const location_type& type,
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
  refusal = refusal_of_claim(host_.tree.modules, address);
  if (!refusal.empty()) return nullptr;

  for (location_record* other : overlapping(begin, type.size)) {
    if (end_if_owned(self, *other)) {
      run_.forget_location(*other);
      continue;
    }
    refusal = overlap_refusal(type, run_.location_name(*other), *other->type);
    return nullptr;
  }
  const bool is_new = run_.known_location(address) == nullptr;
  location_record& at = run_.meet_location(address, type);
  if (!at.type->bare || (!is_new && !is_mutex(type) && at.type->size != type.size)) {
    refusal = fmt::format(
        "the object that is claimed begins with {}, which is a location of its own; claim it "
        "member by member",
        run_.location_name(at));
    return nullptr;
  }
  if (is_new) at.id = host_.id_of(begin);
  // Its values print by their type from now on.
  if (!is_mutex(type)) {
    at.type = &type;
    host_.plain.order_claim(self, begin, type.size);
    remember(at);
  }
  any_ = true;
  host_.plain.watch_all();
  return claimed_[begin] = &at;
}

// Storage is used again with no word to ghost: by a variant, a pool, or the local of a later scope.
bool claimed_memory::end_if_owned(thread_state& self, location_record& at) {
  if (at.claimed == nullptr || !run_.logic->owns_wholly(self, at)) return false;
  run_.logic->destroying(self, at, self.where);
  claimed_.erase(number_of(at.address));
  known_.remove(at);
  return true;
}

void claimed_memory::release(location_record& at) {
  at.claimed = nullptr;
  claimed_.erase(number_of(at.address));
  known_.remove(at);
  run_.forget_location(at);
}

const thread_state* claimed_memory::stack_owner(const void* address) const {
  for (thread_state* thread : run_.all_threads()) {
    if (fiber_of(*thread).holds(address)) return thread;
  }
  return nullptr;
}

void claimed_memory::remember(location_record& at) {
  // An atomic's next access finds such a change.
  if (std::string_view(at.type->kind) == "atomic") return;
  if (!known_.add(at))
    run_.caveat("so much ordinary memory is claimed that a write with no hook may be missed in some of it");
}

void claimed_memory::check_extent(thread_state& self, const location_record& reached, const request& asked) {
  if (asked.op == operation::read || asked.op == operation::write || run_.has_stopped()) return;
  for (location_record* at : overlapping(number_of(asked.address), asked.type->size)) {
    if (is_mutex(*at->type) || (at->address == asked.address && at->type->size == asked.type->size)) continue;
    // A mutex or a condition variable matters only if it would take over the record.
    if (at != &reached && std::string_view(asked.type->kind) != "atomic") continue;
    if (const observing section(self); fiber_of(self).holds(at->address) && end_if_owned(self, *at)) {
      if (at != &reached) run_.forget_location(*at);
      run_.caveat("an atomic or a lock was used inside a claimed local, whose scope was taken to have ended");
      continue;
    }
    const std::string name = run_.location_name(*at);
    run_.fail_for_good(
        self, {.kind = violation_kind::misuse,
               .message = fmt::format("the {} of {} bytes overlaps {}, which has been claimed as {} bytes; "
                                      "claim it member by member",
                                      asked.type->kind, asked.type->size, name, at->type->size),
               .action = fmt::format("{} in {}", asked.name, name)});
  }
}

void claimed_memory::destroy(thread_state& self, location_record& at) {
  if (at.destroyed) return;
  run_.destroy(self, at.address, *at.type);
  known_.remove(at);
  run_.forget_location(at);
}

void claimed_memory::end_life(call& c, std::uintptr_t address, std::size_t size) {
  if (write_.size != 0) finish_writes(*c.thread.core);
  for (location_record* at : overlapping(address, size)) {
    thread_state& self = c.enter();
    self.where = c.where();
    destroy(self, *at);
  }
}

void claimed_memory::leave_frame(native_thread& thread, std::uintptr_t instruction,
                                 std::uintptr_t stack_pointer) {
  thread_state& self = *thread.core;
  const ghost_scope in_ghost(self);
  const std::span<const call_stack::frame> frames = thread.calls.frames();
  // A variable-length array lies below the frame, where this hook's own frames are by now.
  const std::uintptr_t bottom = number_of(fiber_of(self).bottom());
  const bool on_own_stack = fiber_of(self).holds(pointer_to(stack_pointer));
  auto next = claimed_.lower_bound(bottom);
  const std::uintptr_t lowest = next != claimed_.end() ? next->first : UINTPTR_MAX;
  for (; on_own_stack && next != claimed_.end() && next->first < stack_pointer; ++next) {
    known_.remove(*next->second);
    std::erase_if(write_.parts, [&](const known_bytes::change& part) { return part.at == next->second; });
  }
  // While it is cheap, this keeps unseen writes in their order, and gives them a line.
  constexpr std::size_t cheap = 32;
  if (write_.size != 0 || known_.cost() <= cheap) {
    finish_writes(self);
    if (call_node* node = thread.calls.context(*thread.tree)) returned_to_ = site_of(node->data);
  }
  // Past the deepest frame that is recorded, the last one is not this function's.
  if (!on_own_stack || frames.empty() || frames.size() != thread.calls.depth()) return;
  if (lowest >=
      (frames.size() < 2 ? number_of(fiber_of(self).top()) : frames[frames.size() - 2].stack_pointer))
    return;
  call c(thread, instruction);
  end_life(c, bottom, thread.calls.top_of_frame(number_of(fiber_of(self).top())) - bottom);
}

}  // namespace ghost::detail::native
