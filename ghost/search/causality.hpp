// The turns of the current execution, and which depends on which.
#pragma once

#include <span>
#include <vector>

#include <ghost/explorer/decisions.hpp>
#include <ghost/runtime/address_map.hpp>

namespace ghost::detail {

/// Two turns conflict if they touch one object and one writes it. A placed access depends only on its source.
class causality {
 public:
  /// Indices of touches count from 1, so that zero is none.
  using touch_index = std::uint32_t;

  struct event {
    unsigned thread = 0;
    std::uint32_t ordinal = 0;     ///< among its thread's turns, from 1
    turn_number before = 0;        ///< the thread's previous turn
    turn_number latest_cause = 0;  ///< the last turn that it depends on
    touch_index touches_end = 0;
    bool chose = false;
    /// A hash of the turn and all that it depends on, which is the same in any execution. The first leaves
    /// out the choices and the objects.
    std::uint64_t origin = 0, id = 0;
    turn_footprint::placed_access placed;
    turn_number earlier_read = 0;  ///< the previous placed read of that object
  };
  struct past_touch {
    object_id object;
    turn_number turn, rival;
    bool writes;
    touch_index previous, last_write;  ///< on the same object; the second may be this one
  };

  /// Hears that the turn being added could have come before `first`. It then depends on just those turns that
  /// it would still follow.
  class listener {
   public:
    enum class kind : std::uint8_t { conflict, lock, source };
    virtual void race(turn_number first, kind why) = 0;

   protected:
    ~listener() = default;
  };

  /// Adds the next turn. Only turns before `open_below` are reported as the first of a race. Returns false if
  /// an object has now been both touched and placed.
  bool add(unsigned thread, const turn_footprint& did, std::uint64_t choices, turn_number open_below,
           listener& races);
  /// Forgets this turn and all later ones.
  void rewind(turn_number turn);

  turn_number size() const { return static_cast<turn_number>(events_.size()); }
  const event& operator[](turn_number turn) const { return events_[turn]; }
  turn_number last_of(unsigned thread) const { return last_turn_[thread]; }
  std::span<const past_touch> touches_of(turn_number turn) const {
    return std::span(touches_).first(events_[turn].touches_end).subspan(events_[turn - 1].touches_end);
  }
  bool precedes(turn_number earlier, turn_number later) const {
    return clocks_[std::size_t{later} * width_ + events_[earlier].thread] >= earlier;
  }
  /// A hash of the writes that the turn's touches found, or would have found without turn `without`. With
  /// `origin`, that is the id of a turn that neither writes nor chooses.
  std::uint64_t found_by(turn_number turn, turn_number without = 0) const;

 private:
  struct conflict {
    turn_number turn;
    bool depends, races;
    listener::kind why;
  };

  turn_number* clock(turn_number turn) { return &clocks_[std::size_t{turn} * width_]; }
  void add_touch(turn_number turn, const turn_footprint::touch& t, turn_number open_below, listener& races);
  void add_placed(turn_number turn);
  void depend(turn_number turn, turn_number cause);
  void grow(turn_number turn, unsigned thread);

  std::vector<event> events_{1};  ///< by turn
  unsigned width_ = 4;
  /// For each turn, entry u is the last turn of thread u that it depends on.
  std::vector<turn_number> clocks_ = std::vector<turn_number>(width_);
  per_thread<turn_number> last_turn_;
  std::vector<past_touch> touches_;
  address_map<touch_index> last_touch_;
  address_map<turn_number> last_placed_read_;
  std::vector<conflict> conflicts_;
};

}  // namespace ghost::detail
