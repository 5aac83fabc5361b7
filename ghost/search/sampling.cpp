// The strategies that sample: random, and PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, "A Randomized
// Scheduler with Probabilistic Guarantees of Finding Bugs").
#include <algorithm>
#include <array>
#include <vector>

#include <ghost/explorer/search.hpp>
#include <ghost/runtime/random.hpp>

namespace ghost::detail {

namespace {

/// For each set of the first eight threads, its members and then their number.
constexpr auto small_sets = [] {
  std::array<std::array<std::uint8_t, 9>, 256> table{};
  for (unsigned set = 0; set < table.size(); ++set) {
    for (std::uint8_t t = 0; t < 8; ++t) {
      if ((set >> t & 1U) != 0) table[set][table[set][8]++] = t;
    }
  }
  return table;
}();

/// Run n depends only on the seed and on n, so shards share out the runs of the whole.
class sampler : public search {
 public:
  explicit sampler(const options& how) : how_(how), next_run_(how.shard.index - 1) {}

  bool advance() override {
    if (next_run_ >= how_.runs) return false;
    random_ = random_numbers(how_.seed, next_run_);
    next_run_ += how_.shard.count;
    return true;
  }

  unsigned next_thread(const scheduling_point& at) override {
    if (const unsigned mask = at.enabled.mask_below(8))
      return small_sets[mask][random_.below(small_sets[mask][8])];
    thread_set rest = at.enabled;
    for (unsigned skip = random_.below(rest.size()); skip > 0; --skip) ++rest;
    return rest.first();
  }

  unsigned choose(const choice_point& at) override {
    if (at.kind == choice_kind::value) return random_.below(at.count);
    const unsigned one_in = at.kind == choice_kind::spurious ? 8 : 2;
    return random_.below(one_in) == 0 ? 1 + random_.below(at.count - 1) : 0;
  }

 protected:
  options how_;
  random_numbers random_;

 private:
  std::uint64_t next_run_;
};

class pct final : public sampler {
 public:
  using sampler::sampler;

  bool advance() override {
    // The length of an execution is estimated from run 0, which every shard therefore makes.
    measuring_ = length_ == 0;
    redundant = measuring_ && how_.shard.index != 1;
    if (redundant) {
      random_ = random_numbers(how_.seed, 0);
    } else if (!sampler::advance()) {
      return false;
    }
    known_ = {};
    lowest_ = 0;
    changes_.clear();
    for (unsigned i = 1; i < how_.depth && !measuring_; ++i) changes_.push_back(1 + random_.below(length_));
    return true;
  }

  unsigned next_thread(const scheduling_point& at) override {
    for (const unsigned t : at.enabled - known_)
      priorities_[t] = static_cast<std::int64_t>(random_.next() >> 1U);
    known_ = known_ | at.enabled;
    if (at.starved || std::ranges::find(changes_, at.turn) != changes_.end())
      priorities_[at.previous] = --lowest_;
    unsigned best = at.enabled.first();
    for (const unsigned t : at.enabled) best = priorities_[t] > priorities_[best] ? t : best;
    return best;
  }

  void finish(const scheduling_point& at) override {
    if (measuring_) length_ = at.turn + at.turn / 4;
  }

 private:
  std::array<std::int64_t, thread_set::capacity> priorities_{};
  thread_set known_;
  std::int64_t lowest_ = 0;
  std::vector<turn_number> changes_;
  turn_number length_ = 0;
  bool measuring_ = false;
};

}  // namespace

std::unique_ptr<search> random_search(const options& how) { return std::make_unique<sampler>(how); }
std::unique_ptr<search> pct_search(const options& how) { return std::make_unique<pct>(how); }

}  // namespace ghost::detail
