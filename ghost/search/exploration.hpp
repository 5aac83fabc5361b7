// The loop over the executions of one search on fibers.
//
// Unless the options name a memory model, the search begins under sc, which is quicker and whose failures are
// easier to follow. If the program has used an order weaker than seq_cst, it goes on under cpp20. A sampler
// then gives each model half of its runs, and `automatic` gives sc at most half of its budget.
#pragma once

#include <optional>

#include <ghost/explorer/execution.hpp>
#include <ghost/search/portfolio.hpp>
#include <ghost/search/timer.hpp>

namespace ghost::detail {

class exploration {
 public:
  exploration(const plan& what, const std::function<void()>& scenario, search_timer& timer, result& out)
      : how_(what.how), learnt_(what), scenario_(scenario), timer_(timer), out_(out), searches_(what.how) {}

  /// Fills in the result.
  void run();

  std::vector<fault_site>* survey = nullptr;
  bool reports_only_violations = false;

 private:
  /// The search under one model.
  struct leg {
    double start = 0;             ///< on the timer
    std::uint64_t before = 0;     ///< the executions of earlier legs
    std::uint64_t redundant = 0;  ///< likewise
    shard part;                   ///< of the exhaustive search
    std::string omitted;          ///< by that search: what a sampler leaves out says nothing of it
    std::string endless;          ///< why no execution has ended yet
    bool complete = true;         ///< it was ended by neither a violation nor a limit
  };

  void search_under(memory model);
  /// The search for the next execution, or null if the leg is over.
  search* next_source(const execution& engine);
  /// Returns whether the leg goes on.
  bool execute(execution& engine, search& source);
  bool recover(execution& engine, const search& source);
  void conclude(execution& engine);
  bool awaits_cpp20(const execution& engine) const;

  const options how_;
  plan learnt_;  ///< as the last leg left it
  const std::function<void()>& scenario_;
  search_timer& timer_;
  result& out_;
  portfolio searches_;
  leg leg_;
  bool has_weak_orders_ = false;
};

/// If the violation in `out` needs something that a program may assume not to happen, looks for one that does
/// not, and puts that in its place.
void prefer_plain_failure(const std::function<void()>& scenario, const options& how, double seconds,
                          result& out);

}  // namespace ghost::detail
