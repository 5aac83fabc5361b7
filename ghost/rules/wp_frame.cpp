// Entering and leaving a call under a contract.
#include <fmt/core.h>

#include <ghost/logic/contract.hpp>
#include <ghost/rules/aupd_abort.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/own.hpp>

namespace ghost::detail {

namespace {

void check_commit(thread_logic& self, const frame& call, value_view returned) {
  const char* label = call.terms->label;
  if (call.token) self.logic.touch(call.token->hash, true);
  if (!call.result.has_value()) {
    refuse(self, {.kind = violation_kind::bad_commit,
                  .message = fmt::format("{} returns without having committed", label),
                  .path = {label},
                  .help = "every path through the call needs one step whose ghost code calls ghost::commit"});
  }
  if (returned == call.result.view()) return;
  refuse(self, {.kind = violation_kind::wrong_result,
                .message = fmt::format("{} returns something other than what it committed", label),
                .path = {label},
                .needed = call.result.to_string(),
                .found = returned.type->print(returned.data),
                .notes = {"it committed at " + site_text(call.committed_at)}});
}

void check_no_leak(thread_logic& self, const frame& call) {
  ledger::walk(*call.holder, [&](const holding& part) {
    if (part.of->is != slot::kind::location) return;
    violation found{
        .kind = violation_kind::leaked_permission,
        .message = fmt::format("{} returns with a share of {} that its postcondition does not claim",
                               call.terms->label, self.logic.runtime.location_name(*part.of->at)),
        .path = {call.terms->label},
        .help = "claim it in the postcondition, give it to an invariant or a parcel, or destroy it"};
    note_holders(self.logic, *part.of, nullptr, found);
    refuse(self, std::move(found));
  });
}

void pop(thread_logic& self, frame& call) {
  checker& logic = self.logic;
  if (call.token) retire_name(self, *call.token);
  if (logic.runtime.wants_footprints) {
    // What is dropped stops being a live frame for the updates of other threads.
    ledger::walk(*call.holder, [&](const holding& part) {
      if (part.of->is == slot::kind::ghost) logic.touch(part.of->id, false);
    });
  }
  forget_hooks(call);
  self.top = self.acting = call.caller;
  logic.held.drop(*call.holder);
  logic.frames.erase(call);
}

/// Ends the step of a write to a cell whose value threw half way.
void end_interrupted_write() {
  thread_logic* self = current_thread().logic;
  if (!self || !self->begun_early) return;
  if (self->sections != 0) attempt(*self, [&] { settle(*self); });
  end_operation(*self);
}

}  // namespace

call_scope::call_scope(const contract_terms& terms, site where) : where_(where) {
  const bool in_step = current_thread().watched;
  perform(terms.label, where, [&](thread_logic& self) {
    checker& logic = self.logic;
    if (in_step) {
      refuse_misuse(
          self, fmt::format("GHOST_CALL of {} is inside a step, ghost code or a predicate", terms.label),
          where,
          "a step is one access; to run ghost code at a call's linearization point use ghost::on_commit");
    }
    frame& call = logic.frames.make(&self, nullptr, self.top, &terms, where);
    call.holder = &logic.held.make_root(node::kind::frame, &call);
    if (terms.alpha) call.alpha_hash = instance_hash(*terms.alpha, terms.alpha_arguments.view());
    if (logic.runtime.tracing) logic.runtime.note(event_kind::call, terms.label);
    if (terms.precondition) {
      transfer(self, *self.top->holder, *call.holder, terms.label, "the precondition does not hold",
               [&] { call.witness = terms.precondition(nullptr); });
    }
    call.under_alpha = terms.alpha || self.top->under_alpha;
    if (terms.alpha) fold_alpha(self, call);
    frame_ = self.top = &call;
  });
}

void call_scope::finish(const void* result) {
  frame* call = std::exchange(frame_, nullptr);
  if (!call) return;
  end_interrupted_write();
  perform("return", where_, [&](thread_logic& self) {
    const contract_terms& terms = *call->terms;
    if (self.logic.runtime.tracing) self.logic.runtime.note(event_kind::ret, terms.label);
    if (terms.convert) check_commit(self, *call, {terms.result_type, result});
    if (terms.postcondition) {
      transfer(self, *call->holder, *call->caller->holder, terms.label, "the postcondition does not hold",
               [&] { terms.postcondition(call->witness, result); });
    }
    check_no_leak(self, *call);
    pop(self, *call);
  });
}

void call_scope::unwind() {
  end_interrupted_write();
  perform("throw", where_, [&](thread_logic& self) {
    self.logic.held.pour(*frame_->holder, *frame_->caller->holder, where_);
    pop(self, *frame_);
  });
}

}  // namespace ghost::detail
