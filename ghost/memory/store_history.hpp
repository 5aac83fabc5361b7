// One atomic's stores in modification order, and where in that order the memory model lets an access go.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <ghost/memory/access_history.hpp>
#include <ghost/memory/sc_order.hpp>

namespace ghost::detail {

/// An access is placed at a position: it reads the store there, or is inserted just after it, or both.
class store_history {
 public:
  /// Older stores are forgotten.
  static constexpr unsigned capacity = 64;

  struct read_mark {
    unsigned thread;
    epoch first;  ///< the thread's first read of the store
  };
  /// The seq_cst events that precede whatever is coherence-ordered later. In RC11 all precede a later store,
  /// but a later load carries order only from a fence to a fence.
  struct front_line {
    vector_clock events, fences;

    void clear() {
      events.clear();
      fences.clear();
    }
    void join(const front_line& other) {
      events.join(other.events);
      fences.join(other.fences);
    }
  };
  struct store {
    std::string value;
    vector_clock carried;  ///< what an acquiring reader learns
    access_mark mark;      ///< `when` is zero for the initial value
    std::memory_order order = std::memory_order_relaxed;
    std::uint32_t turn = 0;  ///< the scheduler's turn in which it ran
    std::uint32_t serial = 0;
    bool glued = false;  ///< a read-modify-write: nothing may come between it and the store before
    std::vector<read_mark> reads;
    bool idle = false;             ///< a plain store of the value that was there
    front_line front, read_front;  ///< of the store, and of its reads
  };
  struct placement {
    unsigned position;
    bool reads, writes;
    std::memory_order order;
  };

  void clear() { size_ = 0; }
  bool empty() const { return size_ == 0; }
  void start(const void* value, std::size_t size);

  /// Forgets all but the last store, as if that had reached every thread. It keeps `most` from now on.
  void settle(unsigned most);

  std::uint64_t era = 0;  ///< for the caller, which can then settle each history when it is next used

  unsigned last() const { return size_ - 1; }
  const store& operator[](unsigned position) const { return stores_[position]; }

  /// The first position that coherence leaves to this thread. `cut` is set if a forgotten one would do.
  unsigned floor(const thread_clocks& thread, bool& cut) const;
  /// Whether the thread's latest event may go there, if that is not below its floor.
  bool allows(const thread_clocks& thread, placement at, const sc_order& order);
  /// Performs it, with all that follows for happens-before. For a write, the caller fills in the new store's
  /// value, mark and turn.
  store* place(thread_clocks& thread, placement at, sc_order& order);

  /// Whether the thread has accessed this store, or a later one.
  bool has_reached(unsigned thread, const access_mark& stored) const;

  /// Adds to `out` what coherence on this location puts before a seq_cst fence that the thread runs now.
  void add_before_fence(const thread_clocks& thread, vector_clock& out) const;

 private:
  static bool written_before(const store& s, const thread_clocks& thread);
  static bool read_before(const store& s, const thread_clocks& thread);
  void add_fronts(vector_clock front_line::* part, unsigned position, bool with_store, bool with_reads,
                  vector_clock& out) const;
  void find_constraints(const thread_clocks& thread, placement at, const sc_order& order);
  store& insert(unsigned position);

  std::vector<store> stores_;  ///< those from `size_` on are spare
  unsigned size_ = 0, most_ = capacity;
  std::uint32_t serials_ = 0;
  front_line forgotten_front_;
  // The result of `find_constraints`.
  vector_clock earlier_, earlier_fences_, scratch_;
  sc_order::successors later_, later_fences_;
};

}  // namespace ghost::detail
