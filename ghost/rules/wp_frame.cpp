// Entering and leaving a call under a contract.
#include <algorithm>

#include <fmt/format.h>

#include <ghost/logic/contract.hpp>
#include <ghost/rules/attached.hpp>
#include <ghost/rules/aupd_abort.hpp>
#include <ghost/rules/aupd_lock.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/is_lock.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/own.hpp>
#include <ghost/rules/wp_frame.hpp>

namespace ghost::detail {

namespace {

/// The `pre` whose witness `reader` takes: of those with the right type, the nearest before it or else the
/// first after it.
const clause* source_of(const contract_terms& terms, const clause& reader) {
  if (!reader.takes) return nullptr;
  const clause *fitting = nullptr, *other = nullptr;
  for (const clause& term : terms.clauses) {
    if (term.is != clause::kind::pre || !term.gives) continue;
    const clause*& best = term.gives == reader.takes ? fitting : other;
    if (!best || &term < &reader) best = &term;
  }
  return fitting ? fitting : other;
}

bool is_read(const contract_terms& terms, const clause& pre) {
  return pre.gives && std::ranges::any_of(terms.clauses, [&](const clause& term) {
    return (term.is == clause::kind::post || term.is == clause::kind::throws) &&
           source_of(terms, term) == &pre;
  });
}

/// Claims the `post` or the `throws` clauses from the body.
void hand_back(thread_logic& self, frame& call, clause::kind is, const void* result, const char* purpose) {
  for (const clause& term : call.terms->clauses) {
    if (term.is != is) continue;
    const clause* source = source_of(*call.terms, term);
    transfer(self, *call.holder, *call.caller->holder, call.terms->label, purpose,
             [&] { term.run(source ? witness(call, *source) : any_value(), result); });
  }
}

/// Stands in for `hand_back` while scouting.
void follow_clauses(frame& call, clause::kind is, const void* result) {
  for (const clause& term : call.terms->clauses) {
    if (term.is != is) continue;
    const clause* source = source_of(*call.terms, term);
    scout::follow(*call.thread, [&] { term.run(source ? witness(call, *source) : any_value(), result); });
  }
}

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
                .notes = {"it committed at " + place(call.committed_at)}});
}

void check_no_leak(thread_logic& self, const frame& call, const char* ends, const char* claims) {
  ledger::walk(*call.holder, [&](const holding& part) {
    if (part.of->is != slot::kind::location) return;
    violation found{
        .kind = violation_kind::leaked_permission,
        .message = fmt::format("{} {} with a share of {} that its {} does not claim", call.terms->label, ends,
                               self.logic.runtime.location_name(*part.of->at), claims),
        .path = {call.terms->label},
        .help = "claim it in the postcondition, give it to an invariant or a parcel, or destroy it"};
    note_holders(self.logic, *part.of, nullptr, found);
    refuse(self, std::move(found));
  });
}

/// `heir` is the caller if it gets all that the body had.
void pop(thread_logic& self, frame& call, frame* heir) {
  checker& logic = self.logic;
  if (call.token) {
    std::erase(logic.published, &call);
    retire_name(self, *call.token);
  }
  forget_locks(self, call, heir);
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

clause& contract_terms::add(clause::kind is) {
  if (clauses.empty()) clauses.reserve(3);
  return clauses.emplace_back(clause{is});
}

void run_opening(frame& call, const clause& term, const void* r, bool read) {
  const any_value& given = witness(call, term) = term.run({}, r);
  if (read) return;
  if (term.unread) term.unread(given);
  if (term.label && !given.as<bool>()) note_untested(term.label);
}

void refuse_narrowing(const std::string& value, std::string_view type) {
  thread_logic& self = *current_thread().logic;
  violation found =
      claim_violation(self, violation_kind::misuse,
                      fmt::format("the value {} does not fit in the contract's {}", value, type), {});
  found.help = "give the contract and its clauses the type that the call returns";
  refuse(self, std::move(found));
}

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
    frame& call = logic.frames.make(&self, nullptr, self.top, &terms);
    call.holder = &logic.held.make_root(node::kind::frame, &call);
    call.witnesses.resize(terms.clauses.size());
    if (logic.runtime.tracing) logic.runtime.note(event_kind::call, terms.label);
    for (const clause& term : terms.clauses) {
      if (term.is != clause::kind::pre) continue;
      transfer(self, *self.top->holder, *call.holder, terms.label, "the precondition does not hold",
               [&] { run_opening(call, term, nullptr, is_read(terms, term)); });
    }
    call.under_alpha = terms.has_alpha || self.top->under_alpha;
    call.masked = terms.has_alpha || terms.restricts_opening || self.top->masked;
    call.invariants_before = logic.invariants_made;
    if (terms.has_unlock || (terms.has_alpha && !logic.lenders.empty())) find_lending_lock(self, call);
    if (has_alpha(call)) fold_alpha(self, call);
    if (!terms.attached.empty()) watch_for_call(self, terms);
    frame_ = self.top = &call;
  });
  if (!frame_ && is_scouting()) frame_ = scout::enter_call(terms, where);
}

void call_scope::finish(const void* result, const function_ref<void()>* fits) {
  frame* call = std::exchange(frame_, nullptr);
  if (!call) return;
  end_interrupted_write();
  perform_or_scout("return", where_, [&](thread_logic& self) {
    if (self.logic.scouting) return follow_clauses(*call, clause::kind::post, result);
    const contract_terms& terms = *call->terms;
    if (self.logic.runtime.tracing) self.logic.runtime.note(event_kind::ret, terms.label);
    if (fits) (*fits)();
    if (terms.convert) check_commit(self, *call, {terms.result_type, result});
    hand_back(self, *call, clause::kind::post, result, "the postcondition does not hold");
    check_no_leak(self, *call, "returns", "postcondition");
    pop(self, *call, nullptr);
  });
  if (is_scouting()) scout::leave_call(*call);
}

void call_scope::unwind() {
  end_interrupted_write();
  perform_or_scout("throw", where_, [&](thread_logic& self) {
    frame& call = *frame_;
    if (self.logic.scouting) return follow_clauses(call, clause::kind::throws, nullptr);
    const contract_terms& terms = *call.terms;
    if (terms.never_throws) {
      violation found{
          .kind = violation_kind::exception,
          .message = fmt::format("{} throws, though its contract says that it never does", terms.label),
          .path = {terms.label}};
      if (call.result.has_value()) found.notes.push_back("it committed at " + place(call.committed_at));
      refuse(self, std::move(found));
    }
    if (terms.may_throw) {
      hand_back(self, call, clause::kind::throws, nullptr, "the .throws clause does not hold");
      check_no_leak(self, call, "throws", ".throws clause");
      return pop(self, call, nullptr);
    }
    if (call.result.has_value()) {
      self.logic.runtime.caveat(fmt::format(
          "{} threw after it had committed; its contract needs .throws or .never_throws() to judge that",
          terms.label));
    }
    self.logic.held.pour(*call.holder, *call.caller->holder, where_);
    pop(self, call, call.caller);
  });
  if (is_scouting()) scout::leave_call(*frame_);
}

}  // namespace ghost::detail
