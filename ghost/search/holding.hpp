// A schedule that is a seed and a few places at which threads are held while others run. Stored fuzz
// inputs are such schedules, so what one means must never change.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include <ghost/explorer/decisions.hpp>
#include <ghost/runtime/random.hpp>

namespace ghost::detail {

/// Where a thread stands between two turns. The words are only ever compared.
struct stand {
  std::uint64_t site = 0;
  object_id object = 0;  ///< of the step to come, or zero
  bool operator==(const stand&) const = default;
};

struct hold {
  static constexpr unsigned any_thread = thread_set::capacity;

  stand at;                 ///< with no object, it holds whatever the object is
  std::uint32_t visit = 0;  ///< only at a thread's n-th visit, or if zero at each
  unsigned thread = any_thread;
  /// As soon as threads wait both here and at the next hold, they go in that order, and both holds are over.
  bool meets_next = false;
};

/// One of `threads`, which must not be empty, each as likely as another.
unsigned any_of(const thread_set& threads, random_numbers& random);

/// Picks the threads of one execution. A held thread goes only when no other can, or when patience runs out.
/// The seed decides all that the holds leave open. With none, and a seed whose lowest four bits are zero,
/// every thread is as likely at every turn.
class holder {
 public:
  static constexpr unsigned most_holds = 16;

  /// No thread is held for more than `patience` turns on end. After `deadline` turns none is, and any may
  /// run.
  void start(std::vector<hold> holds, std::uint64_t seed, turn_number patience, turn_number deadline);
  /// It ranks last. Does nothing if there are too many.
  void add(const hold& another);
  /// Call it for each thread that is new, or has taken a turn, before the next is picked.
  void arrive(unsigned thread, stand at);
  unsigned pick(const scheduling_point& at);
  unsigned choose(const choice_point& at);
  bool lost_patience() const { return lost_patience_; }

 private:
  /// How the threads that are not held take turns.
  enum class pace : std::uint8_t { interleaved, in_bursts, to_the_end };
  /// Which of the held threads goes when one must.
  enum class release : std::uint8_t { by_rank, by_hold, by_arrival };

  unsigned pick_freely(const thread_set& free, unsigned previous);
  unsigned let_one_go(const thread_set& held);
  bool meet(const thread_set& able, unsigned& first);
  unsigned go(unsigned thread);

  std::vector<hold> holds_;
  std::array<thread_set, most_holds> waiting_;
  std::array<per_thread<std::uint32_t>, most_holds> visits_;
  per_thread<std::uint32_t> tickets_;
  per_thread<turn_number> last_turns_;
  thread_set held_, urgent_, late_;
  std::uint32_t over_ = 0;  ///< a mask of holds
  turn_number turn_ = 0, patience_ = 0, deadline_ = 0, next_review_ = 0;
  random_numbers random_;
  pace pace_ = pace::interleaved;
  release release_ = release::by_rank;
  unsigned odd_choice_in_ = 2;
  bool lost_patience_ = false;
};

}  // namespace ghost::detail
