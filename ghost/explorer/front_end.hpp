// What the explorer asks of a front end that sees the program's own code, as the native one does.
#pragma once

#include <memory>
#include <string>

#include <ghost/explorer/fiber_thread.hpp>

namespace ghost::detail {

struct plan;

class front_end {
 public:
  virtual ~front_end() = default;

  virtual void begin_run() = 0;
  /// No thread is unwound: those that have not finished stay where they are.
  virtual void end_run(bool cut_short) = 0;
  /// Before its stack is prepared. It may give the thread a stack and a thread pointer.
  virtual void made(fiber_thread& thread) = 0;
  /// These run as the thread's own code, before and after its body.
  virtual void begins(fiber_thread& self) = 0;
  virtual void ends(fiber_thread& self) = 0;
  /// A step has begun on a location in ordinary memory.
  virtual void reaches(fiber_thread& self, explored_record& at, const request& asked) = 0;
  /// As `host::find_ordinary`.
  virtual location* claim(fiber_thread& self, const void* address, const location_type& type,
                          site& destroyed_at, std::string& refusal) = 0;
  /// How many of the program's functions the thread is in. A jump out of some must be followed by
  /// `leave_calls`.
  virtual std::size_t call_depth(const fiber_thread& self) const = 0;
  virtual void leave_calls(fiber_thread& self, std::size_t depth) = 0;
  /// Adds what it has learnt in the last execution. Returns whether that changes what a script means.
  virtual bool revise(plan& what) = 0;
  /// Of the variables of the libraries whose writes it does not see.
  virtual std::uint64_t digest_of_unseen() = 0;

  // For reports.
  virtual std::string name_memory(const void* address, std::size_t size) = 0;
  virtual void locate_crash(fiber_thread& self, const void* context, violation& found) = 0;
  virtual void explain(const fiber_thread& self, violation& found) = 0;
};

/// Null unless such a front end is linked.
extern std::unique_ptr<front_end> (*make_front_end)(execution& run);

}  // namespace ghost::detail
