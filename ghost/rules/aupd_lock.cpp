#include <algorithm>

#include <fmt/format.h>

#include <ghost/rules/aupd_abort.hpp>
#include <ghost/rules/aupd_lock.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/fold.hpp>
#include <ghost/rules/is_lock.hpp>
#include <ghost/rules/operation.hpp>

namespace ghost::detail {

namespace {

/// Moves α from one root to another, and returns x.
any_value move_alpha(thread_logic& self, const frame& call, const clause& alpha, node& from, node& to,
                     const char* purpose) {
  any_value x;
  transfer(self, from, to, call.terms->label, purpose, [&] {
    x = fetch_instance(self, *alpha.alpha, alpha.arguments.view(), &alpha.arguments, alpha.hash, {}).result;
  });
  return x;
}

any_value look_at_alpha(thread_logic& self, const frame& call, const clause& alpha, node& keeper,
                        const char* purpose) {
  if (self.logic.scouting) return scout::claim(*alpha.alpha, alpha.arguments.view());
  const scratch_root claimed(self.logic);
  any_value x = move_alpha(self, call, alpha, keeper, *claimed, purpose);
  self.logic.held.pour(*claimed, keeper, self.where);
  return x;
}

bool names_mutex(const clause& term, const mutex_guard& guard) {
  return term.is == clause::kind::unlock && term.invariant == guard.address;
}

node& keeper_of(const thread_logic& self, const mutex_guard& guard, bool shared) {
  return shared ? *guard.holder : *self.acting->holder;
}

void run_unlock_clauses(thread_logic& self, frame& call, const mutex_guard& guard) {
  const auto& clauses = call.terms->clauses;
  const auto alpha = std::ranges::find(clauses, clause::kind::atomic, &clause::is);
  const scoped_value committing(self.attached_to, &call);
  for (const clause& term : clauses) {
    if (!names_mutex(term, guard) || call.result.has_value()) continue;
    const any_value x = alpha != clauses.end() ? witness(call, *alpha) : any_value();
    const auto code = [&] { term.run(x, nullptr); };
    self.logic.scouting ? scout::run(self, code) : run_ghost_code(self, code);
  }
}

[[noreturn, gnu::cold]] void refuse_change(thread_logic& self, frame& call, const clause& alpha,
                                           const any_value& x) {
  const bool committed = call.result.has_value();
  refuse(self,
         {.kind = violation_kind::bad_commit,
          .message = fmt::format("{} changed {} {}", call.terms->label, alpha.alpha->label,
                                 committed ? "after it committed" : "under the lock, and did not commit"),
          .path = {call.terms->label, alpha.alpha->label},
          .needed = witness(call, alpha).to_string(),
          .found = x.to_string(),
          .help = committed
                      ? "a call takes effect once: commit at the unlock, and make the whole change before it"
                      : "call ghost::commit in the contract's .on_unlock"});
}

}  // namespace

void find_lending_lock(thread_logic& self, frame& call) {
  checker& logic = self.logic;
  mutex_guard* lender = nullptr;
  for (const clause& term : call.terms->clauses) {
    if (term.is != clause::kind::unlock) continue;
    const auto named = logic.guard_of_mutex.find(term.invariant);
    if (named == logic.guard_of_mutex.end() && !logic.scouting) {
      refuse_misuse(
          self,
          fmt::format("the .on_unlock of {} names a mutex that has no lock_invariant", call.terms->label),
          self.where, "give the mutex one, even if it states nothing");
    }
    if (named == logic.guard_of_mutex.end()) continue;
    named->second->follow_locks();
    if (!lender) lender = named->second;
  }
  const bool callers_side_has_it = any_alpha(call, [&](const clause& alpha) {
    // A call that is made with the lock held gets α from its caller, like any other resource.
    if (const auto found = logic.lenders.find(alpha.hash);
        !lender && found != logic.lenders.end() && found->second->footprint.holder != &self.locks)
      lender = found->second;
    return find_alpha(self, alpha, [&](node& instance) {
      const node& root = instance.root();
      return instance.linear && (&root == call.caller->holder || root.is == node::kind::invariant ||
                                 inside_alpha(self, *call.caller, instance));
    }) != nullptr;
  });
  if (call.terms->has_alpha && !callers_side_has_it) call.lock = lender;
  if (call.lock) call.lock->follow_locks();
}

void lend_at_lock(thread_logic& self, mutex_guard& guard, bool shared) {
  for (frame* call = self.top; call->terms; call = call->caller) {
    if (call->lock != &guard || call->section) continue;
    call->section = {shared, guard.depth};
    const under_lock afresh(self.logic, guard);
    for (const clause& alpha : call->terms->clauses) {
      if (!alpha.alpha) continue;
      const any_value& x = witness(*call, alpha) =
          look_at_alpha(self, *call, alpha, keeper_of(self, guard, shared),
                        "the mutex cannot lend the atomic precondition");
      if (self.logic.runtime.tracing) {
        self.logic.runtime.note(event_kind::borrow, fmt::format("{} for {}, with {}", alpha.alpha->label,
                                                                call->terms->label, x.to_string()));
      }
    }
  }
}

void take_back_at_unlock(thread_logic& self, mutex_guard& guard, bool shared) {
  for (frame* call = self.top; call->terms; call = call->caller) {
    const bool lent = call->lock == &guard && call->section;
    if (!shared && guard.depth != (lent ? call->section->depth : 1)) continue;
    const under_lock afresh(self.logic, guard);
    run_unlock_clauses(self, *call, guard);
    if (!lent) continue;
    call->section.reset();
    for (const clause& alpha : call->terms->clauses) {
      if (!alpha.alpha || self.logic.scouting) continue;
      const any_value x = look_at_alpha(self, *call, alpha, keeper_of(self, guard, shared),
                                        "the unlock cannot give back the atomic precondition");
      if (x != witness(*call, alpha)) refuse_change(self, *call, alpha, x);
    }
  }
}

node& locked_alpha(thread_logic& self, const frame& call, const frame& by, site where) {
  if (call.section && call.thread == &self) return call.section->shared ? *call.lock->holder : *by.holder;
  refuse(self, {.kind = violation_kind::bad_commit,
                .message = fmt::format("{} commits without the lock that lends its atomic precondition",
                                       call.terms->label),
                .notes = {"the commit is at " + place(where)},
                .help = "commit in the contract's .on_unlock, or at an access under the lock"});
}

void return_alpha(thread_logic& self, frame& call, node& keeper) {
  for (const clause& alpha : call.terms->clauses) {
    if (!alpha.alpha) continue;
    // β need not have claimed α.
    const scratch_root claimed(self.logic);
    probe(self, [&] { move_alpha(self, call, alpha, *call.caller->holder, *claimed, nullptr); });
    self.logic.held.pour(*claimed, keeper, self.where);
    witness(call, alpha) =
        look_at_alpha(self, call, alpha, keeper, "the commit cannot give the mutex its α back");
  }
}

}  // namespace ghost::detail
