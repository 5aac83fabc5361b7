#include <exception>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/rules/explain.hpp>
#include <ghost/rules/inv.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/quick_check.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

namespace {

void leave_sections(thread_logic& self, unsigned down_to) noexcept {
  for (; self.sections > down_to; --self.sections) self.logic.runtime.leave(self.context);
}

/// Null if the execution stopped while the thread waited for its turn.
thread_logic* enter_section(thread_context& context, const char* action, site where) {
  host& runtime = *context.owner;
  runtime.enter(context, action, where);
  if (runtime.stopped) {
    runtime.leave(context);
    return nullptr;
  }
  if (!runtime.logic) runtime.logic = std::make_unique<checker>(runtime);
  thread_logic& self = static_cast<checker&>(*runtime.logic).thread_of(context);
  ++self.sections;
  return &self;
}

/// The host may unwind the thread from inside an operation.
class operation_scope {
 public:
  operation_scope(thread_logic& self, site where) : self_(self), watched_(self.context.watched) {
    begin_operation(self, where);
  }
  operation_scope(const operation_scope&) = delete;
  operation_scope& operator=(const operation_scope&) = delete;
  ~operation_scope() {
    end_operation(self_);
    self_.context.watched = watched_;
  }

 private:
  thread_logic& self_;
  bool watched_;
};

void note_exception(thread_logic& self, const char* what) {
  if (self.logic.runtime.stopped || self.refusal) return;
  self.refusal = {.kind = violation_kind::exception,
                  .message = fmt::format("ghost code or a predicate threw: {}", what),
                  .where = self.where};
  self.logic.broken = true;
}

void report_refusal(thread_logic& self) {
  violation found = *std::exchange(self.refusal, std::nullopt);
  leave_sections(self, 0);
  if (self.logic.runtime.logic_lapsed) return;
  if (self.logic.out_of_order) {
    // The orders in which each store comes last are explored too, and judge the specification.
    return self.logic.runtime.caveat(
        "where a store went before an earlier one in modification order, the specification was followed only "
        "for as long as it held");
  }
  self.logic.runtime.fail(self.context, std::move(found));
}

/// Reports an exception of an unknown type as it passes. A `catch (...)` would keep the host from unwinding.
struct passing_exception {
  thread_logic* self;
  ~passing_exception() {
    if (!self) return;
    note_exception(*self, "something that is not a std::exception");
    if (self->refusal) report_refusal(*self);
  }
};

}  // namespace

void abandon_operation() { throw operation_abandoned{}; }

void refuse(thread_logic& self, violation found) {
  using enum violation_kind;
  const bool unmet = found.kind == missing_resource || found.kind == false_assertion ||
                     found.kind == dangling || found.kind == use_after_free;
  if (!self.logic.broken && !(self.probing && unmet)) {
    if (found.where.line() == 0) found.where = self.where;
    if (self.logic.runtime.keeps_states) self.logic.view_at_refusal = view_ledger(self.logic, &self, &found);
    self.refusal = std::move(found);
    self.logic.broken = true;
  }
  throw operation_abandoned{};
}

void refuse_misuse(thread_logic& self, std::string message, site where, std::string help) {
  refuse(self, {.kind = violation_kind::misuse,
                .message = std::move(message),
                .where = where,
                .help = std::move(help)});
}

bool attempt(thread_logic& self, function_ref<void()> body) {
  passing_exception watch{&self};
  try {
    // Scouting may begin in the middle of it.
    if (!self.logic.runtime.has_prophecies) [[likely]] {
      body();
    } else if (!scout::survives(self, body)) {
      scout::lose(self);
    }
  } catch (const operation_abandoned&) {
    if (self.logic.scouting) scout::lose(self);
  } catch (const std::exception& error) {
    self.logic.scouting ? scout::lose(self) : note_exception(self, error.what());
  }
  watch.self = nullptr;
  if (self.logic.scouting) scout::follow_invariants(self);
  // Looked at even if `body` returned, since a user's catch (...) may have swallowed the unwinding.
  if (!self.refusal) return !self.logic.runtime.stopped;
  report_refusal(self);
  return false;
}

