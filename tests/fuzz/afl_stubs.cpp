// AFL++'s driver defines these in a program without AddressSanitizer, and ghost must not be misled by them.
#include <cstddef>

extern "C" {
[[gnu::weak]] void __asan_poison_memory_region(const volatile void* /*begin*/, std::size_t /*size*/) {}
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void* /*begin*/, std::size_t /*size*/) {}
}
