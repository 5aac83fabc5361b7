// Steps: an access, its ghost code, and the closing of what they opened.
#include <fmt/format.h>

#include <ghost/logic/contract.hpp>
#include <ghost/logic/step.hpp>
#include <ghost/rules/attached.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

namespace {

[[noreturn]] void refuse_extra_access(thread_logic& self, const location& at, bool writes, site where) {
  const std::string access =
      fmt::format("{} {}", writes ? "writes" : "reads", self.logic.runtime.location_name(at));
  const std::string note = "that access is at " + place(where);
  if (self.claim.target) {
    refuse(self, {.kind = violation_kind::access_in_predicate,
                  .message = fmt::format("a predicate {} instead of claiming it", access),
                  .path = claim_path(self),
                  .notes = {note},
                  .help = "get the value from ghost::points_to, or from ghost::frozen"});
  }
  refuse(self,
         {.kind = violation_kind::second_access,
          .message = fmt::format("a step is at most one access, but this one also {}", access),
          .notes = {note},
          .help = "make that access before the step; ghost code can get a value from ghost::points_to"});
}

void begin_step(thread_logic& self, site where) {
  self.logic.runtime.enter(self.context, nullptr, where);
  ++self.sections;
  begin_operation(self, where);
}

}  // namespace

void checker::writing(thread_context& by, location& at, site where) {
  if (has_attached && (!broken || scouting) && !thread_of(by).in_ghost_code) keep_overwritten(*by.logic, at);
  // Borrowing may evaluate α, which must see the old value. Opening an invariant evaluates nothing, and can
  // wait.
  thread_logic* self = by.logic;
  if (broken || !self || self->running || (!self->top->under_alpha && published.empty())) return;
  self->begun_early = by.watched;
  begin_step(*self, where);
  attempt(*self, [&] { prepare_write(*self, *at.claimed); });
}

void checker::accessed(thread_context& by, location& at, bool writes, site where) {
  if (broken) {
    // The execution may go on without the logic, so the step that `writing` began must end.
    if (by.logic && by.logic->begun_early == false) end_operation(*by.logic);
    // Scouting makes the thread known to the logic at the same step as checking does.
    if (scouting && !thread_of(by).in_ghost_code && has_attached) {
      by.logic->where = where;
      run_attached(*by.logic, at, writes);
    }
    if (scouting && (writes || has_attached) && !by.watched) scout::follow_invariants(thread_of(by));
    return;
  }
  thread_logic& self = thread_of(by);
  if (self.running && !self.begun_early) {
    attempt(self, [&] { refuse_extra_access(self, at, writes, where); });
    return;
  }
  const bool has_ghost_code = std::exchange(self.begun_early, std::nullopt).value_or(by.watched);
  if (!self.running) begin_step(self, where);
  attempt(self, [&] {
    if (at.claimed) permit_access(self, *at.claimed, writes);
    if (has_attached) run_attached(self, at, writes);
    if (!has_ghost_code) settle(self);
  });
  // A GHOST_STEP goes on until its `step_scope` ends it.
  if (!has_ghost_code) end_operation(self);
}

step_scope::step_scope(site where) : self_(attached_thread(where)), where_(where) {
  if (!self_) return;
  if (!std::exchange(self_->context.watched, true)) return;
  self_ = nullptr;
  perform("step", where, [&](thread_logic& self) {
    refuse(self,
           {.kind = self.claim.target ? violation_kind::access_in_predicate : violation_kind::second_access,
            .message = "a GHOST_STEP is inside another step, ghost code or a predicate",
            .where = where,
            .path = claim_path(self)});
  });
}

void step_scope::finish(function_ref<void()> code) {
  if (!self_) return;
  // This also finishes a plain write.
  thread_logic& self = *current_thread().logic;
  const bool dropped = std::exchange(self.context.store_dropped, false);
  if (is_scouting()) {
    self_ = nullptr;
    self.where = where_;
    if (!dropped) scout::run(self, code);
    scout::follow_invariants(self);
    end_operation(self);
    return leave_no_trace(self.context);
  }
  if (!self.running) {
    self_ = nullptr;
    self.context.watched = false;
    if (dropped) return;
    perform("step", where_, [&](thread_logic& /*self*/) {
      refuse_misuse(self, "this GHOST_STEP accessed no ghost::atomic or ghost::cell", where_,
                    "for ghost code with no access, use GHOST(ghost::view_shift([&] { ... }))");
    });
    return;
  }
  if (self.sections != 0 && !self.logic.broken) {
    attempt(self, [&] {
      run_ghost_code(self, code);
      settle(self);
    });
  }
  self_ = nullptr;
  end_operation(self);
  leave_no_trace(self.context);
}

void step_scope::cancel() {
  // The access threw, so its ghost code does not run.
  thread_logic& self = *self_;
  self.context.store_dropped = false;
  if (self.sections != 0 && !self.logic.runtime.stopped) attempt(self, [&] { settle(self); });
  end_operation(self);
}

void view_shift(function_ref<void()> code, site where) {
  perform_or_scout("view shift", where, [&](thread_logic& self) {
    forbid_in_predicate(self, "ghost::view_shift", where);
    run_ghost_code(self, code);
  });
}

}  // namespace ghost::detail
