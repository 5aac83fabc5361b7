#include <fmt/core.h>

#include <ghost/ledger/borrow.hpp>
#include <ghost/ledger/explain.hpp>
#include <ghost/ledger/instances.hpp>
#include <ghost/ledger/invariants.hpp>
#include <ghost/ledger/operation.hpp>
#include <ghost/ledger/permissions.hpp>
#include <ghost/logic/contract.hpp>

namespace ghost::detail {

namespace {

bool has_alpha(const frame& call) { return call.terms && call.terms->alpha; }

template <class Test>
node* find_alpha(const thread_logic& self, const frame& call, Test test) {
  return self.logic.held.find_node(*call.terms->alpha, call.terms->alpha_arguments.view(), call.alpha_hash,
                                   test);
}

any_value claim_alpha(thread_logic& self, const frame& call, node& from, node& to, const char* purpose) {
  const contract_terms& terms = *call.terms;
  any_value x;
  transfer(self, from, to, lender_label(call), purpose, [&] {
    x = claim_instance(self, *terms.alpha, terms.alpha_arguments.view(), terms.alpha_arguments, {}).result;
  });
  return x;
}

/// Gets α into the caller's frame, if it is not there.
void fetch_alpha(thread_logic& self, frame& call) {
  frame& caller = *call.caller;
  call.lender = nullptr;
  if (find_alpha(self, call, [&](node& instance) { return &instance.root() == caller.holder; })) return;
  node* instance = find_alpha(self, call, [&](node& candidate) {
    return inside_alpha(caller, candidate) || candidate.root().is == node::kind::invariant;
  });
  if (instance) {
    const node& root = instance->root();
    if (root.is == node::kind::invariant)
      call.lender = static_cast<const invariant_record*>(root.owner)->label;
    reach(self, caller, *instance);
  } else if (has_alpha(caller) && !caller.borrower && !caller.result.has_value() &&
             alpha_is_unfolded(self, call)) {
    borrow(self, caller, caller);
  }
}

}  // namespace

bool inside_alpha(const frame& call, const node& folded) {
  if (!has_alpha(call)) return false;
  for (const node* at = &folded; !at->is_root(); at = at->parent) {
    if (at->hash == call.alpha_hash && at->predicate == call.terms->alpha &&
        at->arguments == call.terms->alpha_arguments) {
      return true;
    }
  }
  return false;
}

bool alpha_is_unfolded(const thread_logic& self, const frame& call) {
  return has_alpha(call) && !find_alpha(self, call, [](const node&) { return true; });
}

const char* lender_label(const frame& call) { return call.lender ? call.lender : call.terms->label; }

void borrow(thread_logic& self, frame& call, frame& into) {
  checker& logic = self.logic;
  if (call.token) logic.touch(call.token->hash, true);
  {
    const scoped_value serving(self.serving, &call);
    fetch_alpha(self, call);
  }
  call.x = claim_alpha(self, call, *call.caller->holder, *into.holder,
                       "the caller cannot lend the atomic precondition");
  call.borrower = &into;
  self.obligations.push_back({nullptr, &call, self.serving});
  if (logic.runtime.tracing) {
    logic.runtime.note(event_kind::borrow, fmt::format("{} for {}, with {}", call.terms->alpha->label,
                                                       call.terms->label, call.x.to_string()));
  }
}

void give_back(thread_logic& self, frame& call) {
  checker& logic = self.logic;
  const contract_terms& terms = *call.terms;
  node& from = *std::exchange(call.borrower, nullptr)->holder;
  const any_value x = claim_alpha(self, call, from, *call.caller->holder,
                                  "the step cannot give back the atomic precondition");
  if (x != call.x) {
    refuse(self, {.kind = violation_kind::bad_commit,
                  .message = fmt::format("{} changed {} in a step that does not commit", terms.label,
                                         terms.alpha->label),
                  .path = {lender_label(call), terms.alpha->label},
                  .needed = call.x.to_string(),
                  .found = x.to_string(),
                  .help = "this step is the linearization point: call ghost::commit in its ghost code"});
  }
  if (logic.runtime.tracing) logic.runtime.note(event_kind::give_back, terms.alpha->label);
  discharge(self, &call);
}

}  // namespace ghost::detail
