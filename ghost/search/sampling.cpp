// The strategies that sample: random; hold; PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, "A
// Randomized Scheduler with Probabilistic Guarantees of Finding Bugs"); and POS (Yuan, Yang and Gu, "Partial
// Order Aware Concurrency Sampling").
#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include <ghost/search/census.hpp>
#include <ghost/search/pacing.hpp>
#include <ghost/search/sampling.hpp>

namespace ghost::detail {

bool sampler::advance() {
  if (next_run_ >= how_.runs) return false;
  random_ = random_numbers(how_.seed, next_run_);
  next_run_ += how_.shard.count;
  return true;
}

unsigned sampler::next_thread(const scheduling_point& at) { return any_of(at.enabled, random_); }

unsigned sampler::choose(const choice_point& at) {
  if (at.kind == choice_kind::value) return random_.below(at.count);
  const unsigned one_in = at.kind == choice_kind::spurious ? 8 : 2;
  return random_.below(one_in) == 0 ? 1 + random_.below(at.count - 1) : 0;
}

void trace_counter::note_turn(unsigned thread, const turn_footprint& did) {
  for (const turn_footprint::touch& t : did.touches) {
    std::uint64_t& written = writes_[t.object];
    const std::uint64_t event = scramble(scramble(written + t.object) + thread);
    trace_ += event;
    if (t.writes) written = event;
  }
}

void trace_counter::note_choice(const choice_point& at, unsigned option) {
  if (option != 0) trace_ += scramble(scramble(std::uint64_t{at.ordinal} << 32U | option) + at.thread);
}

void trace_counter::end_execution() {
  writes_.clear();
  const std::uint64_t trace = std::exchange(trace_, 0);
  // With so many, it can tell of billions.
  if (samples_.size() >= 100'000) return;
  const std::uint32_t times = ++samples_[trace];
  once_ += times == 1 ? 1 : times == 2 ? -1 : 0;
  twice_ += times == 2 ? 1 : times == 3 ? -1 : 0;
}

double trace_counter::estimate() const {
  return static_cast<double>(samples_.size()) + once_ * (once_ - 1) / (2 * (twice_ + 1));
}

namespace {

class uniform : public sampler {
 public:
  static constexpr bool likes_bursts = true;
  using sampler::sampler;
};

class contrary : public sampler {
 public:
  using sampler::sampler;

  unsigned choose(const choice_point& at) override {
    if (at.kind == choice_kind::value || random_.below(16) == 0) return sampler::choose(at);
    return at.count - 1;
  }
};

template <class Priority>
unsigned highest(const thread_set& threads, const per_thread<Priority>& priorities) {
  unsigned best = threads.first();
  for (const unsigned t : threads) best = priorities[t] > priorities[best] ? t : best;
  return best;
}

class pct : public sampler {
 public:
  using sampler::sampler;

  bool advance() override {
    // The length of an execution is estimated from run 0, which every shard therefore makes.
    const turn_number length = lengths_[skips_loops_ ? 1 : 0];
    measuring_ = length == 0;
    redundant = measuring_ && how_.shard.index != 1 && usual_turns == 0;
    if (redundant) {
      random_ = random_numbers(how_.seed, 0);
    } else if (!sampler::advance()) {
      return false;
    }
    known_ = {};
    lowest_ = 0;
    changes_.clear();
    for (unsigned i = 1; i < how_.depth && !measuring_; ++i) changes_.push_back(1 + random_.below(length));
    return true;
  }

  unsigned next_thread(const scheduling_point& at) override {
    for (const unsigned t : at.enabled - known_)
      priorities_[t] = static_cast<std::int64_t>(random_.next() >> 1U);
    known_ = known_ | at.enabled;
    if (at.starved || std::ranges::find(changes_, at.turn) != changes_.end())
      priorities_[at.previous] = --lowest_;
    return highest(at.enabled, priorities_);
  }

  void finish(const scheduling_point& at) override {
    if (measuring_) lengths_[skips_loops_ ? 1 : 0] = at.turn + at.turn / 4;
  }

 private:
  per_thread<std::int64_t> priorities_;
  thread_set known_;
  std::int64_t lowest_ = 0;
  std::vector<turn_number> changes_;
  std::array<turn_number, 2> lengths_{};
  bool measuring_ = false;
};

/// Each step to come has a random priority, which is drawn again when a step that conflicts with it runs.
class pos : public sampler {
 public:
  using sampler::sampler;

  bool advance() override {
    ranked_ = {};
    return sampler::advance();
  }

  unsigned next_thread(const scheduling_point& at) override {
    for (const unsigned t : at.enabled - ranked_) priorities_[t] = random_.next();
    ranked_ = ranked_ | at.enabled;
    const unsigned best = highest(at.enabled, priorities_);
    const next_step& step = at.next[best];
    for (const unsigned t : ranked_) {
      if (at.next[t].address == step.address && step.address != nullptr && (step.writes || at.next[t].writes))
        ranked_.erase(t);
    }
    ranked_.erase(best);
    return best;
  }

 private:
  per_thread<std::uint64_t> priorities_;
  thread_set ranked_;
};

class holding_sampler : public sampler {
 public:
  holding_sampler(const options& how, trace_counter* counter) : sampler(how), counter_(counter) {
    wants_footprints = wants_objects = recording = true;
  }

  bool advance() override {
    if (!sampler::advance()) return false;
    census_now().begin_execution();
    known_ = started_ = thread_set::of(0);
    // A thread that has waited for longer than a whole execution is being polled for.
    const turn_number enough = std::max<turn_number>(2 * longest_, 500);
    holder_.start(census_now().propose(random_), random_.next(), enough,
                  std::min(8 * enough, how_.max_steps / 2));
    return true;
  }

  unsigned next_thread(const scheduling_point& at) override {
    end_turn(at);
    const auto arrive = [&](unsigned thread, object_id object) {
      stands_[thread] = {std::bit_cast<std::uint64_t>(at.next[thread].where), object};
      holder_.arrive(thread, stands_[thread]);
    };
    arrive(at.previous, at.next[at.previous].object);
    for (const unsigned t : (at.enabled | at.passed_over) - known_) {
      arrive(t, openings_[t]);
      known_.insert(t);
    }
    return holder_.pick(at);
  }

  unsigned choose(const choice_point& at) override {
    const unsigned option = holder_.choose(at);
    if (counter_ != nullptr) counter_->note_choice(at, option);
    return option;
  }

  void finish(const scheduling_point& at) override {
    end_turn(at);
    if (longest_ == 0 || !holder_.lost_patience()) longest_ = std::max(longest_, at.turn);
    if (counter_ != nullptr) counter_->end_execution();
  }

 private:
  void end_turn(const scheduling_point& at) {
    // Nothing can overtake what the main thread does before there is another.
    if (known_.size() == 1) return;
    const unsigned thread = at.previous;
    if (!started_.contains(thread) && !footprint.touches.empty()) {
      const turn_footprint::touch& first = footprint.touches.front();
      stands_[thread].object = openings_[thread] = first.writes ? first.object : ~first.object;
    }
    started_.insert(thread);
    census_now().note(thread, stands_[thread], footprint);
    if (counter_ != nullptr) counter_->note_turn(thread, footprint);
  }

  census& census_now() { return censuses_[skips_loops_ ? 1 : 0]; }

  std::array<census, 2> censuses_;
  holder holder_;
  trace_counter* counter_;
  per_thread<stand> stands_;
  /// Threads that start at one site are told apart by what each did first last time.
  per_thread<object_id> openings_;
  thread_set known_, started_;
  turn_number longest_ = 0;
};

}  // namespace

std::unique_ptr<search> random_search(const options& how) { return std::make_unique<paced<uniform>>(how); }
std::unique_ptr<search> contrary_search(const options& how) { return std::make_unique<paced<contrary>>(how); }
std::unique_ptr<search> pct_search(const options& how) { return std::make_unique<paced<pct>>(how); }
std::unique_ptr<search> pos_search(const options& how) { return std::make_unique<paced<pos>>(how); }
std::unique_ptr<search> hold_search(const options& how, trace_counter* counter) {
  return std::make_unique<paced<holding_sampler>>(how, counter);
}

}  // namespace ghost::detail
