// What the executions so far have shown of where threads conflict, and the holds that this suggests.
#pragma once

#include <array>
#include <vector>

#include <ghost/runtime/address_map.hpp>
#include <ghost/search/holding.hpp>

namespace ghost::detail {

class census {
 public:
  void begin_execution();
  /// A thread took a turn from that stand.
  void note(unsigned thread, stand from, const turn_footprint& did);

  /// Empty until two threads have conflicted.
  std::vector<hold> propose(random_numbers& random);
  /// Adds one hold, or two that meet, if there has been a conflict.
  void add_hold(std::vector<hold>& holds, random_numbers& random);
  void add_meeting(std::vector<hold>& holds, random_numbers& random);

 private:
  using place_index = std::uint32_t;

  struct place {
    stand at;
    std::uint32_t most_visits = 0;  ///< by one thread in one execution
    thread_set visitors;
    bool contested = false;
  };
  /// Two places whose turns conflict. Each order of them has an entry.
  struct order {
    place_index first, second;
    std::uint32_t seen = 0;   ///< in how many executions nothing came between them on their object
    std::uint32_t tried = 0;  ///< how often a meeting was proposed
    std::uint64_t seen_in = 0;
  };
  struct access {
    place_index place = 0;
    unsigned thread = hold::any_thread;
  };
  struct history {
    access write, acquisition;
    std::array<access, 2> reads;  ///< since the write: the last, and the last by another thread
  };

  place_index place_of(stand at);
  void conflict(access earlier, access later);
  order& order_of(place_index first, place_index second);
  const order& rare_order(random_numbers& random);
  hold hold_at(place_index where, random_numbers& random) const;
  void add_focus(std::vector<hold>& holds, random_numbers& random);

  std::vector<place> places_;
  std::vector<place_index> contested_;
  std::vector<order> orders_;
  address_map<std::uint32_t> place_numbers_, order_numbers_, objects_at_site_;  ///< counted from 1
  std::uint64_t execution_ = 0;

  // Of this execution.
  address_map<history> histories_;
  address_map<std::uint32_t> visits_;
};

}  // namespace ghost::detail
