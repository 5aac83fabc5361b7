// A stack to run on, and the switch between two of them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include <boost/context/detail/fcontext.hpp>

namespace ghost::detail {

/// Built on raw fcontext, as Boost's `fiber` class is not safe under ASan and always unwinds when it is
/// destroyed.
class fiber {
 public:
  /// Wide, so that a large frame does not step over it.
  static constexpr std::size_t guard_size = std::size_t{1} << 20U;

  /// Stands for the system thread's own stack until it is given one.
  fiber() = default;
  fiber(const fiber&) = delete;
  fiber& operator=(const fiber&) = delete;
  ~fiber();

  /// Maps a stack above a guard. Fibers of different `colour` keep out of each other's cache sets.
  void allocate(std::size_t size, unsigned colour);
  /// Runs on a stack that the caller keeps, with `guard_size` bytes below it that cannot be touched.
  void borrow(char* bottom, std::size_t size);
  bool has_stack() const { return bottom_ != nullptr; }
  bool holds(const void* address) const {
    return reinterpret_cast<std::uintptr_t>(address) - reinterpret_cast<std::uintptr_t>(bottom_) < size_;
  }
  bool in_guard(const void* address) const;
  const void* bottom() const { return bottom_; }
  const void* top() const { return static_cast<const char*>(bottom_) + size_; }
  std::size_t size() const { return size_; }
  const void* suspended_at() const { return context_; }

  /// The next switch to this fiber calls `entry`, which must end in `exit_to`.
  void prepare(void (*entry)(void*), void* argument);
  void switch_to(fiber& next) { jump(next, false); }
  [[noreturn]] void exit_to(fiber& next);
  /// For a fiber that will not be unwound: what its stack points to is not the program's leak.
  void excuse_leaks() const;
  /// After a jump out of some of its frames, which AddressSanitizer would still guard.
  void forget_frames() const;
  /// For a debugger: the calling system thread sleeps for ever where this fiber is suspended.
  [[noreturn]] void display();

  /// If set, on this fiber and all that it meets, it has the thread-local storage of another system thread.
  void* thread_pointer = nullptr;

 private:
  /// The C++ runtime's record of the exceptions in flight, which belongs to a fiber and not to the system
  /// thread.
  struct exception_state {
    void* caught = nullptr;
    unsigned uncaught = 0;
  };

  static void start(boost::context::detail::transfer_t from);
  void jump(fiber& next, bool for_good);
  void announce_to_asan(fiber& next, bool for_good);
  void arrive(boost::context::detail::transfer_t from);

  boost::context::detail::fcontext_t context_ = nullptr;
  exception_state exceptions_;
  int errno_ = 0;
  fiber* next_ = nullptr;
  void (*entry_)(void*) = nullptr;
  void* argument_ = nullptr;
  char* mapping_ = nullptr;
  std::size_t mapped_ = 0;
  const void* bottom_ = nullptr;
  std::size_t size_ = 0;
  void* fake_stack_ = nullptr;  ///< ASan's
  [[maybe_unused]] void* tsan_fiber_ = nullptr;
};

/// While it lives, the calling thread has a stack for signal handlers, on which to report that a fiber's
/// overflowed.
class signal_stack {
 public:
  signal_stack();
  signal_stack(const signal_stack&) = delete;
  signal_stack& operator=(const signal_stack&) = delete;
  ~signal_stack();

 private:
  struct state;
  std::unique_ptr<state> state_;
};

}  // namespace ghost::detail
