// The native front end of one explorer: what the explorer asks of it, and what the hooks share.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include <ghost/native/kernel/interruptions.hpp>
#include <ghost/native/kernel/model.hpp>
#include <ghost/native/memory/claims.hpp>
#include <ghost/native/memory/plain_memory.hpp>
#include <ghost/native/memory/probes.hpp>
#include <ghost/native/ownership/explored_ownership.hpp>
#include <ghost/native/process/lender.hpp>
#include <ghost/native/symbols/unseen_code.hpp>

namespace ghost::detail::native {

class session final : public front_end {
 public:
  explicit session(port& engine);
  ~session() override;

  void begin_run() override;
  void end_run(bool cut_short) override;
  void made(thread_state& thread) override;
  void begins(thread_state& self) override;
  void ends(thread_state& self) override;
  void reaches(thread_state& self, location_record& at, const request& asked) override {
    if (claims.any()) claims.check_extent(self, at, asked);
    if (asked.op == operation::lock) ownership.note_lock(at);
    plain.reaches(self, at, asked);
  }
  location* claim(thread_state& self, const void* address, const location_type& type, site& destroyed_at,
                  std::string& refusal) override {
    return claims.claim(self, address, type, destroyed_at, refusal);
  }
  std::size_t call_depth(const thread_state& self) const override { return self.native->calls.depth(); }
  void leave_calls(thread_state& self, std::size_t depth) override {
    while (call_depth(self) > depth) self.native->calls.pop();
  }
  bool wants_repeat() override { return std::exchange(has_new_probes_, false); }
  bool revise(plan& what) override;
  std::uint64_t digest_of_unseen() override;
  std::string excuse_for_stall() override { return unseen.places(); }
  const char* excuse_for_deadlock() const override;  ///< in processes.cpp
  std::span<const char> heap_addresses() const override { return the_heap.programs_addresses(); }
  void give_back(void* memory, const void* upcoming) override;  ///< in allocation.cpp
  bool interrupted(thread_state& self, bool cuts_wait) override {
    return take_interruption(*self.native, cuts_wait);
  }
  bool diverts_fault(thread_state& self, int signal, const void* info) override {
    return divert_fault(*self.native, signal, *static_cast<const siginfo_t*>(info));
  }

  // In naming.cpp.
  std::string name_memory(const void* address, std::size_t size) override;
  /// The same, with the member's name for any block of the heap that a local variable points to.
  std::string name_object(std::uintptr_t address, std::size_t size);
  void locate_crash(thread_state& self, const void* context, violation& found) override;
  void explain(const thread_state& self, violation& found) override;

  /// The same in every execution, wherever the block that has it was put.
  object_id id_of(std::uintptr_t address);
  /// A location has been met for the first time in this execution.
  void note_location(const location& at);
  /// It has changed for good, outside the execution.
  void settle_static(const void* address);
  /// Whether it is the table through which libstdc++ makes atomics wait.
  bool is_waiter_table(const void* address) const;
  /// Whether this is a replay that has no suppressions of its own.
  bool replays_alone() const;
  native_thread* find_thread(pthread_t handle);

  port& run;
  std::unique_ptr<call_tree> own_tree;  ///< unless a whole program has one from its set-up
  call_tree& tree;
  plain_memory plain{*this, run};
  unseen_code unseen{tree};
  probe_set probes{*this};
  claimed_memory claims{*this, run};
  explored_ownership ownership{*this, run};
  std::unique_ptr<kernel_model> own_kernel;  ///< likewise
  kernel_model& kernel;
  std::size_t threads_at_fork = 0;
  /// How often each atomic was notified through the C++ library.
  std::map<const void*, int> notices;
  patience epoch = 0;     ///< what the monotonic clock showed at virtual time zero
  patience calendar = 0;  ///< likewise, the real-time clock

 private:
  /// Tells the explorer what of the execution ghost could not see.
  void own_up();
  std::string find_name(std::uintptr_t address, std::size_t size, bool with_member);

  std::vector<std::unique_ptr<native_thread>> threads_;
  std::vector<std::unique_ptr<lender>> lenders_;
  kernel_thread first_thread_;  ///< as it starts each execution, outside `exec`
  bool made_static_ = false;    ///< in this execution, and outside `exec`
  std::vector<std::uintptr_t> waiter_tables_;
  /// Static atomics, and their values when they were met.
  std::vector<std::pair<void*, std::string>> statics_;
  std::map<const void*, std::size_t> named_blocks_;
  std::map<std::uintptr_t, std::string> named_members_;  ///< claimed ones, of heap blocks
  std::map<std::pair<std::uintptr_t, std::size_t>, std::string> global_names_;
  bool has_new_probes_ = false, knows_doubt_ = false;
  bool knows_modules_ = false, has_late_modules_ = false, warned_of_cas_ = false, warned_of_unseen_ = false,
       has_crashed_ = false;
};

/// Set when a thread that ghost does not control runs instrumented code.
extern constinit std::atomic<bool> stranger_ran;
/// Set when the program makes a CAS that may have been written as a weak one.
extern constinit std::atomic<bool> hidden_weak_cas;
/// Set when the dynamic loader allocates, as it does when it loads a module.
extern constinit std::atomic<bool> loader_ran;

/// Runs the destructors of the thread's `thread_local`s, and then with `keys` those of its pthread keys.
void run_destructors(native_thread& thread, bool keys);

/// The type of an atomic of this size in ordinary memory.
const location_type& atomic_type(std::size_t size);

}  // namespace ghost::detail::native
