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

fiber_thread* explored_heap::caller() {
  fiber_thread* self = allocating_thread();
  if (self == nullptr) return nullptr;
  ++calls;
  if (overdue && self->base_frame != nullptr) [[unlikely]]
    run_.limits.give_up_as_overdue(*self);
  return self;
}

void* explored_heap::recycle(std::size_t size, std::size_t alignment) {
  void* const block = offer_freed(size, alignment);
  if (block != nullptr || !run_.passes.in_use || allocating_thread() == nullptr) return block;
  const ghost_scope in_ghost(*running);
  return run_.passes.same_block(quarantine::shape_of(size, alignment));
}

void* explored_heap::offer_freed(std::size_t size, std::size_t alignment) {
  fiber_thread* self = caller();
  if (self == nullptr || run_.threads.unjoined == 0 || !run_.what().how.reuse_addresses || run_.has_stopped())
    return nullptr;
  const ghost_scope in_ghost(*self);
  const std::uint64_t shape = quarantine::shape_of(size, alignment);
  run_.touch(pool_of(shape), false);
  self->turns.only_joined = false;
  const unsigned offered = blocks.reusable(shape);
  if (offered == 0) return nullptr;
  // One decision a turn, so that a container outside the scenario, which grows in some executions only, does
  // not shift the decisions that follow.
  if (std::exchange(self->turns.reuse_decided_at, self->turns.count) != self->turns.count) {
    self->turns.reuse_option = run_.schedule.decide(*self, choice_kind::reuse, offered + 1);
  }
  if (self->turns.reuse_option == 0) return nullptr;
  run_.touch(pool_of(shape), true);
  if (run_.tracing) run_.note(event_kind::reuse, "new returns an address that was freed");
  return blocks.reuse(shape, std::min(self->turns.reuse_option, offered));
}

void explored_heap::allocated(void* block, std::size_t size, std::size_t alignment) {
  fiber_thread* self = allocating_thread();
  if (self == nullptr) return;
  const ghost_scope in_ghost(*self);
  blocks.allocated(block, size, alignment);
  if (run_.passes.in_use) run_.passes.note_block(block, quarantine::shape_of(size, alignment));
  run_.locations.forget_endless(block);
}

bool explored_heap::keeps(void* block) {
  fiber_thread* self = caller();
  if (self == nullptr) return false;
  const ghost_scope in_ghost(*self);
  self->turns.only_joined = false;
  run_.locations.destroy_endless(*self, block);
  std::uint64_t shape = 0;
  const quarantine::fate fate = blocks.release(block, run_.has_stopped(), shape);
  if (fate == quarantine::fate::reusable && run_.what().how.reuse_addresses) {
    run_.touch(pool_of(shape), true);
    // Another thread may get the block before this one's next access, even if that is its first.
    self->turns.granted = false;
  }
  if (fate == quarantine::fate::freed_twice && !run_.has_stopped()) {
    ++self->shielded;
    run_.fail(*self, {.kind = violation_kind::use_after_free,
                      .message = "a block is deleted twice",
                      .notes = {"the second delete came some time after the step shown"}});
    --self->shielded;
  }
  return fate != quarantine::fate::freed;
}

}  // namespace ghost::detail
