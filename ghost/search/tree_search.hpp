// Depth-first search of the tree of decisions, without keeping more than one path.
#pragma once

#include <bitset>
#include <vector>

#include <ghost/search/pacing.hpp>

namespace ghost::detail {

/// Each execution repeats the last one's decisions as far as the deepest that has an alternative left.
///
/// To shard, the top of the tree is searched in full, with no reduction that depends on what lies below. The
/// subtrees beneath are then the same for every shard, which takes every n-th and only glances into the
/// others.
class tree_search : public search {
 public:
  explicit tree_search(const options& how)
      : shard_(how.shard),
        has_samplers_(how.strategy == strategy::automatic),
        bursts_(random_numbers(how.seed, how.shard.index)) {
    exhaustive = true;
    persists = persistence::always_asked;
  }

  bool advance() override;
  unsigned next_thread(const scheduling_point& at) final;
  unsigned choose(const choice_point& at) final;
  void finish(const scheduling_point& at) final;

 protected:
  struct decision {
    bool is_turn = false;
    choice_kind kind = choice_kind::value;
    bool in_subtree = false;  ///< below the top, in this shard's own part
    unsigned taken = 0;
    turn_number turn = 0;  ///< the one decided, or the one in which the choice is made
    std::uint32_t steps = 0, digest = 0;
    /// The product of the numbers of alternatives here and above, while in the top.
    std::uint32_t breadth = 1;

    // For a turn.
    unsigned previous = 0;
    thread_set enabled, able;  ///< the first leaves out those that are not worth a turn
    thread_set todo;
    thread_set covered;  ///< taken before, or not worth taking

    // For a choice.
    unsigned count = 0;
    unsigned options = 0;  ///< those that are not skipped
    std::bitset<128> skipped;

    bool skips(unsigned option) const { return option < skipped.size() && skipped[option]; }
  };

  /// Sets `taken`, `todo` and `covered` for a turn that is new. With `in_full`, every alternative that may be
  /// needed must be in `todo` from the start. Returns false if all that follows has been covered already.
  virtual bool open(decision& made, const scheduling_point& at, bool in_full) = 0;
  /// A turn has ended while `recording`. `thread` took it.
  virtual void ended(turn_number /*turn*/, unsigned /*thread*/) {}
  /// The next execution first differs in this turn.
  virtual void rewind(turn_number /*turn*/) {}
  /// All that follows `made.taken` has been searched. Sets it to the next thread, or returns false.
  virtual bool take_next(decision& made);
  /// Sets `skipped` for a choice that is new. If that is every option, the execution adds nothing.
  virtual void narrow(decision& /*made*/, const choice_point& /*at*/) {}

  void restart();

  std::vector<decision> path_;
  unsigned running_ = 0;  ///< the thread whose turn it is
  turn_number turn_ = 0;
  std::uint64_t choices_ = 0;  ///< a hash of this turn's, other than those that have `sources`
  bool coasting_ = false;      ///< the rest of this execution is run only so that it cleans up after itself

 private:
  bool backtrack();
  void skip_unasked();
  unsigned diverge(std::uint32_t steps);
  decision inherit() const;
  unsigned take(const decision& made, const choice_point& at);

  ghost::shard shard_;
  bool has_samplers_;  ///< which take over if executions are `too_long`
  bursts bursts_;      ///< for the rest of the first such execution
  std::size_t depth_ = 0;
  turn_number first_new_turn_ = 0;
  std::uint32_t steps_ = 0;
  std::uint64_t subtrees_ = 0;
  bool started_ = false;
};

}  // namespace ghost::detail
