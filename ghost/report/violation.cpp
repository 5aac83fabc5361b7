#include <ghost/report/violation.hpp>

namespace ghost {

std::string to_string(violation_kind kind) {
  switch (kind) {
    using enum violation_kind;
    case missing_resource: return "missing-resource";
    case false_assertion: return "false-assertion";
    case no_permission: return "no-permission";
    case invalid_update: return "invalid-update";
    case reopened_invariant: return "reopened-invariant";
    case second_access: return "second-access";
    case access_in_predicate: return "access-in-predicate";
    case dangling: return "dangling";
    case leaked_permission: return "leaked-permission";
    case bad_commit: return "bad-commit";
    case wrong_result: return "wrong-result";
    case impure_predicate: return "impure-predicate";
    case check_failed: return "check-failed";
    case data_race: return "data-race";
    case use_after_free: return "use-after-free";
    case out_of_bounds: return "out-of-bounds";
    case leak: return "leak";
    case deadlock: return "deadlock";
    case exception: return "exception";
    case crash: return "crash";
    case not_linearizable: return "not-linearizable";
    case misuse: return "misuse";
  }
  return "unknown";
}

}  // namespace ghost
