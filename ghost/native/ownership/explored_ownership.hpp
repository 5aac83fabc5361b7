// The footprints of lock invariants under the explorer. The logic keeps them; this tells it of each access,
// and turns what it refuses into a step.
#pragma once

#include <ghost/native/hooks/call.hpp>
#include <ghost/native/ownership/proposals.hpp>
#include <ghost/symbols/frames.hpp>

namespace ghost::detail::native {

class explored_ownership final : public memory_hooks {
 public:
  explored_ownership(session& host, port& run) : proposals(host, run), host_(host), run_(run) {
    run.hooks = this;
  }

  /// Before a plain access by the program, and before it frees memory.
  void check(call& c, std::uintptr_t address, std::size_t size, access_kind is) {
    if (logic != nullptr || run_.naming) [[unlikely]]
      check_watched(c, address, size, is);
  }
  /// A step that locks the mutex has begun.
  void note_lock(const location_record& mutex);

  void watch(observer* by) override;
  void release(location& at) override;
  void read_in_step(thread_context& self, std::uintptr_t address, std::size_t size) override;
  bool is_programs(thread_context& self, std::uintptr_t address) override;
  bool is_inside(std::string_view function) override { return is_calling(function); }
  std::string name_of(std::uintptr_t address, std::size_t size) override;

  observer* logic = nullptr;
  lock_proposals proposals;

 private:
  void check_watched(call& c, std::uintptr_t address, std::size_t size, access_kind is);

  session& host_;
  port& run_;
};

}  // namespace ghost::detail::native
