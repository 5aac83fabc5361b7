// needles-bench [--json]: how soon each sampler finds each needle, as a median of nine seeds.
#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include <ghost/explore.hpp>
#include <ghost/explorer/execution.hpp>
#include <ghost/search/holding.hpp>
#include <ghost/search/sampling.hpp>
#include <tests/bench/needles.hpp>

namespace {

using namespace ghost;
using namespace ghost::detail;

constexpr std::uint64_t most_executions = 5000, seeds = 9;

/// The selectively uniform random walk (Zhao, Wolff, Mathur and Roychoudhury, "Selectively Uniform
/// Concurrency Testing"). Each execution picks a shared object, by how often the first run touched it, and
/// orders the accesses to it uniformly: a thread's chance to make the next is in proportion to how many it
/// has left.
class surw final : public sampler {
 public:
  explicit surw(const options& how) : sampler(how) { wants_footprints = wants_objects = recording = true; }

  bool advance() override {
    left_ = {};
    intended_ = decisions::stop;
    if (!shared_.empty()) {
      object_ = shared_[random_.below(static_cast<unsigned>(shared_.size()))];
      left_ = profile_[object_];
    }
    started_ = thread_set::of(0);
    return sampler::advance();
  }

  unsigned next_thread(const scheduling_point& at) override {
    count(at.previous);
    if (intended_ == decisions::stop || !at.enabled.contains(intended_)) {
      intended_ = decisions::stop;
      unsigned total = 0;
      for (const unsigned t : at.enabled) {
        total += left_[t];
        if (left_[t] > 0 && random_.below(total) < left_[t]) intended_ = t;
      }
    }
    thread_set free = at.enabled;
    for (const unsigned t : at.enabled) {
      const object_id next = started_.contains(t) ? at.next[t].object : openings_[t];
      if (next == object_ && t != intended_ && intended_ != decisions::stop) free.erase(t);
    }
    return any_of(free, random_);
  }

  void finish(const scheduling_point& at) override {
    count(at.previous);
    if (!shared_.empty()) return;
    for (const auto& [object, counts] : profile_) {
      if (std::ranges::count(counts, 0U) > std::ssize(counts) - 2) continue;
      for (const unsigned accesses : counts) shared_.insert(shared_.end(), accesses, object);
    }
  }

 private:
  using per_thread = std::array<unsigned, thread_set::few>;

  void count(unsigned thread) {
    if (footprint.touches.empty()) return;
    const object_id object = footprint.touches.front().object;
    if (!started_.contains(thread)) openings_[thread] = object;
    started_.insert(thread);
    if (shared_.empty()) ++profile_[object][thread];
    if (object != object_ || left_[thread] == 0) return;
    --left_[thread];
    intended_ = decisions::stop;
  }

  std::map<object_id, per_thread> profile_;
  std::vector<object_id> shared_;  ///< each once for every access
  std::array<object_id, thread_set::few> openings_{};
  object_id object_ = 0;
  per_thread left_{};
  unsigned intended_ = decisions::stop;
  thread_set started_;
};

double executions_by(const std::unique_ptr<search>& source, const std::function<void()>& body) {
  execution engine(make_plan({}, {}));
  for (double executions = 1; source->advance(); ++executions) {
    engine.run(body, *source);
    if (engine.found) return executions;
  }
  return INFINITY;
}

struct method {
  const char* name;
  double (*measure)(const options& how, const std::function<void()>& body);
};

template <class Measure>
double by_auto(options how, const std::function<void()>& body, Measure result::* measure) {
  how.strategy = strategy::automatic;
  const result r = explore(how, body);
  return r.violation ? static_cast<double>(r.*measure) : INFINITY;
}

const std::array<method, 8> methods{{
    {"random", [](const options& how, const auto& body) { return executions_by(random_search(how), body); }},
    {"pct", [](const options& how, const auto& body) { return executions_by(pct_search(how), body); }},
    {"POS", [](const options& how, const auto& body) { return executions_by(pos_search(how), body); }},
    {"SURW",
     [](const options& how, const auto& body) { return executions_by(std::make_unique<surw>(how), body); }},
    {"hold", [](const options& how, const auto& body) { return executions_by(hold_search(how), body); }},
    {"auto", [](const options& how, const auto& body) { return by_auto(how, body, &result::executions); }},
    {"auto, after 20,000 steps",
     [](const options& given, const auto& body) {
  options how = given;
  needles::prelude = 20'000;
  how.max_executions = most_executions;
  how.budget = 1e6;
  const double executions = by_auto(how, body, &result::executions);
  needles::prelude = 0;
  return executions;
}},
    {"auto, seconds",
     [](const options& how, const auto& body) { return by_auto(how, body, &result::seconds); }},
}};

double median(const method& by, const needles::needle& needle) {
  std::vector<double> figures(seeds, INFINITY);
  for (std::uint64_t i = 0, misses = 0; i < seeds && misses <= seeds / 2; ++i) {
    figures[i] =
        by.measure({.runs = most_executions, .seed = i + 1, .shrink = false}, [&] { needle.body(false); });
    misses += std::isinf(figures[i]) ? 1 : 0;
  }
  std::ranges::sort(figures);
  return figures[seeds / 2];
}

}  // namespace

int main(int argc, char** /*argv*/) {
  const bool json = argc > 1;
  if (!json) {
    fmt::print("\n| Executions to the failure |");
    for (const method& by : methods) fmt::print(" {} |", by.name);
    fmt::print("\n|---|--:|--:|--:|--:|--:|--:|--:|--:|\n");
  }
  for (const needles::needle& needle : needles::all) {
    if (!json) fmt::print("| {} |", needle.name);
    for (const method& by : methods) {
      const double figure = median(by, needle);
      const bool timed = &by == &methods.back();
      const std::string text =
          std::isinf(figure) ? (json ? "null" : "–") : fmt::format("{:.{}f}", figure, timed ? 3 : 0);
      if (json) {
        fmt::print("{{\"measure\":\"{}: {}\",\"unit\":\"{}\",\"value\":{}}}\n", needle.name, by.name,
                   timed ? "s" : "executions", text);
      } else {
        fmt::print(" {} |", text);
      }
    }
    if (!json) fmt::print("\n");
    std::fflush(stdout);
  }
}
