// Checking a lock invariant on real threads without the ledger.
//
// The ledger is behind one lock for the whole process. Most lock invariants only state conditions, and the
// thread that checks one has its mutex, so it needs neither. The predicate is first run with nothing but
// `pure` and the calls of named predicates at work. A false condition or a claim of a resource ends that run,
// and the predicate runs again in the ledger, which has the words for a report.
#pragma once

#include <cstdint>

#include <ghost/logic/predicate.hpp>

namespace ghost::detail {

enum class quick_outcome : std::uint8_t { holds, fails, needs_ledger };

struct quick_check {
  /// Ends the run. It is thrown through the predicate.
  struct ended {
    quick_outcome with;
  };

  /// What it returns lasts until the thread's next claim.
  static const any_value& claim(const predicate_info& predicate, value_view arguments);
};

/// Zero unless this thread is in such a run. It then counts the predicates that the thread is in.
[[gnu::tls_model("initial-exec")]] extern constinit thread_local unsigned running_quickly;

}  // namespace ghost::detail
