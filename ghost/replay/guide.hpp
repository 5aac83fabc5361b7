// Following the decisions that an earlier release stored.
//
// Each release has scheduling points and choices that the one before lacked, so stored decisions drift out of
// step with the execution. They are therefore taken as a guide. Each attempt guesses what is new: it hides
// some scheduling points from the guide, by their kind, by their site or at random, and the running thread
// goes on through those. Early attempts take few such liberties, and later ones more. Of the attempts that
// fail, the one that kept closest to the guide is taken for the stored execution.
//
// The attempts depend on nothing but their numbers, so the same guide always leads to the same place.
#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>

#include <ghost/explorer/plan.hpp>

namespace ghost::detail {

class guide {
 public:
  virtual ~guide() = default;
  /// The stored decisions, from their start. They may be asked about a point twice, or not at all.
  virtual decisions& start(std::uint64_t attempt) = 0;
  /// How badly the last execution, which failed, fits what was stored. It is none if that cannot be it.
  virtual std::optional<unsigned> misfit(const execution& /*engine*/) const { return 0; }

  std::uint64_t most_attempts = 0, most_steps = 0;
  /// How many more attempts are made after the first that fails, in case one fits better.
  std::uint64_t second_thoughts = 0;
  /// Whether the plan may take in what the attempts show, as it does in a search.
  bool may_revise = false;
  /// Set if the scheduling points are known to be the same, so that only choices are varied.
  bool keeps_schedule = false;
};

struct guided_search {
  std::optional<script> closest;  ///< of the attempts that failed
  std::uint64_t attempts = 0;
  std::set<std::string> others;  ///< the other violations that were met, as "KIND at PLACE"
};

guided_search follow(guide& stored, execution& engine, const std::function<void()>& scenario);

}  // namespace ghost::detail
