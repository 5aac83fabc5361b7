// The logic over ordinary memory on real threads: footprints, and the locations that are claimed.
//
// An access to a claimed atomic is made inside the host's section, so it is one step with its ghost code. A
// plain access is not: its hook only comes before it. That is enough for memory that the thread holds, which
// nobody else may touch meanwhile. So a plain write becomes a step at the thread's next hook, when the new
// value is there.
#pragma once

#include <map>
#include <string>

#include <ghost/memory/word_table.hpp>
#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/symbols/call_tree.hpp>
#include <ghost/symbols/frames.hpp>
#include <ghost/threads/thread_host.hpp>

namespace ghost::detail::native {

class real_ownership final : public real_front_end {
 public:
  explicit real_ownership(thread_host& host) : host_(host) {}

  /// That of the thread's host, if it has a logic. `self` is null for a thread that ghost has not met.
  [[gnu::always_inline]] static real_ownership* of(const thread_state* self) {
    if (self == nullptr) return of_free_threads.load(std::memory_order_acquire);
    auto* const mine = static_cast<real_ownership*>(self->owner->hooks);
    return mine->logic_.load(std::memory_order_acquire) != nullptr ? mine : nullptr;
  }

  [[gnu::always_inline]] void access(thread_state* self, std::uintptr_t address, std::size_t size,
                                     bool writes, std::uintptr_t instruction) {
    if (is_ghost(self)) return;
    if (self != nullptr && self->finish_write != nullptr &&
        !continues_write(address, size, writes, instruction)) [[unlikely]]
      finish_write(*self);
    const access_kind is = writes ? access_kind::write : access_kind::read;
    const plain_outcome found = logic().accessing(self, address, size, is, pointer_to(instruction));
    if (found.by_logic) return;
    if (found.refused) [[unlikely]]
      refuse(*found.refused, is, size, instruction);
    if (has_claims_.load(std::memory_order_relaxed) && is_claimed(address, size)) [[unlikely]]
      access_claimed(address, size, writes, instruction);
  }
  bool access(thread_state* self, atomic_request& asked, std::uintptr_t instruction,
              bool (*really)(atomic_request&));
  void free(thread_state* self, std::uintptr_t address, std::size_t size, std::uintptr_t instruction);
  /// The thread's innermost function is about to return.
  [[gnu::always_inline]] void leave_frame(thread_state* self, const call_stack& calls,
                                          std::uintptr_t instruction) {
    if (has_claims_.load(std::memory_order_relaxed) && !is_ghost(self)) [[unlikely]]
      end_locals(self, calls, instruction);
  }

  location* claim(const void* address, const location_type& type, std::string& refusal) override;
  void explain(violation& found) override;
  void watch(observer* by) override;
  void release(location& at) override;
  void read_in_step(thread_context& /*self*/, std::uintptr_t /*address*/, std::size_t /*size*/) override {}
  bool is_programs(thread_context& self, std::uintptr_t address) override;
  bool is_inside(std::string_view function) override { return is_calling(function); }
  std::string name_of(std::uintptr_t address, std::size_t size) override;

 private:
  class step;

  /// Outside a section, whatever ghost calls is not the program, though it may be the program's copy of a
  /// function.
  static bool is_ghost(const thread_state* self) {
    return self != nullptr && self->in_ghost && self->depth == 0;
  }
  observer& logic() const { return *logic_.load(std::memory_order_relaxed); }
  bool is_claimed(std::uintptr_t address, std::size_t size) const;
  std::vector<location*> overlapping(std::uintptr_t address, std::size_t size) const;
  void mark(const location& at, bool claimed);

  void refuse(const trespass& made, access_kind is, std::size_t size, std::uintptr_t instruction);
  void access_claimed(std::uintptr_t address, std::size_t size, bool writes, std::uintptr_t instruction);
  static bool continues_write(std::uintptr_t address, std::size_t size, bool writes,
                              std::uintptr_t instruction);
  static void finish_write(thread_context& thread);
  void end_life(std::uintptr_t address, std::size_t size, std::uintptr_t instruction);
  void end_locals(thread_state* self, const call_stack& calls, std::uintptr_t instruction);

  static inline constinit std::atomic<real_ownership*> of_free_threads = nullptr;

  thread_host& host_;
  module_list modules_;
  std::atomic<observer*> logic_ = nullptr;
  /// Something has been claimed whose accesses matter, or whose end no destructor tells of.
  std::atomic<bool> has_claims_ = false;
  word_table<std::atomic<std::uint8_t>> claimed_bytes_;
  std::map<std::uintptr_t, location*> claimed_;  ///< by address; only inside a section
};

}  // namespace ghost::detail::native
