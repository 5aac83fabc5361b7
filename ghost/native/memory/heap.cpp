#include <algorithm>
#include <bit>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <utility>

#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <ghost/native/kernel/system.hpp>
#include <ghost/native/memory/heap.hpp>

namespace ghost::detail::native {

constinit heap the_heap;

namespace {

constexpr std::uintptr_t heap_address = 0x2000'0000'0000;

/// Steps of 16 bytes up to 1 KiB, and then four steps to each power of two. Rounds the size up.
unsigned size_class(std::size_t& size) {
  const std::size_t last = std::max<std::size_t>(size, 1) - 1;
  const auto shift = last < 1024 ? 4U : static_cast<unsigned>(std::bit_width(last)) - 3;
  size = ((last >> shift) + 1) << shift;
  return static_cast<unsigned>(last >> shift) + (last < 1024 ? 0 : 60 + 4 * (shift - 8));
}

std::uint16_t seal_of(const block& header) {
  return static_cast<std::uint16_t>(number_of(&header) * 0x9e3779b1U >> 16U | 0x8001U);
}

void zero(void* memory, std::size_t size) {
  constexpr std::size_t large = 1U << 20U;
  char* const begin = static_cast<char*>(memory);
  if (size < large) return void(std::memset(begin, 0, size));
  const std::span<char> pages = whole_pages({begin, size});
  std::memset(begin, 0, pages.data() - begin);
  madvise(pages.data(), pages.size(), MADV_DONTNEED);
  std::memset(pages.data() + pages.size(), 0, begin + size - pages.data() - pages.size());
}

/// Most blocks have too few granules to be worth a call.
void fill(std::uint8_t* states, std::size_t count, std::uint8_t value) {
  if (count > 8) return value == 0 ? zero(states, count) : void(std::memset(states, value, count));
  for (volatile std::uint8_t& state : std::span(states, count)) state = value;
}

/// A block that can be allocated again is on a list through its first bytes, so its header stays for reports.
block*& next_spare(block& spare) { return *reinterpret_cast<block**>(spare.begin()); }

}  // namespace

char* map_memory(std::uintptr_t wanted_at, std::size_t size, bool shared) {
  const int flags = (shared ? MAP_SHARED : MAP_PRIVATE) | MAP_ANONYMOUS | MAP_NORESERVE;
  const long mapped = system_call(SYS_mmap, wanted_at, size, PROT_READ | PROT_WRITE, flags, -1, 0);
  if (mapped != -1) return pointer_to(mapped);
  std::fputs("ghost: cannot reserve address space for the program's heap; see ulimit -v\n", stderr);
  end_process(2);
}

void heap::reserve(bool shared) {
  const std::lock_guard lock(lock_);
  if (span_ != 0) return;
  const std::uintptr_t span = arena_count * arena_size;
  base_ = number_of(map_memory(heap_address, span));
  if (shared) {
    munmap(pointer_to(base_), arena_size);
    map_memory(base_, arena_size, true);
  }
  states_ = reinterpret_cast<std::uint8_t*>(map_memory(heap_address + span, span / granule));
  programs_span_ = span - arena_size;
  span_ = span;
}

block* heap::allocate(unsigned in, std::size_t size, std::size_t alignment) {
  if (size >= arena_size || alignment >= arena_size) return nullptr;
  const auto alignment_bits = static_cast<unsigned>(std::bit_width(alignment / 2));
  alignment = std::max(alignment, granule);
  std::size_t room = size;
  std::unique_lock lock(lock_, std::defer_lock);
  if (in < first_thread_arena) lock.lock();
  block*& spare = spares_of(in)[size_class(room)];
  block* made = spare;
  const std::uintptr_t start = base_ + in * arena_size;
  char* claimed = pointer_to(start + arenas[in].used);
  bool dirty = true;
  if (made != nullptr && number_of(made->begin()) % alignment == 0) {
    spare = next_spare(*made);
    claimed = reinterpret_cast<char*>(made);
  } else {
    const std::uintptr_t memory =
        (number_of(claimed) + sizeof(block) + alignment - 1) / alignment * alignment;
    if (memory + room - start > arena_size) return nullptr;
    made = &block::of(pointer_to(memory));
    dirty = arenas[in].used < dirty_[in];
    arenas[in].used = memory + room - start;
    dirty_[in] = std::max(dirty_[in], arenas[in].used);
  }
  new (made)
      block{.size = size & 0xffff'ffffU, .alignment_bits = alignment_bits & 31U, .seal = seal_of(*made)};
  if (in == own_arena) return made;
  std::uint8_t* const first = state_of(made->begin());
  fill(state_of(claimed), first - state_of(claimed), outside);
  first[-1] = header_end;
  const std::size_t whole = size / granule;
  if (dirty) fill(first, whole, 0), zero(made->begin(), size);
  fill(first + whole, room / granule - whole, outside);
  if (size % granule != 0) first[whole] = static_cast<std::uint8_t>(granule - size % granule);
  return made;
}

void heap::recycle(block& spare) {
  const unsigned in = arena_of(&spare);
  std::size_t room = spare.size;
  std::unique_lock lock(lock_, std::defer_lock);
  if (in < first_thread_arena) lock.lock();
  if (in != own_arena && *state_of(spare.begin()) != freed) set_freed(spare, true);
  spare.seal = 0;
  has_thread_spares_ = has_thread_spares_ || in >= first_thread_arena;
  next_spare(spare) = std::exchange(spares_of(in)[size_class(room)], &spare);
}

void heap::empty_arenas(std::size_t threads) {
  for (arena& each :
       std::span(arenas).subspan(first_thread_arena, std::min<std::size_t>(threads, thread_arenas))) {
    each.used = 0;
  }
  if (std::exchange(has_thread_spares_, false)) spares_of(first_thread_arena) = {};
}

bool heap::is_block(const void* memory) const {
  return number_of(memory) % granule == 0 && number_of(memory) - base_ >= sizeof(block) &&
         block::of(memory).seal == seal_of(block::of(memory));
}

void heap::set_freed(block& whole, bool is_freed) {
  std::uint8_t* const first = state_of(whole.begin());
  const std::size_t size = whole.size, count = (std::max<std::size_t>(size, 1) + granule - 1) / granule;
  fill(first, count, is_freed ? freed : 0);
  if (!is_freed) first[count - 1] = static_cast<std::uint8_t>(count * granule - size);
}

block* heap::preceding(std::uintptr_t address) const {
  if (!is_programs(pointer_to(address))) return nullptr;
  const std::span<char> used = memory_of(arena_of(pointer_to(address)));
  const std::uint8_t* const first = state_of(used.data());
  const std::size_t count = std::min(address - number_of(used.data()) + granule, used.size()) / granule;
  const auto* found = static_cast<const std::uint8_t*>(memrchr(first, header_end, count));
  return found == nullptr ? nullptr : &block::of(used.data() + (found + 1 - first) * granule);
}

block* heap::find(const void* address) const {
  if (!is_programs(address) || (number_of(address) - base_) % arena_size > arenas[arena_of(address)].used)
    return nullptr;
  block* const found = preceding(number_of(address) - granule);
  return found != nullptr && address <= found->begin() + found->size ? found : nullptr;
}

block* heap::nearest(const void* address) const {
  if (block* const home = find(address)) return home;
  const std::uintptr_t at = number_of(address);
  block *const before = preceding(at - granule), *const after = preceding(at + granule);
  if (before == nullptr || after == before) return after;
  return at - number_of(before->begin()) - before->size <= number_of(after->begin()) - at ? before : after;
}

void heap::for_each_block(const std::function<void(block&)>& visit) {
  for (unsigned in = lasting_arena; in < arena_count; ++in) {
    const std::span<char> used = memory_of(in);
    for (std::size_t at = 0; at < used.size(); at += granule) {
      if (*state_of(&used[at]) == header_end) visit(block::of(&used[at] + granule));
    }
  }
}

}  // namespace ghost::detail::native
