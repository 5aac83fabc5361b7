// Defining a function of the C library, and reaching the one that it hides.
#pragma once

#include <atomic>
#include <cstdint>

#include <dlfcn.h>

#include <ghost/native/hooks/link_order.hpp>

/// Defines the symbol `name`. Its C++ name differs, so that it need not match each library's declaration.
#define GHOST_HOOK(result, name, ...)             \
  result hook_##name(__VA_ARGS__) __asm__(#name); \
  result hook_##name(__VA_ARGS__)

/// Makes `name` another symbol for the hook `target`, which is in the same file.
#define GHOST_ALIAS(name, target) [[gnu::alias(#target)]] decltype(hook_##target) hook_##name __asm__(#name)

/// The hidden function of a hook.
#define GHOST_REAL(name) (::ghost::detail::native::next_definition<&hook_##name>(#name))

namespace ghost::detail::native {

template <auto Hook>
decltype(Hook) next_definition(const char* name) {
  // No guard protects it, as guards are hooks too.
  static constinit std::atomic<void*> found = nullptr;
  if (found.load(std::memory_order_relaxed) == nullptr) [[unlikely]]
    found.store(find_hidden_function(name), std::memory_order_relaxed);
  return reinterpret_cast<decltype(Hook)>(found.load(std::memory_order_relaxed));
}

inline std::uintptr_t number_of(const volatile void* address) {
  return reinterpret_cast<std::uintptr_t>(address);
}

template <class T = char>
T* pointer_to(std::uintptr_t address) {
  return reinterpret_cast<T*>(address);  // NOLINT(performance-no-int-to-ptr)
}

/// A lock that no hook sees, for the few moments in which real threads share something.
class unseen_lock {
 public:
  void lock() {
    while (held_.exchange(true, std::memory_order_acquire)) give_way();
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  static void give_way();

  std::atomic<bool> held_ = false;
};

}  // namespace ghost::detail::native
