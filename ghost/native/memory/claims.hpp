// Ordinary memory that a specification has claimed. Each access to it is a step, as one to a `ghost::cell`
// is.
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <ghost/native/hooks/call.hpp>
#include <ghost/native/memory/known_bytes.hpp>

namespace ghost::detail::native {

/// Why ordinary memory at this address cannot be claimed at all, or "".
std::string refusal_of_claim(module_list& modules, const void* address);
/// For a claim that overlaps the location named `other`.
std::string overlap_refusal(const location_type& wanted, const std::string& other,
                            const location_type& claimed);

class claimed_memory {
 public:
  claimed_memory(session& host, port& run) : host_(host), run_(run) {}
  void begin_run();
  /// Whether anything has been claimed in this execution.
  [[gnu::always_inline]] bool any() const { return any_; }
  /// Before each of the thread's steps: takes the steps of its writes to claimed memory.
  void settle(thread_state& self) {
    if (std::ranges::find(settling_, &self) == settling_.end()) finish_writes(self);
  }
  bool begins_at(std::uintptr_t address) const { return claimed_.contains(address); }
  bool covers(std::uintptr_t address) { return !overlapping(address, 1).empty(); }
  /// As `memory_hooks::release`.
  void release(location_record& at);

  /// As `host::find_ordinary`.
  location* claim(thread_state& self, const void* address, const location_type& type, site& destroyed_at,
                  std::string& refusal);

  /// Before a plain access. Returns false if it touches nothing that is claimed, and has still to be checked.
  /// With `scheduled`, it has had its scheduling point.
  bool access(call& c, std::uintptr_t address, std::size_t size, bool writes, bool scheduled);
  /// A step has begun on a location, which must be all of a claimed one or no part of any.
  void check_extent(thread_state& self, const location_record& reached, const request& asked);
  /// After an atomic access that wrote.
  void accept_store(const void* address);
  /// Before an atomic access that a predicate or ghost code makes.
  void access_in_logic(thread_state& self, const request& asked, std::uintptr_t instruction);
  /// Says so if the violation is in a write that had no hook.
  void explain(const thread_state& self, violation& found) const;
  /// The memory is freed.
  void end_life(call& c, std::uintptr_t address, std::size_t size);
  /// The thread's innermost function is about to return.
  void leave_frame(native_thread& thread, std::uintptr_t instruction, std::uintptr_t stack_pointer);

 private:
  /// The hook of a store comes before it, so its step waits for whatever the thread does next.
  struct unfinished_write {
    std::vector<known_bytes::change> parts;
    std::uintptr_t address = 0, instruction = 0;
    std::size_t size = 0;  ///< zero if there is none
    site where;
    bool is_to_come = false;  ///< the call that announced it does not make it
    bool copies = false;      ///< the hook of its source has come too
  };

  class settling;

  static bool is_mutex(const location_type& type) { return std::string_view(type.kind) == "mutex"; }
  std::vector<location_record*> overlapping(std::uintptr_t address, std::size_t size);
  bool is_part_of_write(const call& c, std::uintptr_t address, std::size_t size, bool writes);
  bool end_if_owned(thread_state& self, location_record& at);
  void remember(location_record& at);
  static void finish_writes(thread_state& self);
  std::vector<known_bytes::change> find_unseen_writes(thread_state& self);
  void check_unseen_write(thread_state& self, location_record& at, const std::string& written);
  const thread_state* stack_owner(const void* address) const;
  void take_step(thread_state& self, location_record& at, site where, const std::string* written);
  void destroy(thread_state& self, location_record& at);

  session& host_;
  port& run_;
  std::map<std::uintptr_t, location_record*> claimed_;  ///< by address; they do not overlap
  unfinished_write write_;                              ///< only the running thread can have one
  known_bytes known_;
  std::vector<const thread_state*> settling_;
  site returned_to_;  ///< the last place at which all writes were known, if that is after the last step
  std::map<std::uintptr_t, bool> users_loads_;  ///< by instruction: whether it is a load of a `std::atomic`
  bool any_ = false, warned_of_unseen_ = false;
};

}  // namespace ghost::detail::native
