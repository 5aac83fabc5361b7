// Ordinary memory in one execution: its races, and the locations that lie in it.
#pragma once

#include <map>
#include <set>
#include <vector>

#include <ghost/native/hooks/call.hpp>
#include <ghost/native/memory/suppressions.hpp>
#include <ghost/runtime/shadow.hpp>

namespace ghost::detail::native {

class plain_memory {
 public:
  plain_memory(session& host, port& run);
  void begin_run();

  /// Gives the access a scheduling point if it needs one. Returns whether it did.
  bool schedule(call& c, std::uintptr_t address, std::size_t size, bool writes);
  /// After that and before the access, which is not to a freed block.
  void access(call& c, std::uintptr_t address, std::size_t size, bool writes);
  /// The memory is claimed for the first time. Accesses that might have come later are to be steps.
  void order_claim(thread_state& self, std::uintptr_t address, std::size_t size);
  /// Counts the thread's last plain write as a change, if it was one.
  void settle(native_thread& thread) {
    if (thread.now.written.address != nullptr) settle_write(thread);
  }
  /// The memory is freed, or with no `checked` only begins a new life.
  void end_life(call& c, const void* address, std::size_t size, bool checked);

  /// A step has begun on a location in it.
  void reaches(thread_state& self, location_record& at, const request& asked);
  /// The thread is about to release to some atomic, unseen. From now on each may have been that one.
  void release_unseen(thread_state& self);
  /// Ghost itself has let the atomic change unseen.
  void accept_change(location_record& at);
  /// That step has ended.
  void accessed_atomically(call& c, const request& asked, bool wrote);

  /// Adds the instructions that the last execution showed to need a step. Returns whether any is new.
  bool revise(native_plan& what);
  void tolerate(const void* address, std::size_t size) { benign_.emplace(number_of(address), size); }

  suppressions accepted;

 private:
  using entry = shadow_memory::entry;
  using kind = shadow_memory::kind;

  void settle_write(native_thread& thread);
  void note_write(native_thread& thread, std::uintptr_t address, std::size_t size);
  void take_step(call& c, std::uintptr_t address, std::size_t size, bool writes);
  bool is_racy(call& c);
  /// Returns true, as the anchor is gone.
  bool overwrite(call& c, location_record& at, const char* action, bool checked);
  void blur(thread_state& self, location_record& at, const char* why);

  // In races.cpp. These return if the race is tolerated.
  void race(call& c, const char* action, std::uintptr_t address, std::size_t size, const entry& earlier);
  void race(call& c, const char* action, std::uintptr_t address, std::size_t size,
            const access_mark& earlier);
  bool is_tolerated(site now, site before, std::uintptr_t address, std::size_t size);

  session& host_;
  port& run_;
  shadow_memory shadow_;
  bool released_unseen_ = false;
  bool overwrote_racily_ = false;  ///< a plain write to a location has raced, and was tolerated

  std::set<std::pair<std::uintptr_t, std::size_t>> benign_;
  std::map<std::pair<const void*, const void*>, bool> suppressed_;  ///< by pair of sites
  std::set<std::uint32_t> newly_racy_;
  address_map<bool> racy_;  ///< by instruction: whether the plan lists it
};

/// Checks an access of the program's, in the set-up too.
void access_plainly(call& c, const void* address, std::size_t size, bool writes);
[[noreturn]] void report_freed(call& c, const char* action, std::uintptr_t address, std::size_t size);
violation freed_block_used(session& host, const char* action, std::uintptr_t address, std::size_t size);

}  // namespace ghost::detail::native
