#include <algorithm>

#include <fmt/format.h>

#include <ghost/rules/aupd_abort.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/mask.hpp>
#include <ghost/rules/operation.hpp>

namespace ghost::detail {

namespace {

bool may_open(const frame& call, const invariant_record& inv) {
  if (!call.terms->restricts_opening) return true;
  if (inv.maker == call.thread && inv.ordinal > call.invariants_before) return true;
  return std::ranges::any_of(call.terms->clauses, [&](const clause& term) {
    return term.is == clause::kind::opens &&
           (term.label ? inv.label == term.label : term.invariant == inv.alive->invariant);
  });
}

}  // namespace

bool lends_alpha(const thread_logic& self, const invariant_record& inv, const frame& call) {
  if (call.lent_by == inv.contents) return true;
  // While α is borrowed, any other instance under its name is the library's share.
  return !call.borrower && any_alpha(call, [&](const clause& alpha) {
    return find_alpha(self, alpha, [&](node& instance) { return &instance.root() == inv.holder; }) &&
           sole_lender(self, call, alpha) == &inv;
  });
}

frame* find_masking_call(const thread_logic& self, frame& by, const invariant_record& inv) {
  for (frame* call = &by; call->masked; call = call->caller) {
    if (lends_alpha(self, inv, *call) || !may_open(*call, inv)) return call;
  }
  return nullptr;
}

void permit_destruction(thread_logic& self, const frame& by, const invariant_record& inv) {
  for (const frame* call = &by; call->masked; call = call->caller) {
    if (may_open(*call, inv)) continue;
    refuse(self, {.kind = violation_kind::no_permission,
                  .message = fmt::format("{} destroys {}, which its contract does not allow it to open",
                                         call->terms->label, invariant_text(self.logic, inv)),
                  .help = "list the invariant in the contract's .opens"});
  }
}

std::string mask_text(const thread_logic& self, const frame& call, const invariant_record& inv) {
  const std::string name = invariant_text(self.logic, inv);
  if (!lends_alpha(self, inv, call))
    return fmt::format("the .opens of {} does not list {}", call.terms->label, name);
  return fmt::format("{} lends {} its atomic precondition, and the call can reach nothing else in it", name,
                     call.terms->label);
}

}  // namespace ghost::detail
