// The search for an order of calls that the model accepts.
#pragma once

#include <cstdint>
#include <vector>

#include <ghost/linearizability/call_log.hpp>

namespace ghost::detail {

/// How many times one search may run an operation of the model, or compare two of its states.
inline constexpr std::uint64_t most_model_steps = 2'000'000;

struct placed_call {
  const recorded_call* call;
  bool takes_effect;  ///< false only for a call that threw
};

struct order_found {
  enum { complete, impossible, too_costly } outcome = complete;
  /// If it is impossible: a longest order that the model accepts, and the calls that could have come next.
  std::vector<placed_call> longest;
  std::vector<placed_call> refused;
};

/// Every call must have ended. An exception from the model passes through.
order_found find_order(const call_log& log);

}  // namespace ghost::detail
