// Ordinary memory that a specification has claimed. Each access to it is a step, as one to a `ghost::cell`
// is.
#pragma once

#include <map>
#include <string>
#include <vector>

#include <ghost/native/call.hpp>

namespace ghost::detail::native {

class claimed_memory {
 public:
  claimed_memory(session& host, execution& run) : host_(host), run_(run) {}
  void begin_run();
  bool any() const { return !claimed_.empty(); }
  bool begins_at(std::uintptr_t address) const { return claimed_.contains(address); }

  /// As `host::find_ordinary`.
  location* claim(fiber_thread& self, const void* address, const location_type& type, site& destroyed_at,
                  std::string& refusal);

  /// Before a plain access. Returns false if it touches nothing that is claimed, and has still to be checked.
  bool access(call& c, std::uintptr_t address, std::size_t size, bool writes);
  /// The memory is freed.
  void end_life(call& c, std::uintptr_t address, std::size_t size);
  /// The thread's innermost function is about to return.
  void leave_frame(native_thread& thread, std::uintptr_t instruction);

 private:
  /// The hook of a store comes before it, so its step waits for whatever the thread does next.
  struct unfinished_write {
    struct part {
      explored_record* at;
      std::string before;
    };
    std::vector<part> parts;
    std::uintptr_t address = 0, instruction = 0;
    std::size_t size = 0;
    site where;
    bool copies = false;  ///< the hook of its source has come too
  };

  std::vector<explored_record*> overlapping(std::uintptr_t address, std::size_t size);
  bool is_part_of_write(const call& c, std::uintptr_t address, std::size_t size, bool writes);
  static void finish_write(thread_context& thread);
  void take_step(fiber_thread& self, explored_record& at, site where, const std::string* written);
  void destroy(fiber_thread& self, explored_record& at);

  session& host_;
  execution& run_;
  std::map<std::uintptr_t, explored_record*> claimed_;  ///< by address; they do not overlap
  unfinished_write write_;                              ///< only the running thread can have one
  bool is_instrumented_ = false;
};

}  // namespace ghost::detail::native
