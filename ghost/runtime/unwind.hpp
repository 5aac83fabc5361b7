// Ending the threads of an execution that has stopped, whatever they are in the middle of.
#pragma once

#include <system_error>

#include <ghost/runtime/runtime.hpp>

namespace ghost::detail {

/// A thread may take this many operations after its execution has stopped, so a destructor cannot loop for
/// ever.
inline constexpr int steps_after_stop = 1'000'000;

/// Throws an exception that ends the thread, so that it frees what it owns. Where a destructor, a noexcept
/// function or a `catch (...)` is in the way, it returns instead, and the thread runs on unchecked to its
/// next operation. A thread that is `stuck` cannot do that, and is abandoned if it cannot be unwound.
void unwind(thread_state& self, bool stuck);

/// What a thread's handle throws where `std::thread` would. One that is not caught is a misuse.
struct thread_error : std::system_error {
  thread_error(std::errc code, const std::string& text) : system_error(make_error_code(code), text) {}
};

/// Frees what `unwind` threw, for a thread that is being abandoned.
void drop_exception(thread_state& self);

/// While one exists, a fatal signal or `std::terminate` in one of the runtime's threads is a violation and
/// not the end of the process, and the runtime is told of locations that foreign threads touch.
class supervision {
 public:
  explicit supervision(runtime& supervised);
  supervision(const supervision&) = delete;
  supervision& operator=(const supervision&) = delete;
  ~supervision();

  static bool any();
  static void report_stranger(const void* address);

 private:
  runtime& supervised_;
};

}  // namespace ghost::detail
