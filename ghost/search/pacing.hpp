// How a sampler gets through a long execution.
//
// A choice of thread at each of a million steps is slow, makes a schedule too long to keep, and spends nearly
// all of a sampler's choices inside a few loops. So a long execution runs in one of two ways.
//
// In *bursts*, a random thread runs for many steps before the next is picked. That is cheap, and stresses the
// loops. The first execution goes this way, once it has turned out to be long.
//
// In a *thinned* execution, a step that has already been taken very often is seldom a place to switch.
// The sampler is asked only at the other steps, so it sees a short execution, however long the loops are.
#pragma once

#include <algorithm>
#include <concepts>

#include <ghost/explorer/search.hpp>
#include <ghost/runtime/address_map.hpp>
#include <ghost/runtime/random.hpp>

namespace ghost::detail {

/// An execution of fewer turns is not paced.
inline constexpr turn_number short_run = 10'000;

class bursts {
 public:
  explicit bursts(random_numbers random = random_numbers()) : random_(random) {}

  /// It sets `keeps_until` to the end of the burst.
  unsigned next_thread(const scheduling_point& at, turn_number& keeps_until);
  unsigned choose(const choice_point& at);

 private:
  random_numbers random_;
  unsigned mean_ = 32;
};

class thinner {
 public:
  /// Zero if the next execution is to stop in no hot loop.
  unsigned next_density() const;
  void begin_execution(random_numbers random);
  /// Whether this step is a place to switch.
  bool stops_at(const next_step& step);

 private:
  struct heat {
    std::uint32_t execution = 0, visits = 0, next_stop = 0;
    bool hot = false;  ///< in some execution, so that later ones thin it from its first visit
  };
  bool stops_at(address_map<heat>& table, std::uint64_t key, std::uint32_t free_visits);

  /// The second is for a site that serves ever new locations.
  address_map<heat> by_location_, by_site_;
  random_numbers random_;
  std::uint32_t execution_ = 0;
  unsigned density_ = 0;  ///< about how many stops there are while the visits of a step double
};

/// A sampler that is asked at every turn of a short execution, and paced in a long one.
template <std::derived_from<search> Sampler>
class paced final : public Sampler {
 public:
  using Sampler::Sampler;

  bool advance() override {
    this->skips_loops_ = thinner_.next_density() == 0;
    if (!Sampler::advance()) return false;
    // An execution that is much longer than usual may be unfair to some thread, which bursts are not.
    const turn_number latest = std::max(short_run, this->how_.max_steps / 4 * 3);
    bursts_from_ = static_cast<turn_number>(
        std::clamp<std::uint64_t>(std::uint64_t{3} * this->usual_turns, short_run, latest));
    paced_from_ = bursts_from_;
    this->keeps_until = stops_ = 0;
    this->recording = this->wants_footprints;
    is_asked_ = true;
    if (this->usual_turns < short_run) return true;
    if (Sampler::likes_bursts && this->random_.below(2) == 0) {
      paced_from_ = bursts_from_ = short_run;
    } else {
      paced_from_ = 0;
      thinner_.begin_execution(random_numbers(this->random_.next()));
    }
    return true;
  }

  unsigned next_thread(const scheduling_point& at) override {
    return at.turn < paced_from_ ? Sampler::next_thread(at) : pace(at);
  }

  unsigned choose(const choice_point& at) override {
    if (is_asked_) return Sampler::choose(at);
    return this->keeps_until != 0 || at.kind == choice_kind::value ? bursts_.choose(at) : 0;
  }

  void finish(const scheduling_point& at) override {
    if (this->usual_turns == 0) this->usual_turns = at.turn;
    if (this->keeps_until == 0) Sampler::finish(paced_from_ == 0 ? thinned(at) : at);
  }

 private:
  [[gnu::noinline]] unsigned pace(const scheduling_point& at) {
    const bool was_asked = std::exchange(is_asked_, false);
    this->recording = false;
    if (at.turn >= bursts_from_) {
      if (this->keeps_until == 0) bursts_ = bursts(random_numbers(this->random_.next()));
      return bursts_.next_thread(at, this->keeps_until);
    }
    const bool can_go_on = at.enabled.contains(at.previous) || at.passed_over.contains(at.previous);
    if (can_go_on && !thinner_.stops_at(at.next[at.previous])) {
      // A turn that leads into a hot loop would teach the sampler conflicts that it cannot act on.
      if (was_asked && this->skips_loops_)
        std::erase_if(this->footprint.touches,
                      [&](const auto& each) { return each.object == at.next[at.previous].object; });
      return at.previous;
    }
    is_asked_ = true;
    this->recording = this->wants_footprints;
    return Sampler::next_thread(thinned(at));
  }

  /// A thread that waits for the end of a loop does not starve, as only stops count as turns.
  scheduling_point thinned(scheduling_point at) {
    at.turn = ++stops_;
    at.enabled = at.enabled | std::exchange(at.passed_over, {});
    at.starved = stops_ % short_run == 0;
    return at;
  }

  bursts bursts_;
  thinner thinner_;
  turn_number paced_from_ = 0, bursts_from_ = 0, stops_ = 0;
  bool is_asked_ = true;  ///< the sampler picked the running turn
};

}  // namespace ghost::detail
