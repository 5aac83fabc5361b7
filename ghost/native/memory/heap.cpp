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

void zero(char* begin, std::size_t size) {
  constexpr std::size_t large = 1U << 20U;
  if (size < large) return void(std::memset(begin, 0, size));
  const std::span<char> pages = whole_pages({begin, size});
  std::memset(begin, 0, pages.data() - begin);
  madvise(pages.data(), pages.size(), MADV_DONTNEED);
  std::memset(pages.data() + pages.size(), 0, begin + size - pages.data() - pages.size());
}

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
  freed_ = reinterpret_cast<std::uint64_t*>(map_memory(heap_address + span, span / granule / 8));
  starts_ = reinterpret_cast<std::uint64_t*>(map_memory(heap_address + 2 * span, span / granule / 8));
  span_ = span;
}

void heap::set_bits(std::uint64_t* map, const char* begin, std::size_t size, bool value) const {
  const std::uintptr_t first = (number_of(begin) - base_) / granule,
                       end = first + (size + granule - 1) / granule;
  for (std::uintptr_t bit = first; bit < end; bit += 64 - bit % 64) {
    const std::uint64_t mask = ~std::uint64_t{0} >> (64 - std::min(end - bit, 64 - bit % 64)) << bit % 64;
    // Reading first leaves the pages of a large block's bits untouched.
    if ((map[bit / 64] & mask) != (value ? mask : 0))
      map[bit / 64] = (map[bit / 64] & ~mask) | (value ? mask : 0);
  }
}

block* heap::allocate(unsigned in, std::size_t size, std::size_t alignment) {
  if (size >= arena_size || alignment >= arena_size) return nullptr;
  alignment = std::max(alignment, granule);
  std::size_t room = size;
  std::unique_lock lock(lock_, std::defer_lock);
  if (in < first_thread_arena) lock.lock();
  block*& spare = arenas[in].spare[size_class(room)];
  block* made = spare;
  const std::uintptr_t start = base_ + in * arena_size;
  char* claimed = pointer_to(start + arenas[in].used);
  bool dirty = true;
  if (made != nullptr && number_of(made->begin()) % alignment == 0) {
    spare = made->next_spare;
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
  if (in != own_arena) {
    set_bits(freed_, claimed, made->begin() + room - claimed, false);
    set_bits(starts_, claimed, made->begin() + room - claimed, false);
    set_bits(starts_, made->begin(), 1, true);
    if (dirty) zero(made->begin(), size);
  }
  return new (made) block{{site()}, {}, size & (arena_size - 1), 0, 0, 0, 0, 0, seal_of(*made)};
}

void heap::recycle(unsigned in, block& spare) {
  std::size_t room = spare.size;
  std::unique_lock lock(lock_, std::defer_lock);
  if (in < first_thread_arena) lock.lock();
  if (in != own_arena) set_bits(freed_, spare.begin(), room, true);
  spare.seal = 0;
  spare.next_spare = std::exchange(arenas[in].spare[size_class(room)], &spare);
}

bool heap::is_block(const void* memory) const {
  return number_of(memory) % granule == 0 && number_of(memory) - base_ >= sizeof(block) &&
         block::of(memory).seal == seal_of(block::of(memory));
}

void heap::set_freed(block& whole, bool freed) {
  std::unique_lock lock(lock_, std::defer_lock);
  if (arena_of(&whole) < first_thread_arena) lock.lock();
  set_bits(freed_, whole.begin(), std::max<std::size_t>(whole.size, 1), freed);
}

block* heap::find(const void* address) {
  const std::uintptr_t offset = number_of(address) - base_;
  if (!is_programs(address) || offset % arena_size > arenas[arena_of(address)].used) return nullptr;
  std::uintptr_t word = offset / granule / 64;
  std::uint64_t bits = starts_[word] & ~std::uint64_t{0} >> (63 - offset / granule % 64);
  while (bits == 0 && word % (arena_size / granule / 64) != 0) bits = starts_[--word];
  if (bits == 0) return nullptr;
  block& found = block::of(pointer_to(base_ + (word * 64 + std::bit_width(bits) - 1) * granule));
  return address <= found.begin() + found.size ? &found : nullptr;
}

void heap::for_each_block(const std::function<void(block&)>& visit) {
  for (unsigned in = lasting_arena; in < arena_count; ++in) {
    const std::uintptr_t first = in * arena_size / granule, end = first + arenas[in].used / granule;
    for (std::uintptr_t bit = first; bit < end; ++bit) {
      if ((starts_[bit / 64] >> bit % 64 & 1U) != 0) visit(block::of(pointer_to(base_ + bit * granule)));
    }
  }
}

}  // namespace ghost::detail::native