void begin_operation(thread_logic& self, site where) {
  ++self.logic.operations;
  self.logic.held.flat =
      self.logic.runtime.audit || self.logic.runtime.tracing || self.logic.runtime.reporting;
  self.running = true;
  self.context.watched = true;
  self.where = where;
  self.acting = self.top;
}

void settle(thread_logic& self) {
  if (self.logic.broken) return;
  self.deferred = nullptr;
  if (!self.obligations.empty()) discharge(self, nullptr);
  // Whichever step comes first checks the stale invariants, and it may be one that mends them.
  self.logic.touch(checker::stale_id, !self.logic.stale.empty());
  if (!self.logic.stale.empty()) recheck_stale(self);
  if (self.logic.runtime.audit) audit(self);
  self.logic.held.tidy(*self.top->holder);
  self.logic.held.tidy(self.logic.commons);
}

void end_operation(thread_logic& self) noexcept {
  if (self.logic.operations == self.logic.scouts_after && self.running) scout::begin(self.logic);
  self.running = false;
  self.begun_early.reset();
  self.context.watched = false;
  leave_sections(self, 0);
}

void perform_in_section(thread_logic& self, site where, function_ref<void(thread_logic&)> body) {
  if (self.logic.broken) return leave_sections(self, self.running ? self.sections : 0);
  if (self.running) {
    attempt(self, [&] {
      if (self.deferred) open_deferred(self);
      body(self);
    });
    return;
  }
  const operation_scope scope(self, where);
  attempt(self, [&] {
    body(self);
    settle(self);
  });
}

void perform(const char* action, site where, function_ref<void(thread_logic&)> body) {
  thread_context& context = current_thread();
  if (context.owner->stopped) return;
  const bool nested = context.logic && context.logic->running;
  thread_logic* self = nested ? context.logic : enter_section(context, action, where);
  if (self) perform_in_section(*self, where, body);
  leave_no_trace(context);
}

thread_logic* attached_thread(site where) {
  thread_context& context = current_thread();
  if (context.owner->stopped) return nullptr;
  if (!context.logic && enter_section(context, nullptr, where)) leave_sections(*context.logic, 0);
  return context.logic;
}

void refuse_outside_logic(const char* what, site where) {
  if (running_quickly) throw quick_check::ended{quick_outcome::needs_ledger};
  const std::string message = fmt::format("{} was called outside ghost code", what);
  perform(what, where, [&](thread_logic& outside) {
    refuse_misuse(
        outside, message, where,
        "put it in the ghost code of a GHOST_STEP, or wrap it in GHOST(ghost::view_shift([&] { ... }))");
  });
  // A handler let the program go on, but there is no value to give the caller.
  throw std::logic_error(message);
}

void forbid_in_predicate(thread_logic& self, const char* what, site where) {
  if (!self.claim.target) return;
  refuse(self, {.kind = violation_kind::misuse,
                .message = fmt::format("{} was called inside a predicate or a contract's clause", what),
                .where = where,
                .path = claim_path(self),
                .help = "a predicate may only claim; change ghost state in the ghost code of a step"});
}

thread_logic& in_ghost_code(const char* what, site where) {
  thread_logic& self = in_logic(what, where);
  forbid_in_predicate(self, what, where);
  return self;
}

bool probe(thread_logic& self, function_ref<void()> claims) {
  try {
    const scoped_value probing(self.probing, true);
    claims();
    return true;
  } catch (const operation_abandoned&) {
    if (self.logic.broken) throw;
    return false;
  }
}

void assert_held(thread_logic& self, function_ref<void()> claims) {
  const scratch_root claimed(self.logic);
  node& holder = *self.acting->holder;
  transfer(self, holder, *claimed, nullptr, nullptr, claims);
  self.logic.held.pour(*claimed, holder, self.where);
}

}  // namespace ghost::detail
