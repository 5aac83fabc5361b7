#include <cstdlib>

#include <ghost/explorer/execution.hpp>
#include <ghost/sanitizers.hpp>

namespace ghost::detail {

namespace {

/// Null while the running thread is in ghost's own code, the logic included.
fiber_thread* allocating_thread() {
  return running->in_ghost || running->depth > 0 ? nullptr : static_cast<fiber_thread*>(running);
}

/// Allocating and freeing blocks of one shape are steps on this object.
object_id pool_of(std::uint64_t shape) { return shape | object_id{7} << 60U; }

}  // namespace

void explored_heap::count_call(fiber_thread& self) {
  ++calls;
  if (overdue && self.base_frame != nullptr) [[unlikely]]
    run_.limits.give_up_as_overdue(self);
}

void* explored_heap::reused(fiber_thread& self, std::uint64_t shape) {
  count_call(self);
  void* const block = offer_freed(self, shape);
  return block == nullptr && run_.passes.in_use ? run_.passes.same_block(shape) : block;
}

void* explored_heap::offer_freed(fiber_thread& self, std::uint64_t shape) {
  if (run_.threads.unjoined == 0 || !run_.what().how.reuse_addresses || run_.has_stopped()) return nullptr;
  run_.touch(pool_of(shape), false);
  self.turns.only_joined = false;
  const unsigned offered = blocks.reusable(shape);
  if (offered == 0) return nullptr;
  // One decision a turn, so that a container outside the scenario, which grows in some executions only, does
  // not shift the decisions that follow.
  if (std::exchange(self.turns.reuse_decided_at, self.turns.count) != self.turns.count)
    self.turns.reuse_option = run_.schedule.decide(self, choice_kind::reuse, offered + 1);
  if (self.turns.reuse_option == 0) return nullptr;
  run_.touch(pool_of(shape), true);
  if (run_.tracing) run_.note(event_kind::reuse, "new returns an address that was freed");
  return blocks.reuse(shape, std::min(self.turns.reuse_option, offered));
}

void explored_heap::add(const block_extent& block) {
  blocks.allocated(block);
  if (run_.passes.in_use) run_.passes.note_block(block.address, block.shape());
}

void explored_heap::remove(fiber_thread& self, const block_extent& block) {
  count_call(self);
  self.turns.only_joined = false;
  if (blocks.keep(block, run_.has_stopped()) && run_.what().how.reuse_addresses) {
    run_.touch(pool_of(block.shape()), true);
    // Another thread may get the block before this one's next access, even if that is its first.
    self.turns.granted = false;
  }
  // A prophecy may be a pointer, and a later pass can only get the blocks that are still kept.
  const std::size_t most_kept = (run_.passes.in_use ? 64U : 4U) << 20U;
  while (void* const oldest = blocks.overflow(most_kept)) {
    if (known_.size() != 0) known_.erase(key_of(oldest));
    run_.front ? run_.front->give_back(oldest, blocks.upcoming()) : std::free(oldest);
  }
}

void explored_heap::remove(fiber_thread& self, void* block) {
  known_block& known = known_[key_of(block)];
  if (!std::exchange(known.freed, true))
    return remove(self, {block, known.extent.size, known.extent.alignment});
  if (run_.has_stopped()) return;
  ++self.shielded;
  run_.fail(self, {.kind = violation_kind::use_after_free,
                   .message = "a block is deleted twice",
                   .notes = {"the second delete came some time after the step shown"}});
  --self.shielded;
}

void* explored_heap::recycle(std::size_t size, std::size_t alignment) {
  fiber_thread* self = allocating_thread();
  if (self == nullptr) return nullptr;
  const ghost_scope in_ghost(*self);
  return reused(*self, block_extent{nullptr, size, alignment}.shape());
}

void explored_heap::allocated(void* block, std::size_t size, std::size_t alignment) {
  fiber_thread* self = allocating_thread();
  if (self == nullptr) return;
  const ghost_scope in_ghost(*self);
  known_[key_of(block)] = {{block, size, alignment}};
  add({block, size, alignment});
}

bool explored_heap::keeps(void* block) {
  fiber_thread* self = allocating_thread();
  if (self == nullptr) return false;
  const ghost_scope in_ghost(*self);
  remove(*self, block);
  return true;
}

std::vector<block_extent> explored_heap::live() const {
  std::vector<block_extent> all;
  known_.for_each([&](std::uint64_t /*address*/, const known_block& known) {
    if (!known.freed) all.push_back(known.extent);
  });
  return all;
}

void explored_heap::end_run(bool failed) {
  if (failed && __lsan_ignore_object != nullptr) {
    for (const block_extent& block : live()) __lsan_ignore_object(block.address);
  }
  known_.clear();
  blocks.clear();
}

}  // namespace ghost::detail
