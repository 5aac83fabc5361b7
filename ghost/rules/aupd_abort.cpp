#include <fmt/format.h>

#include <ghost/rules/aupd_abort.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/fold.hpp>
#include <ghost/rules/inv.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

namespace {

constexpr const char* cannot_lend = "the caller cannot lend the atomic precondition";

any_value claim_alpha(thread_logic& self, const frame& call, const clause& alpha, node& from, node& to,
                      const char* purpose, const char* help = nullptr) {
  any_value x;
  transfer(self, from, to, lender_label(call), purpose, [&] {
    self.claim.help = help;
    x = fetch_instance(self, *alpha.alpha, alpha.arguments.view(), &alpha.arguments, alpha.hash, {}).result;
  });
  return x;
}

bool caller_has(const thread_logic& self, const frame& call, const clause& alpha) {
  return find_alpha(self, alpha, [&](node& instance) { return &instance.root() == call.caller->holder; });
}

bool is_unfolded(const thread_logic& self, const clause& alpha) {
  return !find_alpha(self, alpha, [](const node&) { return true; });
}

/// An instance of α that the caller could get by borrowing its own α or by opening an invariant.
node* reachable_alpha(const thread_logic& self, const frame& call, const clause& alpha) {
  return find_alpha(self, alpha, [&](node& instance) {
    return instance.root().is == node::kind::invariant || inside_alpha(self, *call.caller, instance);
  });
}

/// Gets α into the caller's frame, if it is not there.
void fetch_alpha(thread_logic& self, frame& call, const clause& alpha) {
  frame& caller = *call.caller;
  if (caller_has(self, call, alpha)) return;
  if (node* instance = reachable_alpha(self, call, alpha)) {
    if (const node& root = instance->root(); root.is == node::kind::invariant) {
      const auto& inv = *static_cast<const invariant_record*>(root.owner);
      call.lender = inv.label.c_str();
      if (call.lent_by != inv.contents && sole_lender(self, call, alpha)) call.lent_by = inv.contents;
    }
    reach(self, caller, *instance);
  } else if (has_alpha(caller) && !caller.borrower && !caller.result.has_value() &&
             is_unfolded(self, alpha)) {
    borrow(self, caller, caller);
  }
}

}  // namespace

const char* alpha_label(const frame& call) {
  const char* label = nullptr;
  any_alpha(call, [&](const clause& term) { return label = term.alpha->label; });
  return label;
}

const invariant_record* sole_lender(const thread_logic& self, const frame& call, const clause& alpha) {
  const node* lender = nullptr;
  const bool elsewhere = find_alpha(self, alpha, [&](node& instance) {
    const node& root = instance.root();
    if (root.is != node::kind::invariant)
      return &root == call.caller->holder || inside_alpha(self, *call.caller, instance);
    // What is persistent, anyone may have.
    if (!instance.linear) return false;
    return std::exchange(lender, &root) != nullptr;
  });
  return lender && !elsewhere ? static_cast<const invariant_record*>(lender->owner) : nullptr;
}

bool inside_alpha(const thread_logic& self, const frame& call, const node& folded) {
  if (!has_alpha(call) || folded.is_root()) return false;
  return any_alpha(call, [&](const clause& alpha) {
    bool found = false;
    const node* at = &folded;
    for (; !at->is_root(); at = at->parent)
      found = found || (at->hash == alpha.hash && !at->marks && at->predicate == alpha.alpha &&
                        at->arguments == alpha.arguments);
    if (!found || at->is != node::kind::invariant) return found;
    // When α is a share, an invariant may hold another under the same name.
    return !call.borrower && !(call.result.has_value() && caller_has(self, call, alpha));
  });
}

frame* enclosing_call(const thread_logic& self, const frame& inner, const node& folded) {
  for (frame* outer = inner.caller; outer && outer->under_alpha; outer = outer->caller) {
    if (inside_alpha(self, *outer, folded)) return outer;
  }
  return nullptr;
}

void fold_alpha(thread_logic& self, const frame& call) {
  checker& logic = self.logic;
  node& holder = *call.caller->holder;
  for (const clause& alpha : call.terms->clauses) {
    if (!alpha.alpha) continue;
    if (const node* instance = reachable_alpha(self, call, alpha)) {
      // Had this come before its parts were claimed or left the commons, it would have taken them.
      if (logic.runtime.wants_footprints)
        ledger::walk(*instance, [&](const holding& part) { logic.touch_whereabouts(*part.of, false); });
    } else if (!caller_has(self, call, alpha)) {
      // α need not hold before a step borrows it.
      const scratch_root claimed(logic);
      probe(self, [&] { claim_alpha(self, call, alpha, holder, *claimed, cannot_lend); });
      logic.held.pour(*claimed, holder, self.where);
    }
  }
}

bool alpha_is_unfolded(const thread_logic& self, const frame& call) {
  return any_alpha(call, [&](const clause& alpha) { return is_unfolded(self, alpha); });
}

const char* lender_label(const frame& call) { return call.lender ? call.lender : call.terms->label; }

void borrow(thread_logic& self, frame& call, frame& into) {
  checker& logic = self.logic;
  if (call.token) logic.touch(call.token->hash, true);
  call.lender = nullptr;
  for (const clause& alpha : call.terms->clauses) {
    if (!alpha.alpha) continue;
    {
      const scoped_value serving(self.serving, &call);
      fetch_alpha(self, call, alpha);
    }
    any_value& x = witness(call, alpha);
    x = claim_alpha(self, call, alpha, *call.caller->holder, *into.holder, cannot_lend,
                    "the caller must hold it, or an invariant or a lock_invariant must claim it by calling "
                    "that predicate");
    if (logic.runtime.tracing) {
      logic.runtime.note(event_kind::borrow, fmt::format("{} for {}, with {}", alpha.alpha->label,
                                                         call.terms->label, x.to_string()));
    }
  }
  call.borrower = &into;
  self.obligations.push_back({nullptr, &call, self.serving});
}

void give_back(thread_logic& self, frame& call) {
  checker& logic = self.logic;
  node& from = *std::exchange(call.borrower, nullptr)->holder;
  for (const clause& alpha : call.terms->clauses) {
    if (!alpha.alpha) continue;
    const any_value x = claim_alpha(self, call, alpha, from, *call.caller->holder,
                                    "the step cannot give back the atomic precondition");
    if (x != witness(call, alpha)) {
      refuse(self, {.kind = violation_kind::bad_commit,
                    .message = fmt::format("{} changed {} in a step that does not commit", call.terms->label,
                                           alpha.alpha->label),
                    .path = {lender_label(call), alpha.alpha->label},
                    .needed = witness(call, alpha).to_string(),
                    .found = x.to_string(),
                    .help = "this step is the linearization point: call ghost::commit in its ghost code"});
    }
    if (logic.runtime.tracing) logic.runtime.note(event_kind::give_back, alpha.alpha->label);
  }
  discharge(self, &call);
}

}  // namespace ghost::detail
