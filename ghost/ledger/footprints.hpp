// Which mutex owns which bytes of ordinary memory.
//
// A lock invariant need not claim anything. The compiler's hooks tell of each byte that its predicate reads,
// and those bytes are its footprint: the mutex owns them until the predicate next runs. A write to them needs
// the lock. So does a read, once a holder of the lock has written them.
//
// The explorer and real threads use the same table. Only the thread that holds a mutex changes its footprint,
// so the common cases take no lock. A word has room for one footprint. Those that share a word with another,
// as when two invariants read one setting, go into a map under a lock.
#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include <ghost/memory/brief_lock.hpp>
#include <ghost/memory/word_table.hpp>
#include <ghost/runtime/host.hpp>

namespace ghost::detail {

struct lock_footprint;

/// A variable that other threads may look at while its owner changes it. Nothing is ordered by it.
template <class T>
class relaxed {
 public:
  relaxed(T value = {}) : value_(value) {}
  relaxed(const relaxed& other) : value_(other) {}
  relaxed& operator=(const relaxed& other) { return value_.store(other, std::memory_order_relaxed), *this; }
  operator T() const { return value_.load(std::memory_order_relaxed); }

 private:
  std::atomic<T> value_;
};

/// One footprint's part of one word. Each mask has a bit for each byte.
struct word_share {
  relaxed<std::uint8_t> owned, written;  ///< the second: by a holder, since the byte joined
  std::uint8_t read = 0, scratch = 0;    ///< what the running predicate has read, and what it has written
  relaxed<const void*> writer;           ///< the front end's name for the place of the last write
};

/// The mutexes that one thread holds are known by this.
struct lock_holder {
  std::vector<const lock_footprint*> shared;
  lock_footprint* recording = nullptr;  ///< whose predicate the thread is running
};

struct lock_footprint {
  struct word {
    std::uintptr_t address;
    word_share* share;
    std::uint64_t value;  ///< when the predicate last ran
  };

  /// Whether the predicate might now read something else. It compares the values too, since compilers and
  /// libraries make some writes that have no hook.
  bool has_changed() const;

  void* guard = nullptr;               ///< whose it is
  relaxed<const lock_holder*> holder;  ///< of the exclusive lock
  relaxed<bool> is_stale = true;
  std::vector<word> words;
  std::vector<word> found;  ///< so far, by the running predicate
  /// The predicate's own frames lie below `stack_top`, and the lambda's captures in `closure`.
  std::uintptr_t stack_top = 0, closure = 0, closure_size = 0;
};

class footprint_table {
 public:
  /// What the logic notes of a word apart from any mutex.
  enum mark : std::uint8_t {
    no_mark = 0,
    relied_on = 1,      ///< a predicate that may be reused has read it, and has not claimed it
    ghost_written = 2,  ///< ghost code has written it
  };
  struct finding {
    std::optional<trespass> refused;
    std::uint8_t marks = 0;  ///< of any of the words
  };

  /// For an access by the program. `place` is kept for a write.
  [[gnu::always_inline]] finding check(const lock_holder& by, std::uintptr_t address, std::size_t size,
                                       bool writes, const void* place) {
    finding found;
    cells_.visit(address, size, [&](std::uintptr_t word, cell& at, std::uint8_t bytes) {
      found.marks |= at.marks.load(std::memory_order_relaxed);
      if (lock_footprint* owner = at.owner.load(std::memory_order_relaxed))
        judge(by, *owner, at.share, {word, bytes, writes, place}, found);
      if (writes ? at.crowded : at.crowded_and_written) [[unlikely]]
        judge_crowd(by, at, {word, bytes, writes, place}, found);
    });
    return found;
  }
  bool owns(std::uintptr_t address) { return check({}, address, 1, true, nullptr).refused.has_value(); }
  /// The memory is freed, so it leaves every footprint and loses its marks.
  void forget(const lock_holder* by, std::uintptr_t address, std::size_t size);

