// What the program's `new` and `delete` mean to the explorer.
#include <malloc.h>

#include <ghost/explorer/execution.hpp>

namespace ghost::detail {

namespace {

/// Null while the running thread is in ghost's own code, the logic included.
fiber_thread* allocating_thread() {
  return running->in_ghost || running->depth > 0 ? nullptr : static_cast<fiber_thread*>(running);
}

/// Allocating and freeing blocks of one shape are steps on this object.
object_id pool_of(std::uint64_t shape) { return shape | object_id{7} << 60U; }

}  // namespace

void* execution::recycle(std::size_t size, std::size_t alignment) {
  ++heap_calls_;
  fiber_thread* self = allocating_thread();
  if (self == nullptr || unjoined_ == 0 || !plan_.how.reuse_addresses || has_stopped()) return nullptr;
  const ghost_scope in_ghost(*self);
  const std::uint64_t shape = quarantine::shape_of(size, alignment);
  touch(pool_of(shape), false);
  self->run.only_joined = false;
  const unsigned offered = heap_.reusable(shape);
  if (offered == 0) return nullptr;
  // One decision a turn, so that a container outside the scenario, which grows in some executions only, does
  // not shift the decisions that follow.
  if (std::exchange(self->run.reuse_turn, self->run.turns) != self->run.turns) {
    self->run.reuse_option = decide(*self, choice_kind::reuse, offered + 1);
  }
  if (self->run.reuse_option == 0) return nullptr;
  touch(pool_of(shape), true);
  if (tracing) note(event_kind::reuse, "new returns an address that was freed");
  return heap_.reuse(shape, std::min(self->run.reuse_option, offered));
}

void execution::allocated(void* block, std::size_t size, std::size_t alignment) {
  fiber_thread* self = allocating_thread();
  if (self == nullptr) return;
  const ghost_scope in_ghost(*self);
  heap_.allocated(block, size, alignment);
  if (endless_.empty()) return;
  // These were left in memory that went back through `free`.
  for (explored_record* at : take_endless(block)) {
    alive_ -= at->external ? 0 : 1;
    at->destroyed = true;
    locations_.erase(key_of(at->address));
  }
}

std::vector<explored_record*> execution::take_endless(void* block) {
  std::vector<explored_record*> inside;
  const auto end = endless_.lower_bound(key_of(block) + malloc_usable_size(block));
  for (auto key = endless_.lower_bound(key_of(block)); key != end; key = endless_.erase(key)) {
    explored_record** at = locations_.find(*key);
    if (at != nullptr && (*at)->type->endless && !(*at)->destroyed) inside.push_back(*at);
  }
  return inside;
}

bool execution::keeps(void* block) {
  ++heap_calls_;
  fiber_thread* self = allocating_thread();
  if (self == nullptr) return false;
  const ghost_scope in_ghost(*self);
  self->run.only_joined = false;
  if (!endless_.empty()) {
    ++self->shielded;
    for (const explored_record* at : take_endless(block)) destroy(*self, at->address, *at->type);
    --self->shielded;
  }
  std::uint64_t shape = 0;
  const quarantine::fate fate = heap_.release(block, has_stopped(), shape);
  if (fate == quarantine::fate::reusable && plan_.how.reuse_addresses) {
    touch(pool_of(shape), true);
    // Another thread may get the block before this one's next access, even if that is its first.
    self->run.granted = false;
  }
  if (fate == quarantine::fate::freed_twice && !has_stopped()) {
    ++self->shielded;
    fail(*self, {.kind = violation_kind::use_after_free,
                 .message = "a block is deleted twice",
                 .notes = {"the second delete came some time after the step shown"}});
    --self->shielded;
  }
  return fate != quarantine::fate::freed;
}

}  // namespace ghost::detail
