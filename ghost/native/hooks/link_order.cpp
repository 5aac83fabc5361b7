#include <string_view>

#include <err.h>

#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/hooks/link_order.hpp>
#include <ghost/native/symbols/modules.hpp>
#include <ghost/runtime/loaded_objects.hpp>
#include <ghost/sanitizers.hpp>
#include <ghost/threads/system_mutexes.hpp>

// NOLINTBEGIN(bugprone-reserved-identifier): the sanitizers' names

extern "C" [[gnu::weak]] void __msan_init();
// NOLINTEND(bugprone-reserved-identifier)

namespace ghost::detail::native {

namespace {

std::string_view file_of(const void* address) {
  Dl_info place{};
  const std::string_view path = dladdr(address, &place) != 0 ? place.dli_fname : "";
  return path.substr(path.find_last_of('/') + 1);
}

std::vector<call_redirections::entry> overtaken_hooks() {
  std::vector<call_redirections::entry> found = exported_functions(reinterpret_cast<void*>(overtaken_hooks));
  std::erase_if(found, [](const call_redirections::entry& hook) {
    const std::string_view name = hook.name;
    const bool is_cpp = name.starts_with("_ZNS") || name.starts_with("_ZSt") || name.starts_with("__cxa_");
    return !is_cpp || !is_cpp_library(file_of(dynamic_function(hook.name)));
  });
  return found;
}

}  // namespace

void overtake_cpp_library() {
  static auto* const calls = new call_redirections(overtaken_hooks());
  calls->apply();
}

// A sanitizer calls hooks while it starts, so the refusal neither allocates nor goes through a hook.
void* find_hidden_function(const char* name) {
  if (under_asan() || __msan_init != nullptr) {
    errx(2,
         "ghost-native cannot share a program with AddressSanitizer or MemorySanitizer; build without them");
  }
  // The C++ library may have been linked before this one.
  if (void* const next = dlsym(RTLD_NEXT, name)) return wrap_mutex_call(name, next);
  void* const first = dlsym(RTLD_DEFAULT, name);
  if (is_in_ghost(number_of(first)))
    errx(2, "ghost-native finds %s in no shared library; do not link the C++ library statically", name);
  return wrap_mutex_call(name, first);
}

std::string rival_runtime() {
  const void* const winner = dynamic_function("pthread_create");
  if (is_in_ghost(number_of(winner))) return {};
  return "ghost-native cannot control this program's threads, as pthread_create comes from " +
         std::string(file_of(winner)) +
         "; link ghost-native before the C library, and no sanitizer's runtime";
}

}  // namespace ghost::detail::native
