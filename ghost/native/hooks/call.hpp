// One call from the program into a hook.
#pragma once

#include <optional>
#include <string>
#include <type_traits>

#include <ghost/explorer/port.hpp>
#include <ghost/native/hooks/side_stack.hpp>
#include <ghost/native/thread.hpp>

namespace ghost::detail::native {

class call {
 public:
  call(native_thread& from, std::uintptr_t at, caller_state caller = {})
      : thread(from), instruction(at), caller_(caller) {
    thread.hide(true);
    gate.close();
    thread.last_instruction = at;
  }
  call(const call&) = delete;
  call& operator=(const call&) = delete;
  ~call() { leave(); }

  /// Whether the program has not needed the explorer yet. A hook then does its work directly, if it can.
  bool in_set_up() const { return thread.core == nullptr; }
  /// Ends the set-up if that is still going on. Comes before anything else that uses the explorer.
  thread_state& enter();
  session& host() const { return *thread.host; }
  port& run() const { return port_of(*thread.core); }
  site where();
  /// The same as a trace has it, so that it leads to a line of the program's even from inside a library.
  site whole_site();
  /// The same without the frames of libraries, which only a trace has.
  call_node* plain_node();

  /// A scheduling point and a step that has no location.
  thread_state& step(const char* action, const void* about = nullptr, bool writes = true);
  /// Gives the trace's last step another text.
  void retitle(auto text) {
    if (run().tracing) run().steps.steps.back().action = text();
  }
  /// Notes a plain access that the hook makes for the program.
  void reads(const void* address, std::size_t size);
  void writes(const void* address, std::size_t size);

  /// Each execution gets a copy, as `found` may be older than the snapshot that they all start from.
  [[noreturn]] void fail(const violation& found);
  /// `what` continues "the program".
  [[noreturn]] void give_up(const std::string& what);

  /// The same sentence, with its place.
  std::string sentence(std::string_view what);
  /// Runs code of the program's, such as a signal's handler, in the middle of the call.
  void as_program(std::invocable auto code) {
    leave();
    code();
    thread.hide(true);
    gate.close();
    if (thread.core != nullptr) enter();
  }

  native_thread& thread;
  const std::uintptr_t instruction;  ///< just after the call
  site fixed_site{};  ///< a thread of ghost's has no calls of its own, and stands where it was started
  bool only_announces = false;  ///< the program makes the access itself, after the hook
  bool comes_late = false;      ///< a library has made the access already

 private:
  [[gnu::always_inline]] void leave() {
    if (thread.core != nullptr) thread.core->caller = {};
    thread.latest = thread.clocks->latest();
    thread.hide(false);
  }
  bool is_off_stack() const { return caller_ && !thread.is_on_stack(number_of(caller_.frames)); }

  caller_state caller_;
};

template <class Body>
[[gnu::noinline]] auto make_call(native_thread& thread, std::uintptr_t instruction, caller_state caller,
                                 Body& body) {
  call made(thread, instruction, caller);
  return body(made);
}

template <class Body>
[[gnu::noinline, gnu::cold]] auto make_call_aside(native_thread& thread, std::uintptr_t instruction,
                                                  caller_state caller, Body& body) {
  const auto make = [&] { return make_call(thread, instruction, caller, body); };
  if constexpr (std::is_void_v<decltype(make())>) {
    on_ghosts_stack(thread, make);
  } else {
    std::optional<decltype(make())> answer;
    on_ghosts_stack(thread, [&] { answer = make(); });
    return *answer;  // NOLINT(bugprone-unchecked-optional-access): the call has set it
  }
}

/// Keeps the compiler from leaving out an `alloca`.
struct stack_gap {
  void* gap;
  [[gnu::always_inline]] ~stack_gap() { asm volatile("" ::"r"(gap)); }
};

/// For a hook to call itself. The body runs below a gap, so what it leaves on the stack does not turn up in
/// the program's later frames, where it would hide that the thread's state recurs.
template <class Body>
[[gnu::always_inline]] inline auto intercept(native_thread& thread, std::uintptr_t instruction, Body body) {
  const caller_state caller = GHOST_DETAIL_CALLER();
  if (may_be_on_fiber(thread, number_of(caller.frames))) [[unlikely]]
    return make_call_aside(thread, instruction, caller, body);
  const stack_gap kept{__builtin_alloca(4096)};
  return make_call(thread, instruction, caller, body);
}
template <class Body>
[[gnu::always_inline]] inline auto intercept(native_thread& thread, Body body) {
  return intercept(thread, number_of(__builtin_return_address(0)), body);
}

/// A hook that is the last argument, an expression over the `call c`, for a thread under ghost's control.
#define GHOST_REPLACE(result, name, parameters, arguments, ...)                                 \
  result hook_##name parameters __asm__(#name);                                                 \
  result hook_##name parameters {                                                               \
    native_thread* const caller = controlled_thread();                                          \
    if (caller == nullptr) return GHOST_REAL(name) arguments;                                   \
    return intercept(*caller, [&]([[maybe_unused]] call& c) -> result { return __VA_ARGS__; }); \
  }

/// A hook that evaluates the last argument in the same way, and then calls the real function as the program.
#define GHOST_PRECEDE(result, name, parameters, arguments, ...) \
  result hook_##name parameters __asm__(#name);                 \
  result hook_##name parameters {                               \
    if (native_thread* const caller = controlled_thread())      \
      intercept(*caller, [&](call& c) { __VA_ARGS__; });        \
    return GHOST_REAL(name) arguments;                          \
  }

/// Sets `errno`, and returns -1.
int fails_with(int error);

}  // namespace ghost::detail::native
