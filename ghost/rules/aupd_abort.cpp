#include <fmt/core.h>

#include <ghost/logic/contract.hpp>
#include <ghost/rules/aupd_abort.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/fold.hpp>
#include <ghost/rules/inv.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

namespace {

bool has_alpha(const frame& call) { return call.terms && call.terms->alpha; }

template <class Test>
node* find_alpha(const thread_logic& self, const frame& call, Test test) {
  return self.logic.held.find_node(*call.terms->alpha, call.terms->alpha_arguments.view(), call.alpha_hash,
                                   test);
}

any_value claim_alpha(thread_logic& self, const frame& call, node& from, node& to, const char* purpose,
                      const char* help = nullptr) {
  const contract_terms& terms = *call.terms;
  any_value x;
  transfer(self, from, to, lender_label(call), purpose, [&] {
    self.claim.help = help;
    x = claim_instance(self, *terms.alpha, terms.alpha_arguments.view(), terms.alpha_arguments, {}).result;
  });
  return x;
}

bool caller_has_alpha(const thread_logic& self, const frame& call) {
  return find_alpha(self, call, [&](node& instance) { return &instance.root() == call.caller->holder; });
}

/// An instance of α that the caller could get by borrowing its own α or by opening an invariant.
node* reachable_alpha(const thread_logic& self, const frame& call) {
  return find_alpha(self, call, [&](node& instance) {
    return instance.root().is == node::kind::invariant || inside_alpha(self, *call.caller, instance);
  });
}

/// Gets α into the caller's frame, if it is not there.
void fetch_alpha(thread_logic& self, frame& call) {
  frame& caller = *call.caller;
  call.lender = nullptr;
  if (caller_has_alpha(self, call)) return;
  if (node* instance = reachable_alpha(self, call)) {
    const node& root = instance->root();
    if (root.is == node::kind::invariant)
      call.lender = static_cast<const invariant_record*>(root.owner)->label.c_str();
    reach(self, caller, *instance);
  } else if (has_alpha(caller) && !caller.borrower && !caller.result.has_value() &&
             alpha_is_unfolded(self, call)) {
    borrow(self, caller, caller);
  }
}

}  // namespace

bool inside_alpha(const thread_logic& self, const frame& call, const node& folded) {
  if (!has_alpha(call)) return false;
  bool found = false;
  const node* at = &folded;
  for (; !at->is_root(); at = at->parent) {
    found = found || (at->hash == call.alpha_hash && at->predicate == call.terms->alpha &&
                      at->arguments == call.terms->alpha_arguments);
  }
  if (!found || at->is != node::kind::invariant) return found;
  // When α is a share, an invariant may hold another under the same name.
  return !call.borrower && !(call.result.has_value() && caller_has_alpha(self, call));
}

frame* enclosing_call(const thread_logic& self, const frame& inner, const node& folded) {
  for (frame* outer = inner.caller; outer && outer->under_alpha; outer = outer->caller) {
    if (inside_alpha(self, *outer, folded)) return outer;
  }
  return nullptr;
}

void fold_alpha(thread_logic& self, const frame& call) {
  if (reachable_alpha(self, call) || caller_has_alpha(self, call)) return;
  node& holder = *call.caller->holder;
  const scratch_root claimed(self.logic);
  try {
    const scoped_value probing(self.probing, true);
    claim_alpha(self, call, holder, *claimed, "the caller cannot lend the atomic precondition");
  } catch (const operation_abandoned&) {
    // α need not hold before a step borrows it.
    if (self.logic.broken) throw;
  }
  self.logic.held.pour(*claimed, holder, self.where);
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
                       "the caller cannot lend the atomic precondition",
                       "the caller must hold it, or an invariant must claim it by calling that predicate");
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
