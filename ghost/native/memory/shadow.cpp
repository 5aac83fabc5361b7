#include <utility>

#include <sys/mman.h>

#include <ghost/native/hooks/hook.hpp>
#include <ghost/native/memory/shadow.hpp>

namespace ghost::detail::native {

namespace {

constexpr std::size_t most_marks = std::size_t{1} << 24U, most_listed = std::size_t{1} << 28U;
constexpr std::size_t directory_bytes = sizeof(std::uint32_t)
                                        << (cell_table::address_bits - cell_table::page_bits);
constexpr std::size_t cell_bytes = std::size_t{16} << GHOST_DETAIL_ARENA_BITS;
constexpr std::size_t most_pages = cell_bytes / cell_table::page_size;
constexpr std::size_t huge_page = std::size_t{2} << 20U;

template <class T>
T* take(char*& memory, std::size_t count) {
  return reinterpret_cast<T*>(std::exchange(memory, memory + count * sizeof(T)));
}

}  // namespace

std::size_t shadow_memory::room() {
  return 2 * (most_marks * sizeof(mark) + most_listed * sizeof(stamp)) + most_pages * sizeof(std::uint16_t) +
         cell_bytes / word_size / 8 + directory_bytes + huge_page + cell_bytes;
}

shadow_memory::shadow_memory(char* memory)
    : marks_(take<mark>(memory, most_marks)),
      spare_marks_(take<mark>(memory, most_marks)),
      lists_(take<stamp>(memory, most_listed)),
      spare_lists_(take<stamp>(memory, most_listed)),
      owners_(take<std::uint16_t>(memory, most_pages)),
      shared_(take<std::uint64_t>(memory, cell_bytes / word_size / 64)) {
  directory = take<std::uint32_t>(memory, directory_bytes / sizeof *directory);
  pages = memory + (huge_page - number_of(memory) % huge_page);
  // Pages are handed out in order, so a program that needs many of them is spared most page faults.
  madvise(pages + huge_page, cell_bytes - huge_page, MADV_HUGEPAGE);
  plan_collection();
}

bool shadow_memory::clear() {
  floor_ = next_;
  listed_ = 0;
  overflowed = false;
  const bool renumbers = (next_ >> 8U) > most_marks / 2;
  renumbers ? collect() : plan_collection();
  return renumbers;
}

std::uint32_t shadow_memory::add_page(std::uintptr_t address, unsigned owner) {
  if (page_count_ == most_pages) return 0;
  owners_[page_count_] = static_cast<std::uint16_t>(owner);
  return page_of(address) = page_count_++;
}

// A collection reads every cell and copies every live mark, so it waits for a number of marks in proportion.
void shadow_memory::plan_collection() {
  constexpr std::size_t least = 1U << 15U, reserve = 1U << 17U;
  const std::size_t allowed = least + page_count_ * (page_size / word_size / 8) + ((next_ - floor_) >> 8U);
  marks_due_ = static_cast<stamp>(std::min((next_ >> 8U) + allowed, most_marks - reserve) << 8U);
  lists_due_ = std::min(2 * listed_ + 8 * allowed, most_listed / 4 * 3);
}

stamp shadow_memory::moved(stamp word, stamp old_floor) {
  if (word < old_floor) return 0;
  mark& old = spare_marks_[(word - old_floor) >> 8U];
  if (old.what != mark::kind::moved) {
    stamp fresh = 0;
    if (((next_ >> 8U) > most_marks / 4 * 3 || listed_ > most_listed / 2) && old.what != mark::kind::anchor) {
      overflowed = true;
    } else if (old.what == mark::kind::list) {
      std::size_t length = 0;
      for (const stamp each : std::span(spare_lists_ + old.when, old.count)) {
        if (const stamp kept = moved(each, old_floor); kept != 0) lists_[listed_ + length++] = kept;
      }
      fresh = add_list(length);
    } else {
      fresh = add(old);
    }
    old = {mark::kind::moved, 0, fresh};
  }
  return old.count == 0 ? 0 : old.count | (word & all_bytes);
}

void shadow_memory::collect() {
  std::swap(marks_, spare_marks_);
  std::swap(lists_, spare_lists_);
  const stamp old_floor = floor_;
  next_ = floor_ = all_bytes + 1;
  listed_ = 0;
  cell before, after;
  for (cell& each : std::span(&at(1, 0), &at(page_count_, 0))) {
    if (each != before) {
      before = each;
      after = {moved(each.write, old_floor), moved(each.read, old_floor)};
    }
    if (each != after) each = after;
  }
  plan_collection();
}

}  // namespace ghost::detail::native
