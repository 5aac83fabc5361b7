// The sanitizers' interfaces, as far as ghost needs them.
#pragma once

#include <cstddef>

#include <ghost/config.hpp>

// Weak, since a program that uses ASan may link a copy of ghost that was built without it.
extern "C" {
[[gnu::weak]] void __asan_init();
[[gnu::weak]] void __asan_poison_memory_region(const volatile void* begin, std::size_t size);
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void* begin, std::size_t size);
[[gnu::weak]] int __asan_address_is_poisoned(const volatile void* address);
[[gnu::weak]] const char* __asan_locate_address(void* address, char* name, std::size_t name_size,
                                                void** begin, std::size_t* size);
[[gnu::weak]] void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom, std::size_t size);
[[gnu::weak]] void __sanitizer_finish_switch_fiber(void* fake_stack, const void** bottom, std::size_t* size);
[[gnu::weak]] void* __asan_get_current_fake_stack();
[[gnu::weak]] std::size_t __sanitizer_get_allocated_size(const volatile void* block);
[[gnu::weak]] void __lsan_ignore_object(const void* block);
}

namespace ghost::detail {

/// AFL++'s driver and the native front end have stubs of the other functions, so those do not tell.
inline bool under_asan() { return __asan_init != nullptr; }

}  // namespace ghost::detail
