// The sites of native code. A site is an instruction with the calls around it, so that two users of one
// inline function differ.
#pragma once

#include <array>
#include <deque>
#include <span>

#include <ghost/memory/vector_clock.hpp>
#include <ghost/native/symbols/entered_functions.hpp>
#include <ghost/native/symbols/modules.hpp>
#include <ghost/report/sites.hpp>
#include <ghost/runtime/address_map.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost::detail::native {

struct call_node {
  site_data data;  ///< first, so that the node is found from its site
  call_node* caller;
  std::uintptr_t instruction;  ///< the address after a call
  site resolved{};
  /// More of the standard library than its atomics lies between it and `resolved`.
  bool in_library_code = false;

  static call_node* of(site where);
};

class call_tree {
 public:
  call_node* child(call_node* caller, std::uintptr_t instruction) {
    const std::uint64_t key = key_of(caller) * 0x9e3779b97f4a7c15U + instruction;
    call_node** known = children_.find(key);
    return known != nullptr ? *known : add(key, caller, instruction);
  }
  /// The same in every process that runs this program.
  std::uint32_t hash_of(std::uintptr_t instruction);

  module_list modules;
  entered_functions entered;

 private:
  call_node* add(std::uint64_t key, call_node* caller, std::uintptr_t instruction);

  address_map<call_node*> children_;
  std::deque<call_node> nodes_;
};

/// The instrumented functions that one thread is in, on its own stack.
class call_stack {
 public:
  struct frame {
    std::uintptr_t caller;  ///< where it returns to
    std::uintptr_t entry;   ///< an address early in the function, at which the next two held
    std::uintptr_t stack_pointer, frame_pointer;
    epoch after;      ///< an event of the thread's that came before the call
    call_node* node;  ///< null until a site needs it
  };

  call_stack() = default;
  call_stack(const call_stack&) = delete;
  call_stack& operator=(const call_stack& other);  ///< copies only what is in use

  [[gnu::always_inline]] void push(const frame& entered) {
    // `longjmp` leaves frames without a word, and so does a switch to a fiber whose stack is a local array.
    for (; depth_ - 1 < frames_.size() && frames_[depth_ - 1].stack_pointer <= entered.stack_pointer;
         --depth_)
      has_jumped = true;
    if (depth_ < frames_.size()) [[likely]]
      frames_[depth_] = entered;
    ++depth_;
  }
  [[gnu::always_inline]] void pop() { depth_ -= depth_ > 0 ? 1 : 0; }
  std::size_t depth() const { return depth_; }
  void clear() { depth_ = 0, has_jumped = false; }
  std::span<const frame> frames() const { return std::span(frames_).first(std::min(depth_, frames_.size())); }

  /// Where the locals of the innermost frame end. `top` is that of the stack.
  std::uintptr_t top_of_frame(std::uintptr_t top) const;
  /// The depth of the innermost frame with whose return this word of the stack is sure to end. The outermost
  /// has depth 1, and zero stands for the thread.
  std::size_t depth_of(std::uintptr_t address, std::uintptr_t top) const;

  [[gnu::always_inline]] call_node* context(call_tree& tree) {
    const std::size_t end = std::min(depth_, frames_.size());
    std::size_t known = end;
    while (known > 0 && frames_[known - 1].node == nullptr) --known;
    call_node* node = known == 0 ? nullptr : frames_[known - 1].node;
    for (; known < end; ++known) node = frames_[known].node = tree.child(node, frames_[known].caller);
    return node;
  }

  bool has_jumped = false;  ///< so frames that are alive may be missing

 private:
  /// Of the frame at this depth.
  std::uintptr_t end_of_locals(std::size_t depth, std::uintptr_t top) const;

  std::size_t depth_ = 0;
  mutable struct {
    std::uintptr_t entry = 0, stack_pointer = 0, slot = 0;
  } last_slot_;
  std::array<frame, 512> frames_;
};

}  // namespace ghost::detail::native
