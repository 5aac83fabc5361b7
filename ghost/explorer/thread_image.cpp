#include <algorithm>
#include <cstring>
#include <string_view>

#include <link.h>

#include <ghost/explorer/execution.hpp>
#include <ghost/explorer/thread_image.hpp>
#include <ghost/runtime/random.hpp>
#include <ghost/sanitizers.hpp>

namespace ghost::detail {

namespace {

/// Volatile, so that no loop becomes a call that a sanitizer checks.
using memory_word [[gnu::may_alias]] = const volatile std::uintptr_t;

constexpr std::size_t register_count = decltype(caller_state().registers())::extent;

/// A sanitizer would check the bytes that `memcmp` and `memcpy` are given, some of which it has poisoned.
bool may_use_library() {
#ifdef GHOST_DETAIL_TSAN
  return false;
#else
  return !under_asan();
#endif
}

std::size_t word_count(caller_state caller, const void* top) {
  return register_count + (key_of(top) - key_of(caller.frames)) / sizeof(memory_word);
}

[[gnu::no_sanitize_address, gnu::no_sanitize_thread]] std::uint64_t digest_of(std::uintptr_t begin,
                                                                              std::size_t size) {
  constexpr std::size_t most_bytes = std::size_t{16} << 20U;
  std::uint64_t digest = 0;
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  const auto* bytes = reinterpret_cast<const volatile unsigned char*>(begin);
  size = std::min(size, most_bytes);
  for (std::size_t i = 0; i < size;) {
    const bool whole = (begin + i) % sizeof(memory_word) == 0 && size - i >= sizeof(memory_word);
    digest = (digest ^ digest >> 32U) * 0x100000001b3U +
             (whole ? *reinterpret_cast<memory_word*>(bytes + i) : bytes[i]);
    i += whole ? sizeof(memory_word) : 1;
  }
  return scramble(digest + begin);
}

/// clang links AddressSanitizer into the program, and the globals of that change whenever ghost allocates.
/// They lie in one long stretch with no red zone, which may end in a global of the program's.
std::uint64_t digest_of_globals(std::uintptr_t begin, std::uintptr_t end) {
  if (!under_asan()) return digest_of(begin, end - begin);
  constexpr std::uintptr_t granule = 8, longest_stretch = 1024;
  std::uint64_t digest = 0;
  // NOLINTBEGIN(performance-no-int-to-ptr)
  for (std::uintptr_t next = begin - begin % granule + granule; next <= end; next += granule) {
    if (__asan_address_is_poisoned(reinterpret_cast<void*>(next - 1)) == 0) continue;
    void* first = reinterpret_cast<void*>(std::exchange(begin, next));
    std::size_t size = next - key_of(first);
    if (size > longest_stretch &&
        std::string_view("global") !=
            __asan_locate_address(reinterpret_cast<void*>(next - granule - 1), nullptr, 0, &first, &size))
      continue;
    digest += digest_of(key_of(first), size);
  }
  // NOLINTEND(performance-no-int-to-ptr)
  return digest;
}

/// Where the loader writes the address of a library's function, at the first call.
std::pair<std::uintptr_t, std::uintptr_t> lazily_bound_table(const dl_phdr_info& program) {
  constexpr std::size_t reserved = 3;
  std::uintptr_t begin = 0, entries = 0;
  for (const auto& segment : std::span(program.dlpi_phdr, program.dlpi_phnum)) {
    if (segment.p_type != PT_DYNAMIC) continue;
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    for (const auto* at = reinterpret_cast<const ElfW(Dyn)*>(program.dlpi_addr + segment.p_vaddr);
         at->d_tag != DT_NULL; ++at) {
      if (at->d_tag == DT_PLTGOT) begin = at->d_un.d_ptr;
      if (at->d_tag == DT_PLTRELSZ) entries = at->d_un.d_val / sizeof(ElfW(Rela));
    }
  }
  return {begin, begin + (reserved + entries) * sizeof(void*)};
}

}  // namespace

bool thread_image::shows_locals() {
#if defined(__x86_64__) || defined(__aarch64__)
  return __asan_get_current_fake_stack == nullptr || __asan_get_current_fake_stack() == nullptr;
#else
  return false;
#endif
}

[[gnu::no_sanitize_address, gnu::no_sanitize_thread]] void thread_image::take(caller_state caller,
                                                                              const void* top) {
  words_.resize(word_count(caller, top));
  memory_word *registers = caller.registers().data(), *stack = static_cast<memory_word*>(caller.frames);
  std::uintptr_t* const copy = words_.data();
  for (std::size_t i = 0; i < register_count; ++i) copy[i] = registers[i];
  if (may_use_library())
    return void(std::memcpy(copy + register_count, caller.frames, key_of(top) - key_of(caller.frames)));
  for (std::size_t i = register_count, size = words_.size(); i < size; ++i) copy[i] = *stack++;
}

[[gnu::no_sanitize_address, gnu::no_sanitize_thread]] bool thread_image::matches(caller_state caller,
                                                                                 const void* top) const {
  const std::size_t size = words_.size();
  if (size != word_count(caller, top)) return false;
  memory_word *registers = caller.registers().data(), *stack = static_cast<memory_word*>(caller.frames);
  const std::uintptr_t* const copy = words_.data();
  for (std::size_t i = 0; i < register_count; ++i) {
    if (copy[i] != registers[i]) return false;
  }
  if (may_use_library())
    return std::memcmp(copy + register_count, caller.frames, key_of(top) - key_of(caller.frames)) == 0;
  for (std::size_t i = register_count; i < size; ++i) {
    if (copy[i] != *stack++) return false;
  }
  return true;
}

std::uint64_t digest_of_plain_memory(execution& run) {
  if (run.front) return run.front->digest_of_unseen();
  std::uint64_t digest = 0;
  for (const auto& thread : run.threads.all()) {
    // A resting thread's own stack is in its image, and the running thread's holds the explorer's frames.
    if (thread->state == status::finished || thread.get() == running ||
        run.loops.resting.contains(thread->index()))
      continue;
    const void* const low = thread->stack.suspended_at();
    if (thread->stack.holds(low)) digest += digest_of(key_of(low), key_of(thread->stack.top()) - key_of(low));
  }
  for (const block_extent& block : run.heap.live()) digest += digest_of(key_of(block.address), block.size);
  const auto add_globals = [](dl_phdr_info* program, std::size_t, void* sum) {
    const auto [table, table_end] = lazily_bound_table(*program);
    for (const auto& segment : std::span(program->dlpi_phdr, program->dlpi_phnum)) {
      if (segment.p_type != PT_LOAD || (segment.p_flags & PF_W) == 0) continue;
      const std::uintptr_t begin = program->dlpi_addr + segment.p_vaddr, end = begin + segment.p_memsz,
                           gap = std::clamp(table, begin, end), after = std::clamp(table_end, begin, end);
      *static_cast<std::uint64_t*>(sum) += digest_of_globals(begin, gap) + digest_of_globals(after, end);
    }
    return 1;
  };
  dl_iterate_phdr(add_globals, &digest);
  return digest;
}

}  // namespace ghost::detail
