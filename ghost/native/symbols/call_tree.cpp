#include <algorithm>
#include <bit>

#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/symbols/call_tree.hpp>
#include <ghost/native/symbols/machine_code.hpp>
#include <ghost/runtime/random.hpp>

namespace ghost::detail::native {

call_node* call_node::of(site where) {
  return where.column() == unresolved_column ? std::bit_cast<call_node*>(where) : nullptr;
}

std::uint32_t call_tree::hash_of(std::uintptr_t instruction) {
  const module* home = modules.find(instruction);
  std::uint64_t hash = home == nullptr ? 0 : instruction - home->bias;
  // The program's own name may change with no effect on its code.
  if (home != nullptr && home != modules.all().data()) {
    for (const char c : home->name) hash = hash * 31 + static_cast<unsigned char>(c);
  }
  return static_cast<std::uint32_t>(scramble(hash) >> 33U);
}

call_node* call_tree::add(std::uint64_t key, call_node* caller, std::uintptr_t instruction) {
  // A recursion can have as many contexts as calls.
  constexpr std::size_t most_nodes = 1U << 20U;
  if (nodes_.size() >= most_nodes && caller != nullptr) return child(nullptr, instruction);
  const std::uint32_t hash = (caller == nullptr ? 0 : caller->data.line * 0x9e3779b1U) + hash_of(instruction);
  nodes_.push_back({{"native", "", hash >> 1U | 1U, unresolved_column}, caller, instruction});
  return children_[key] = &nodes_.back();
}

// NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it copies each frame onto itself
call_stack& call_stack::operator=(const call_stack& other) {
  std::ranges::copy(other.frames(), frames_.begin());
  depth_ = other.depth_;
  has_jumped = other.has_jumped;
  return *this;
}

std::uintptr_t call_stack::end_of_locals(std::size_t depth, [[maybe_unused]] std::uintptr_t top) const {
  const frame& inner = frames_[depth - 1];
  if (inner.entry == last_slot_.entry && inner.stack_pointer == last_slot_.stack_pointer)
    return last_slot_.slot;

#if defined(__x86_64__)
  // They end at the return address. The search is from above, as a local that is not initialised may hold an
  // old copy of that.
  std::uintptr_t at = (depth > 1 ? frames_[depth - 2].stack_pointer : top) - sizeof at;
  while (at > inner.stack_pointer && *pointer_to<std::uintptr_t>(at) != inner.caller) at -= sizeof at;
#else
  // Here they may lie above the return address, so that does not tell.
  const std::uintptr_t at = inner.stack_pointer + frame_size_at(inner.entry);
#endif

  last_slot_ = {inner.entry, inner.stack_pointer, at};
  return at;
}

std::uintptr_t call_stack::top_of_frame(std::uintptr_t top) const {
  const std::size_t depth = frames().size();
  return depth < 2 ? top : end_of_locals(depth, top);
}

std::size_t call_stack::depth_of(std::uintptr_t address, std::uintptr_t top) const {
  const std::span<const frame> all = frames();
  const auto is_outer = [&](const frame& each) { return each.stack_pointer > address; };
  const auto outer = static_cast<std::size_t>(std::ranges::partition_point(all, is_outer) - all.begin());
  // What lies above its locals may belong to a function that has no hooks, or be an array of variable
  // length in the caller.
  return outer < all.size() && address < end_of_locals(outer + 1, top) ? outer + 1 : outer;
}

}  // namespace ghost::detail::native
