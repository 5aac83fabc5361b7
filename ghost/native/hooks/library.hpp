// What the hooks of the C and C++ libraries share. Those libraries are built without the compiler's hooks, so
// each function's hook says what it reads and writes, and what state it keeps.
#pragma once

#include <cstdint>
#include <cstring>

#include <ghost/native/ownership/aside.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

/// What a hook tells of the memory that its function reads and writes.
template <class Call>
concept accessor = std::same_as<Call, call> || std::same_as<Call, aside_call>;

/// With the terminator, if that is within the limit.
inline std::size_t extent(const char* text, std::size_t limit = SIZE_MAX) {
  const std::size_t length = limit == SIZE_MAX ? std::strlen(text) : strnlen(text, limit);
  return length + (length < limit ? 1 : 0);
}

/// The library may allow a null pointer, or else it is to crash there.
inline void reads_text(accessor auto& c, const char* text, std::size_t limit = SIZE_MAX) {
  if (text != nullptr) c.reads(text, extent(text, limit));
}

inline void writes_text(accessor auto& c, const char* text) {
  if (text != nullptr) c.writes(text, extent(text));
}

inline bool is_alone(const call& c) { return c.thread.core == nullptr || c.run().is_alone(); }

/// The call has moved on some state that ghost does not see, so a loop that makes it is not waiting.
inline void progresses(call& c) {
  if (c.thread.core != nullptr) c.run().progresses(*c.thread.core);
}

/// For a call that uses state which the library shares between threads: whether it is to be a step.
bool varies_order(call& c);
/// What a report calls the address, if a function returns its result there in every thread. Otherwise null.
const char* name_of_shared_result(std::uintptr_t address);

// In locks.cpp.
/// Takes a stream's lock and gives it back, in one turn.
void pass_stream_lock(call& c, void* stream);
/// An execution has begun, in which the main thread still holds what it locked in the set-up.
void adopt_set_up_locks(native_thread& main);
/// The thread has ended.
void abandon_robust_mutexes(call& c);

/// For a hook to call itself. `real` runs as the program, and `after` is given its answer.
[[gnu::always_inline]] inline auto surround(auto before, auto real, auto after) {
  native_thread* const caller = controlled_thread();
  if (caller == nullptr) return real();
  intercept(*caller, before);
  const auto answer = real();
  intercept(*caller, [&](call& c) {
    c.comes_late = true;
    after(c, answer);
  });
  return answer;
}

/// As GHOST_PRECEDE, with a second expression that follows the real function and has its `answer`.
#define GHOST_SURROUND(result, name, parameters, arguments, before, after)                                 \
  result hook_##name parameters __asm__(#name);                                                            \
  result hook_##name parameters {                                                                          \
    return surround([&]([[maybe_unused]] call& c) { before; }, [&] { return GHOST_REAL(name) arguments; }, \
                    [&]([[maybe_unused]] call& c, [[maybe_unused]] result answer) { after; });             \
  }

// The same two for a function that only reads and writes memory. Predicates and real threads call those too.
#define GHOST_ACCESSES(result, name, parameters, arguments, ...)           \
  result hook_##name parameters __asm__(#name);                            \
  result hook_##name parameters {                                          \
    const auto tell = [&](accessor auto& c) { __VA_ARGS__; };              \
    native_thread* const caller = controlled_thread();                     \
    caller != nullptr ? intercept(*caller, tell) : if_watched_aside(tell); \
    return GHOST_REAL(name) arguments;                                     \
  }
#define GHOST_ACCESSES_AROUND(result, name, parameters, arguments, before, after) \
  result hook_##name parameters __asm__(#name);                                   \
  result hook_##name parameters {                                                 \
    const auto first = [&]([[maybe_unused]] accessor auto& c) { before; };        \
    const auto real = [&] { return GHOST_REAL(name) arguments; };                 \
    const auto then = [&](accessor auto& c, result answer) { after; };            \
    if (controlled_thread() != nullptr) return surround(first, real, then);       \
    if_watched_aside(first);                                                      \
    result const given = real();                                                  \
    if_watched_aside([&](aside_call& c) { then(c, given); });                     \
    return given;                                                                 \
  }

}  // namespace ghost::detail::native
