#include <cstring>
#include <fstream>

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <ghost/native/kernel/mappings.hpp>
#include <ghost/native/kernel/places.hpp>
#include <ghost/native/kernel/rows.hpp>
#include <ghost/native/process/program.hpp>
#include <ghost/native/session.hpp>

namespace ghost::detail::native {

void address_ranges::remove(std::uintptr_t begin, std::uintptr_t end) {
  auto next = ends.upper_bound(begin);
  if (next != ends.begin() && std::prev(next)->second > begin) --next;
  while (next != ends.end() && next->first < end) {
    const auto [first, last] = *next;
    next = ends.erase(next);
    if (first < begin) ends[first] = begin;
    if (last > end) ends[end] = last;
  }
}

void address_ranges::add(std::uintptr_t begin, std::uintptr_t end) {
  remove(begin, end);
  if (const auto above = ends.extract(end)) end = above.mapped();
  const auto next = ends.lower_bound(begin);
  (next != ends.begin() && std::prev(next)->second == begin ? std::prev(next)->second : ends[begin]) = end;
}

bool address_ranges::covers(std::uintptr_t begin, std::uintptr_t end) const {
  const auto next = ends.upper_bound(begin);
  return next != ends.begin() && std::prev(next)->second >= end;
}

void mapping_table::restore() {
  for (; !protections.empty(); protections.pop_back())
    raw_call(SYS_mprotect, protections.back()[0], protections.back()[1], protections.back()[2]);
  for (const auto& [begin, end] : taken.ends) raw_call(SYS_munmap, begin, end - begin);
  if (first_break != 0) raw_call(SYS_brk, std::exchange(first_break, 0));
  taken.ends.clear();
  holes.ends.clear();
  has_shared = false;
}

namespace rows {

namespace {

std::uintptr_t end_of_pages(std::uintptr_t begin, std::uintptr_t size) {
  const std::uintptr_t page = getpagesize();
  return (begin + size + page - 1) / page * page;
}

/// With `checked`, that counts as a write.
void end_life_of(kernel_call& k, std::uintptr_t begin, std::size_t size, bool checked) {
  if (k.c.thread.core != nullptr) {
    session& host = k.c.host();
    if (host.claims.any()) host.claims.end_life(k.c, begin, size);
    host.plain.settle(k.c.thread);
    host.plain.end_life(k.c, pointer_to(begin), size, checked);
  }
}

/// A store to a shared mapping changes the file with no call, so all of it counts as written now.
long prepare_file(kernel_call& k, bool is_shared) {
  const int descriptor = k.number(4);
  k.step();
  const std::shared_ptr<open_file> file = k.look_up(descriptor);
  if (!file) return -EBADF;
  k.observes(file->object);
  k.acquires(file->inbound);
  if (file->node == nullptr || file->is != open_file::kind::file) return 0;
  if (is_shared && (raw_call(SYS_fcntl, descriptor, F_GETFL) & O_ACCMODE) == O_RDWR) {
    k.kernel.view->save_bytes(*file->node, k.word(5), end_of_pages(0, k.word(1)));
    mark_written(k, *file->node);
  }
  k.kernel.descriptors.follow_copy(*file);
  return 0;
}

int protection_at(std::uintptr_t address) {
  if (the_heap.contains(pointer_to(address))) return PROT_READ | PROT_WRITE;
  std::ifstream maps("/proc/self/maps");
  std::uintptr_t begin = 0, end = 0;
  char dash = 0;
  for (std::string rest; maps >> std::hex >> begin >> dash >> end && std::getline(maps, rest);) {
    if (address - begin < end - begin)
      return (rest[1] == 'r' ? PROT_READ : 0) | (rest[2] == 'w' ? PROT_WRITE : 0) |
             (rest[3] == 'x' ? PROT_EXEC : 0);
  }
  return PROT_NONE;
}

}  // namespace

long map_memory(kernel_call& k) {
  mapping_table& table = k.kernel.mappings;
  const auto wanted = static_cast<std::uintptr_t>(k.word(0)), size = static_cast<std::uintptr_t>(k.word(1));
  const int flags = k.number(3);
  const bool is_shared = (flags & MAP_SHARED) != 0, is_of_file = (flags & MAP_ANONYMOUS) == 0,
             writes = (k.word(2) & PROT_WRITE) != 0;
  // What the loader maps stays, as its module does. A file that is only read needs no snapshot.
  if (k.is_loaders) return k.pass();
  if (writes || !is_of_file || (flags & MAP_FIXED) != 0) k.end_set_up();
  if (const long error = is_of_file ? prepare_file(k, is_shared) : 0) return error;
  if (wanted != 0 && table.holes.covers(wanted, end_of_pages(wanted, size)))
    k.given[3] = (flags & ~MAP_FIXED_NOREPLACE) | MAP_FIXED;
  const bool is_undone = the_program != nullptr && k.c.thread.core != nullptr;
  const bool is_over_older = (flags & MAP_FIXED) != 0 && !table.taken.covers(wanted, wanted + size);
  if (is_undone && is_over_older && raw_call(SYS_msync, wanted, size, MS_ASYNC) == 0)
    the_program->need_isolation();
  const long mapped = k.pass();
  if (mapped < 0) return mapped;
  end_life_of(k, mapped, size, false);
  table.has_shared = table.has_shared || (is_shared && writes);
  if (is_undone)
    table.taken.add(mapped, end_of_pages(mapped, size)),
        table.holes.remove(mapped, end_of_pages(mapped, size));
  return mapped;
}

long unmap_memory(kernel_call& k) {
  mapping_table& table = k.kernel.mappings;
  const auto begin = static_cast<std::uintptr_t>(k.word(0)), end = end_of_pages(begin, k.word(1));
  if (k.is_loaders || k.c.thread.core == nullptr) return k.pass();
  if (end_of_pages(begin, 0) != begin || end <= begin) return -EINVAL;
  k.end_set_up();
  end_life_of(k, begin, end - begin, true);
  if (the_program == nullptr) return k.pass();
  // What the set-up has mapped stays, for the next execution.
  auto next = table.taken.ends.upper_bound(begin);
  for (next = next == table.taken.ends.begin() ? next : std::prev(next);
       next != table.taken.ends.end() && next->first < end; ++next) {
    const std::uintptr_t first = std::max(begin, next->first), last = std::min(end, next->second);
    if (first >= last) continue;
    raw_call(SYS_mmap, first, last - first, PROT_NONE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1, 0);
    table.holes.add(first, last);
  }
  return 0;
}

long remap_memory(kernel_call& k) {
  mapping_table& table = k.kernel.mappings;
  const auto begin = static_cast<std::uintptr_t>(k.word(0)), end = end_of_pages(begin, k.word(1));
  if (the_program != nullptr && !table.taken.covers(begin, end)) the_program->need_isolation();
  // A mapping of a file may grow over bytes that the view has not saved.
  for (const auto& file :
       table.has_shared ? k.kernel.descriptors.all() : std::vector<std::shared_ptr<open_file>>()) {
    if (file && file->node != nullptr && file->is == open_file::kind::file && file->node->now.altered)
      k.kernel.view->save_bytes(*file->node, 0, UINT64_MAX);
  }
  const long moved = k.pass();
  if (moved < 0) return moved;
  if (moved != k.word(0)) end_life_of(k, begin, end - begin, true), end_life_of(k, moved, k.word(2), false);
  if (the_program == nullptr) return moved;
  table.taken.remove(begin, end);
  table.taken.add(moved, end_of_pages(moved, k.word(2)));
  table.holes.remove(moved, end_of_pages(moved, k.word(2)));
  return moved;
}

long protect_memory(kernel_call& k) {
  mapping_table& table = k.kernel.mappings;
  const auto begin = static_cast<std::uintptr_t>(k.word(0)), size = static_cast<std::uintptr_t>(k.word(1));
  if (the_program != nullptr && !k.is_loaders && !table.taken.covers(begin, begin + size))
    table.protections.push_back({begin, size, static_cast<std::uintptr_t>(protection_at(begin))});
  return k.pass();
}

// The kernel would bring back the snapshot's bytes where the program expects zeroes. All other advice may be
// ignored.
long advise_memory(kernel_call& k) {
  const auto begin = static_cast<std::uintptr_t>(k.word(0)), end = end_of_pages(begin, k.word(1));
  if (the_program == nullptr || k.kernel.mappings.taken.covers(begin, end)) return k.pass();
  if (end_of_pages(begin, 0) != begin) return -EINVAL;
  if (k.number(2) == MADV_DONTNEED && the_heap.contains(pointer_to(begin)))
    std::memset(pointer_to(begin), 0, end - begin);
  return 0;
}

long move_break(kernel_call& k) {
  if (k.word(0) == 0 || the_program == nullptr) return k.pass();
  k.end_set_up();
  if (k.kernel.mappings.first_break == 0) k.kernel.mappings.first_break = raw_call(SYS_brk, 0);
  return k.pass();
}

}  // namespace rows

}  // namespace ghost::detail::native
