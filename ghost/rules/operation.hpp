// Running the logic: one operation at a time, inside the host's exclusive section, up to the first violation.
#pragma once

#include <ghost/rules/checker.hpp>
#include <ghost/rules/scouting.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

/// Unwinds ghost code and predicates, as far as the nearest `attempt`.
struct operation_abandoned {};

[[noreturn, gnu::cold]] void abandon_operation();

/// Ends the operation with this violation.
[[noreturn]] void refuse(thread_logic& self, violation found);
[[noreturn]] void refuse_misuse(thread_logic& self, std::string message, site where, std::string help = {});

/// Runs `body`. If it refuses or throws, leaves the logic's sections and reports to the host. True if it did
/// not.
bool attempt(thread_logic& self, function_ref<void()> body);

/// Runs `body` as an operation, or as part of the running one. Does nothing once checking has stopped.
void perform(const char* action, site where, function_ref<void(thread_logic&)> body);
/// The same for an observer's hook, which is already in a section.
void perform_in_section(thread_logic& self, site where, function_ref<void(thread_logic&)> body);

void begin_operation(thread_logic& self, site where);
/// Closes what the operation opened, and checks the invariants that it disturbed or, in audit mode, all.
void settle(thread_logic& self);
void end_operation(thread_logic& self) noexcept;

/// The calling thread's state, made if need be; null once checking has stopped.
thread_logic* attached_thread(site where);

[[noreturn]] void refuse_outside_logic(const char* what, site where);
/// The calling thread, which must be running ghost code or a predicate. `what` names the function that needs
/// it.
[[gnu::always_inline]] inline thread_logic& in_logic(const char* what, site where) {
  const thread_context* const context = known_thread();
  thread_logic* const self = context ? context->logic : nullptr;
  if (!self || !(self->claim.target || self->in_ghost_code)) refuse_outside_logic(what, where);
  if (self->logic.broken) abandon_operation();
  if (self->deferred) open_deferred(*self);
  return *self;
}
/// The calling thread, which must be running ghost code and not a predicate.
thread_logic& in_ghost_code(const char* what, site where);
/// Refuses if a predicate is running: a predicate only claims.
void forbid_in_predicate(thread_logic& self, const char* what, site where);

/// Runs `code` as the ghost code of the running step.
[[gnu::always_inline]] inline void run_ghost_code(thread_logic& self, const auto& code) {
  if (!self.in_ghost_code) self.ghost_code_top = __builtin_dwarf_cfa();
  const scoped_value running(self.in_ghost_code, true);
  code();
}

/// A root that lasts for a scope.
class scratch_root {
 public:
  explicit scratch_root(checker& logic) : logic_(logic), root_(logic.held.make_root(node::kind::scratch)) {}
  scratch_root(const scratch_root&) = delete;
  scratch_root& operator=(const scratch_root&) = delete;
  ~scratch_root() {
    if (!logic_.broken) logic_.held.drop(root_);
  }
  node& operator*() const { return root_; }

 private:
  checker& logic_;
  node& root_;
};

/// Runs `claims` so that what they claim moves from one root to another.
template <class Claims>
void transfer(thread_logic& self, node& from, node& to, const char* subject, const char* purpose,
              const Claims& claims) {
  const scoped_value cursor(self.claim,
                            {&from, &to, subject, purpose, 0, nullptr, __builtin_frame_address(0)});
  const scoped_value running(self.logic.held.current, nullptr);
  claims();
  if (self.logic.broken) throw operation_abandoned{};
}

/// Runs `claims`, and returns false in place of refusing if they cannot be met.
bool probe(thread_logic& self, function_ref<void()> claims);

/// Runs `claims` against the acting frame, which keeps what they claim.
void assert_held(thread_logic& self, function_ref<void()> claims);
/// Whether an assertion in ghost code may pass without moving anything. A search must know what it relied on.
inline bool may_only_look(const thread_logic& self) {
  return !self.claim.target && !self.logic.held.flat && !self.logic.runtime.wants_footprints;
}
/// Runs `claims` as part of the running predicate, or in ghost code as an assertion.
template <class Claims>
void claiming(thread_logic& self, Claims claims) {
  self.claim.target ? claims() : assert_held(self, claims);
}

}  // namespace ghost::detail