  /// For an access by the footprint's predicate. What it writes is its own working memory.
  [[gnu::always_inline]] void record(lock_footprint& into, std::uintptr_t address, std::size_t size,
                                     bool writes) {
    const auto bottom = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
    if (address - bottom < into.stack_top - bottom || address - into.closure < into.closure_size) return;
    for (const std::uintptr_t end = address + size; address < end; address = (address | 7) + 1) {
      cell& at = cells_[address];
      word_share& mine =
          at.owner.load(std::memory_order_relaxed) == &into ? at.share : join(into, at, address / 8 * 8);
      if ((mine.read | mine.scratch) == 0) into.found.emplace_back(address / 8 * 8, &mine, 0U);
      (writes ? mine.scratch : mine.read) |= cells_.bytes_of(address, end);
    }
  }
  /// The predicate has ended, and the footprint is now what it has read. `moved(word, bytes)` is told of the
  /// bytes that have joined or left.
  void settle(lock_footprint& of, auto moved) {
    for (const lock_footprint::word& old : of.words) {
      if ((old.share->read | old.share->scratch) != 0) continue;
      if (old.share->owned != 0) moved(old.address, old.share->owned);
      leave(of, old);
    }
    std::erase_if(of.found, [&](lock_footprint::word& now) {
      word_share& mine = *now.share;
      const auto owned =
          static_cast<std::uint8_t>(std::exchange(mine.read, 0) & ~std::exchange(mine.scratch, 0));
      if (owned == 0) return leave(of, now), true;
      if (owned != mine.owned) {
        moved(now.address, static_cast<std::uint8_t>(owned ^ mine.owned));
        mine.written = static_cast<std::uint8_t>(mine.written & owned);
        mine.owned = owned;
      }
      now.value = value_at(now.address);
      return false;
    });
    of.words.swap(of.found);
    of.found.clear();
  }
  /// The footprint is empty from now on.
  void release(lock_footprint& of);

  void set_mark(std::uintptr_t address, std::size_t size, mark which);
  /// Returns the marks that any word of the range had.
  std::uint8_t clear_mark(std::uintptr_t address, std::size_t size, mark which);
  std::uint8_t marks_of(std::uintptr_t address, std::size_t size) {
    return clear_mark(address, size, no_mark);
  }

  static std::uint64_t value_at(std::uintptr_t word) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return __atomic_load_n(reinterpret_cast<const std::uint64_t*>(word), __ATOMIC_RELAXED);
  }

 private:
  struct cell {
    std::atomic<lock_footprint*> owner = nullptr;
    word_share share;
    std::atomic<std::uint8_t> marks = 0;
    relaxed<bool> crowded, crowded_and_written;  ///< about its entries in `crowds_`
  };
  struct word_access {
    std::uintptr_t word;
    std::uint8_t bytes;
    bool writes;
    const void* place;
  };

  [[gnu::always_inline]] static void judge(const lock_holder& by, lock_footprint& owner, word_share& share,
                                           const word_access& made, finding& found) {
    const auto bytes = static_cast<std::uint8_t>(made.bytes & (made.writes ? share.owned : share.written));
    if (bytes == 0) return;
    if (owner.holder != &by) return judge_outsider(by, owner, share, made, bytes, found);
    if (!made.writes) return;
    share.written = static_cast<std::uint8_t>(share.written | bytes);
    share.writer = made.place;
    owner.is_stale = true;
  }
  static void judge_outsider(const lock_holder& by, lock_footprint& owner, const word_share& share,
                             const word_access& made, std::uint8_t bytes, finding& found);
  void judge_crowd(const lock_holder& by, cell& at, const word_access& made, finding& found);
  word_share& join(lock_footprint& into, cell& at, std::uintptr_t word);
  void leave(lock_footprint& of, const lock_footprint::word& part);

  word_table<cell> cells_;
  brief_lock crowds_lock_;
  std::map<std::uintptr_t, std::map<lock_footprint*, word_share>> crowds_;
};

}  // namespace ghost::detail
