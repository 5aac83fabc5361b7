#include <algorithm>
#include <bit>

#include <ghost/native/symbols/call_tree.hpp>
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
  known_ = other.known_;
  return *this;
}

}  // namespace ghost::detail::native
