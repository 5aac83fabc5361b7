// The names in the sanitizers' public headers that order nothing. A program that uses them must still link,
// and each gives the answer for "no report, and nothing known".
#include <cstring>

#include <malloc.h>

#include <ghost/native/hooks/library.hpp>
#include <ghost/native/memory/heap.hpp>

namespace ghost::detail::native {

namespace {

template <class T>
[[gnu::always_inline]] inline T load_unaligned(const void* from) {
  if (native_thread* const caller = controlled_thread())
    intercept(*caller, [=](call& c) { c.reads(from, sizeof(T)); });
  T value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

template <class T>
[[gnu::always_inline]] inline void store_unaligned(void* to, T value) {
  if (native_thread* const caller = controlled_thread())
    intercept(*caller, [=](call& c) { c.writes(to, sizeof(T)); });
  __builtin_memcpy(to, &value, sizeof value);
}

void* live_block_around(void* inside) {
  block* const home = the_heap.find(inside);
  return home != nullptr && !the_heap.is_freed(number_of(inside)) ? home->begin() : nullptr;
}

}  // namespace

// clang-format off
#define GHOST_UNALIGNED(bits) \
  GHOST_HOOK(std::uint##bits##_t, __sanitizer_unaligned_load##bits, const void* from) { return load_unaligned<std::uint##bits##_t>(from); } \
  GHOST_HOOK(void, __sanitizer_unaligned_store##bits, void* to, std::uint##bits##_t value) { store_unaligned(to, value); }
GHOST_UNALIGNED(16) GHOST_UNALIGNED(32) GHOST_UNALIGNED(64)

GHOST_HOOK(void*, __sanitizer_get_allocated_begin, void* inside) { return live_block_around(inside); }
GHOST_HOOK(int, __sanitizer_get_ownership, void* block) { return block != nullptr && live_block_around(block) == block ? 1 : 0; }
GHOST_HOOK(int, __tsan_on_finalize, int failed) { return failed; }
GHOST_HOOK(std::size_t, __sanitizer_get_estimated_allocated_size, std::size_t size) { return size; }
GHOST_HOOK(std::size_t, __sanitizer_get_allocated_size, void* block) { return malloc_usable_size(block); }
GHOST_ALIAS(__sanitizer_get_allocated_size_fast, __sanitizer_get_allocated_size);
GHOST_HOOK(void, __sanitizer_symbolize_pc, void* /*address*/, const char* /*format*/, char* out, std::size_t size) { std::memset(out, 0, size); }
GHOST_ALIAS(__sanitizer_symbolize_global, __sanitizer_symbolize_pc);

GHOST_HOOK(const char*, __tsan_default_options) { return ""; }
#define GHOST_EMPTY_TEXT(name) GHOST_ALIAS(name, __tsan_default_options);
GHOST_EMPTY_TEXT(__asan_default_options) GHOST_EMPTY_TEXT(__lsan_default_options) GHOST_EMPTY_TEXT(__lsan_default_suppressions)
GHOST_EMPTY_TEXT(__asan_get_report_description) GHOST_EMPTY_TEXT(__asan_locate_address) GHOST_EMPTY_TEXT(__tsan_locate_address)
GHOST_EMPTY_TEXT(__tsan_default_suppressions)

GHOST_HOOK(int, __sanitizer_acquire_crash_state) { return 1; }
#define GHOST_YES(name) GHOST_ALIAS(name, __sanitizer_acquire_crash_state);
GHOST_YES(__sanitizer_verify_contiguous_container) GHOST_YES(__sanitizer_verify_double_ended_contiguous_container)

GHOST_HOOK(long, __tsan_flush_memory) { return 0; }
#define GHOST_IGNORE(name) GHOST_ALIAS(name, __tsan_flush_memory);
GHOST_IGNORE(AnnotateCondVarSignal) GHOST_IGNORE(AnnotateCondVarSignalAll) GHOST_IGNORE(AnnotateCondVarWait)
GHOST_IGNORE(AnnotateEnableRaceDetection) GHOST_IGNORE(AnnotateExpectRace) GHOST_IGNORE(AnnotateFlushExpectedRaces)
GHOST_IGNORE(AnnotateFlushState) GHOST_IGNORE(AnnotateIgnoreSyncBegin) GHOST_IGNORE(AnnotateIgnoreSyncEnd)
GHOST_IGNORE(AnnotateMemoryIsInitialized) GHOST_IGNORE(AnnotateMemoryIsUninitialized) GHOST_IGNORE(AnnotateMutexIsNotPHB)
GHOST_IGNORE(AnnotateMutexIsUsedAsCondVar) GHOST_IGNORE(AnnotateNewMemory) GHOST_IGNORE(AnnotateNoOp)
GHOST_IGNORE(AnnotatePCQCreate) GHOST_IGNORE(AnnotatePCQDestroy) GHOST_IGNORE(AnnotatePCQGet) GHOST_IGNORE(AnnotatePCQPut)
GHOST_IGNORE(AnnotatePublishMemoryRange) GHOST_IGNORE(AnnotateRWLockCreate) GHOST_IGNORE(AnnotateRWLockCreateStatic)
GHOST_IGNORE(AnnotateRWLockDestroy) GHOST_IGNORE(AnnotateThreadName) GHOST_IGNORE(AnnotateTraceMemory)
GHOST_IGNORE(AnnotateUnpublishMemoryRange) GHOST_IGNORE(RunningOnValgrind) GHOST_IGNORE(ThreadSanitizerQuery)
GHOST_IGNORE(__asan_addr_is_in_fake_stack) GHOST_IGNORE(__asan_address_is_poisoned) GHOST_IGNORE(__asan_describe_address)
GHOST_IGNORE(__asan_get_alloc_stack) GHOST_IGNORE(__asan_get_current_fake_stack) GHOST_IGNORE(__asan_get_free_stack)
GHOST_IGNORE(__asan_get_report_access_size) GHOST_IGNORE(__asan_get_report_access_type) GHOST_IGNORE(__asan_get_report_address)
GHOST_IGNORE(__asan_get_report_bp) GHOST_IGNORE(__asan_get_report_pc) GHOST_IGNORE(__asan_get_report_sp)
GHOST_IGNORE(__asan_get_shadow_mapping) GHOST_IGNORE(__asan_handle_no_return) GHOST_IGNORE(__asan_on_error)
GHOST_IGNORE(__asan_poison_memory_region) GHOST_IGNORE(__asan_print_accumulated_stats) GHOST_IGNORE(__asan_region_is_poisoned)
GHOST_IGNORE(__asan_report_error) GHOST_IGNORE(__asan_report_present) GHOST_IGNORE(__asan_set_death_callback)
GHOST_IGNORE(__asan_set_error_report_callback) GHOST_IGNORE(__asan_unpoison_memory_region)
GHOST_IGNORE(__asan_update_allocation_context) GHOST_IGNORE(__lsan_disable) GHOST_IGNORE(__lsan_do_leak_check)
GHOST_IGNORE(__lsan_do_recoverable_leak_check) GHOST_IGNORE(__lsan_enable) GHOST_IGNORE(__lsan_ignore_object)
GHOST_IGNORE(__lsan_is_turned_off) GHOST_IGNORE(__lsan_register_root_region) GHOST_IGNORE(__lsan_unregister_root_region)
GHOST_IGNORE(__sanitizer_annotate_contiguous_container) GHOST_IGNORE(__sanitizer_annotate_double_ended_contiguous_container)
GHOST_IGNORE(__sanitizer_contiguous_container_find_bad_address) GHOST_IGNORE(__sanitizer_copy_contiguous_container_annotations)
GHOST_IGNORE(__sanitizer_cov_dump) GHOST_IGNORE(__sanitizer_cov_reset)
GHOST_IGNORE(__sanitizer_double_ended_contiguous_container_find_bad_address) GHOST_IGNORE(__sanitizer_dump_coverage)
GHOST_IGNORE(__sanitizer_finish_switch_fiber) GHOST_IGNORE(__sanitizer_free_hook)
GHOST_IGNORE(__sanitizer_get_current_allocated_bytes) GHOST_IGNORE(__sanitizer_get_free_bytes)
GHOST_IGNORE(__sanitizer_get_heap_size) GHOST_IGNORE(__sanitizer_get_module_and_offset_for_pc)
GHOST_IGNORE(__sanitizer_get_report_path) GHOST_IGNORE(__sanitizer_get_unmapped_bytes) GHOST_IGNORE(__sanitizer_ignore_free_hook)
GHOST_IGNORE(__sanitizer_install_malloc_and_free_hooks) GHOST_IGNORE(__sanitizer_malloc_hook)
GHOST_IGNORE(__sanitizer_print_memory_profile) GHOST_IGNORE(__sanitizer_print_stack_trace)
GHOST_IGNORE(__sanitizer_purge_allocator) GHOST_IGNORE(__sanitizer_report_error_summary)
GHOST_IGNORE(__sanitizer_sandbox_on_notify) GHOST_IGNORE(__sanitizer_set_death_callback) GHOST_IGNORE(__sanitizer_set_report_fd)
GHOST_IGNORE(__sanitizer_set_report_path) GHOST_IGNORE(__sanitizer_start_switch_fiber) GHOST_IGNORE(__sanitizer_weak_hook_memcmp)
GHOST_IGNORE(__sanitizer_weak_hook_memmem) GHOST_IGNORE(__sanitizer_weak_hook_strcasecmp)
GHOST_IGNORE(__sanitizer_weak_hook_strcasestr) GHOST_IGNORE(__sanitizer_weak_hook_strcmp)
GHOST_IGNORE(__sanitizer_weak_hook_strncasecmp) GHOST_IGNORE(__sanitizer_weak_hook_strncmp)
GHOST_IGNORE(__sanitizer_weak_hook_strstr) GHOST_IGNORE(__tsan_check_no_mutexes_held) GHOST_IGNORE(__tsan_destroy_fiber)
GHOST_IGNORE(__tsan_external_assign_tag) GHOST_IGNORE(__tsan_external_read) GHOST_IGNORE(__tsan_external_register_header)
GHOST_IGNORE(__tsan_external_register_tag) GHOST_IGNORE(__tsan_external_write) GHOST_IGNORE(__tsan_get_alloc_stack)
GHOST_IGNORE(__tsan_get_current_report) GHOST_IGNORE(__tsan_get_report_data) GHOST_IGNORE(__tsan_get_report_loc)
GHOST_IGNORE(__tsan_get_report_loc_object_type) GHOST_IGNORE(__tsan_get_report_mop) GHOST_IGNORE(__tsan_get_report_mutex)
GHOST_IGNORE(__tsan_get_report_stack) GHOST_IGNORE(__tsan_get_report_tag) GHOST_IGNORE(__tsan_get_report_thread)
GHOST_IGNORE(__tsan_get_report_unique_tid) GHOST_IGNORE(__tsan_mutex_create) GHOST_IGNORE(__tsan_mutex_destroy)
GHOST_IGNORE(__tsan_on_initialize) GHOST_IGNORE(__tsan_on_report) GHOST_IGNORE(__tsan_set_fiber_name)
// clang-format on

}  // namespace ghost::detail::native
