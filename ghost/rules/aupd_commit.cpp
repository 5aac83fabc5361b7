// The linearization point: a call's own commit, or a helper's.
#include <algorithm>

#include <fmt/format.h>

#include <ghost/logic/commit.hpp>
#include <ghost/rules/aupd_abort.hpp>
#include <ghost/rules/aupd_help.hpp>
#include <ghost/rules/aupd_lock.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/inv.hpp>
#include <ghost/rules/is_lock.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/own.hpp>
#include <ghost/rules/wp_frame.hpp>

namespace ghost::detail {

namespace {

const ra::ex<> commit_token{};

frame& atomic_call(thread_logic& self, const char* what, site where) {
  // A clause commits its own call, though the access may be in one that is nested in it.
  frame& call = self.attached_to && self.acting == self.top ? *self.attached_to : *self.acting;
  if (call.terms && call.terms->convert) return call;
  refuse(self, {.kind = violation_kind::bad_commit,
                .message = call.terms ? fmt::format("{} is called in {}, whose contract is not atomic", what,
                                                    call.terms->label)
                                      : fmt::format("{} is called outside any contract", what),
                .notes = {"the call is at " + place(where)},
                .help = "make the call through GHOST_CALL, with a contract that has .atomic or .lends"});
}

void refuse_second_commit(thread_logic& self, const frame& call, site where) {
  if (!call.result.has_value()) return;
  refuse(self,
         {.kind = violation_kind::bad_commit,
          .message = fmt::format("{} commits twice", call.terms->label),
          .notes = {fmt::format("it committed {} at {}", call.result.to_string(), place(call.committed_at)),
                    "the second commit is at " + place(where)}});
}

void spend_token(thread_logic& self, const frame& call, site where) {
  self.logic.touch(call.token->hash, true);
  const scratch_root spent(self.logic);
  transfer(self, *self.acting->holder, *spent, call.terms->label,
           "only the holder of a pending commit may commit",
           [&] { claim_element(self, *call.token, &commit_token, where); });
}

/// The x of the first α, or else the witness of the first lent predicate.
const clause& first_source(const frame& call) {
  const clause::kind is = call.terms->has_alpha ? clause::kind::atomic : clause::kind::lend;
  return *std::ranges::find(call.terms->clauses, is, &clause::is);
}

/// The caller's side of a commit: β, the lent predicate, and the caller's ghost code.
/// `keeper` has α.
void complete(thread_logic& self, frame& call, frame& by, node& keeper) {
  using enum clause::kind;
  const contract_terms& terms = *call.terms;
  frame& caller = *call.caller;
  const void* r = call.result.view().data;
  if (terms.has_alpha) {
    std::erase_if(self.obligations, [&](const obligation& owed) { return owed.borrowed == &call; });
    call.borrower = nullptr;
  }
  for (const clause& term : terms.clauses) {
    if (term.is != atomic) continue;
    transfer(self, keeper, *caller.holder, lender_label(call), "the atomic postcondition does not hold",
             [&] { term.run(witness(call, term), r); });
  }
  for (const clause& term : terms.clauses) {
    if (term.is != lend) continue;
    const bool read =
        (&term)[1].takes || (caller.on_commit && caller.on_commit->takes_x && &term == &first_source(call));
    transfer(self, *by.holder, *caller.holder, terms.label, "the call cannot lend what its contract says",
             [&] { run_opening(call, term, r, read); });
  }
  if (caller.on_commit) {
    const scoped_value acting(self.acting, &caller);
    const scoped_value serving(self.serving, &call);
    caller.on_commit->code(witness(call, first_source(call)), call.result);
  }
  for (const clause& term : terms.clauses) {
    if (term.is != reclaim) continue;
    transfer(self, *caller.holder, *by.holder, terms.label,
             "the caller's ghost code did not give back what it must",
             [&] { term.run(witness(call, (&term)[-1]), r); });
  }
  if (call.lock) return_alpha(self, call, keeper);
  discharge(self, &call);
}

}  // namespace

void commit(const name_id* pending, value_view result, function_ref<void(const any_value&)> shift,
            site where) {
  if (is_scouting()) return scout::commit(pending, result, shift);
  thread_logic& self = in_ghost_code("ghost::commit", where);
  checker& logic = self.logic;
  frame& by = *self.acting;
  frame& call =
      pending ? *live_name(self, *pending, where).pending : atomic_call(self, "ghost::commit", where);
  const contract_terms& terms = *call.terms;
  refuse_second_commit(self, call, where);
  any_value r = terms.convert(result);
  if (!r.has_value()) {
    refuse_misuse(self,
                  fmt::format("{} commits a value of type {}, but its contract's result is {}", terms.label,
                              result.type->name(), terms.result_type->name()),
                  where, "convert the value to the contract's result type");
  }
  if (call.token) spend_token(self, call, where);
  node& keeper = call.lock ? locked_alpha(self, call, by, where) : *by.holder;
  std::optional<under_lock> afresh;
  if (call.lock) afresh.emplace(logic, *call.lock);
  if (has_alpha(call) && !call.borrower && !(call.token && take_up_loan(self, call, by)))
    borrow(self, call, by);
  shift(witness(call, first_source(call)));
  refuse_second_commit(self, call, where);

  call.result = std::move(r);
  if (call.token) std::erase(logic.published, &call);
  call.committed_at = self.where;
  if (logic.runtime.tracing) {
    const std::string helped = &call == &by ? "" : " for " + logic.runtime.thread_name(call.thread->context);
    logic.runtime.note(event_kind::commit,
                       fmt::format("{}{} → {}", terms.label, helped, call.result.to_string()));
  }
  complete(self, call, by, keeper);
}

name_id pending_commit(site where) {
  if (is_scouting()) return {};
  thread_logic& self = in_ghost_code("ghost::pending_commit::current", where);
  frame& call = atomic_call(self, "ghost::pending_commit::current", where);
  if (!call.token) {
    call.token = &make_name(self, name_type_of<ra::ex<>>, "pending commit", nullptr);
    call.token->pending = &call;
    if (!call.result.has_value()) deposit(self, *call.token, &commit_token, *call.holder);
    if (!call.result.has_value() && has_alpha(call)) self.logic.published.push_back(&call);
  }
  return handle_of(self, *call.token);
}

// A frame's hook is read by other threads only while this one is inside a call, so neither function needs a
// section.
void commit_hook::install() {
  thread_logic* self = attached_thread({});
  if (!self) return;
  in = self->top;
  serial = self->logic.runtime.serial;
  outer = std::exchange(in->on_commit, this);
}

void commit_hook::remove() {
  const host& runtime = *current_thread().owner;
  if (!in || runtime.stopped || runtime.serial != serial) return;
  commit_hook** link = &in->on_commit;
  while (*link != this) link = &(*link)->outer;
  *link = outer;
}

void forget_hooks(const frame& ending) {
  for (commit_hook* installed = ending.on_commit; installed; installed = installed->outer)
    installed->in = nullptr;
}

}  // namespace ghost::detail
