// Accesses that no hook announces, in functions that have hooks.
//
// g++ adds its hooks before it expands a short `memcpy` or passes a struct by value, and no compiler looks
// into inline assembly. Most such accesses are private to a thread, so their presence says nothing. An
// exhaustive search therefore puts a breakpoint on each instruction that addresses memory with no hook before
// it, and records what it touches in the shadow.
//
// Such an access may be meant as an atomic one, so a race with it is no violation. It only keeps the search
// from being `exhausted`. That search then begins again without the probes, which change nothing else about
// an execution.
#pragma once

#include <csignal>
#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include <ghost/native/symbols/machine_code.hpp>

namespace ghost::detail::native {

class session;

class probe_set {
 public:
  explicit probe_set(session& host) : host_(host) {}

  /// Gives probes to the functions that have run since the last call. Returns whether that made any.
  bool add_for_new_functions();
  /// The record of the functions that have run starts again.
  void restart() { functions_seen_ = 0; }

  /// For the rest of the execution, which now has a second thread.
  void arm();
  void disarm();
  /// Before each step: arms again those that were lifted since the last.
  void renew() {
    if (!lifted_.empty()) [[unlikely]]
      arm_lifted();
  }

  /// The access of this instruction races, or cannot be followed. The probes have then done their work.
  void doubt(std::uintptr_t instruction) { doubted_ = doubted_ != 0 ? doubted_ : instruction; }
  std::uintptr_t doubted() const { return doubted_; }

 private:
  struct probe {
    char first_byte;
    unsigned local_hits = 0;  ///< on the thread's own stack, since it was last lifted
  };
  using entry = std::pair<const std::uintptr_t, probe>;

  static void on_trap(int signal, siginfo_t* info, void* context);
  /// Returns the length of the instruction, or zero if the probe is not to be armed again at once.
  std::size_t hit(entry& known, const void* context);
  void arm_lifted();
  void end_single_step();

  session& host_;
  std::map<std::uintptr_t, probe> probes_;  ///< by instruction
  std::vector<entry*> lifted_;
  std::map<std::uintptr_t, announcement> hooks_;  ///< by the target of a call
  std::vector<std::span<char>> pages_;            ///< of the functions that have probes
  std::size_t pages_writable_ = 0, functions_seen_ = 0;
  /// Breakpoints are in the code of the whole process, so only one explorer at a time may have them.
  std::unique_lock<std::mutex> in_force_;
  /// While the instruction of a probe runs, the breakpoint is on the next one.
  std::uintptr_t stepped_ = 0, next_ = 0;
  char next_byte_ = 0;
  unsigned hits_ = 0;  ///< in this execution
  std::uintptr_t doubted_ = 0;
};

}  // namespace ghost::detail::native
