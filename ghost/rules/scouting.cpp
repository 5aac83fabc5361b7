#include <ranges>

#include <ghost/logic/commit.hpp>
#include <ghost/rules/attached.hpp>
#include <ghost/rules/aupd_lock.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/prophecy.hpp>
#include <ghost/rules/scouting.hpp>

namespace ghost::detail {

namespace scout {

namespace {

thread_logic& caller() { return *current_thread().logic; }
prophecy_log& log_of(const thread_logic& self) { return prophecy_log::of(self.logic.runtime); }

const name_record* record_of(const thread_logic& self, const name_id& name) {
  return self.logic.names.find(name.id, [](const name_record&) { return true; });
}

/// Keeps what the logic does from being taken for the program's.
class hidden_section {
 public:
  explicit hidden_section(thread_logic& self) : self_(self) {
    self.logic.runtime.enter(self.context, nullptr, {});
  }
  hidden_section(const hidden_section&) = delete;
  hidden_section& operator=(const hidden_section&) = delete;
  ~hidden_section() { self_.logic.runtime.leave(self_.context); }

 private:
  thread_logic& self_;
};

/// Returns whether the code got to its end.
bool run_unchecked(thread_logic& self, function_ref<void()> code) {
  const hidden_section section(self);
  const scoped_value claims(self.scouted_claims, 0);
  const scoped_value ghost_code(self.in_ghost_code, true);
  try {
    return survives(self, code);
  } catch (const operation_abandoned&) {
    return false;
  } catch (const std::exception&) {
    return false;
  }
}

}  // namespace

std::atomic<unsigned> checkers = 0;

bool is_on_here() {
  const thread_logic* self = current_thread().logic;
  return self && !self->context.owner->stopped && self->logic.scouting;
}

void begin(checker& logic) {
  if (logic.broken) return;
  logic.scouting = logic.broken = prophecy_log::of(logic.runtime).now.scouted = true;
  ++checkers;
}

void end(checker& logic) {
  if (std::exchange(logic.scouting, false)) --checkers;
  if (!logic.runtime.foreseen) return;
  prophecy_log::pass& now = prophecy_log::of(logic.runtime).now;
  now.operations = logic.operations;
  now.out_of_order = logic.out_of_order || logic.runtime.logic_lapsed;
}

void lose(thread_logic& self) {
  site& lost_at = log_of(self).now.lost_at;
  if (lost_at.line() == 0) lost_at = self.where;
}

bool survives(thread_logic& self, function_ref<void()> code) {
  // A crash runs no destructor.
  const scoped_value cursor(self.claim, self.claim);
  const scoped_value ghost_code(self.in_ghost_code, self.in_ghost_code);
  const scoped_value call(self.attached_to, self.attached_to);
  return self.logic.runtime.survives(
      self.context, [](void* erased) { (*static_cast<function_ref<void()>*>(erased))(); }, &code);
}

void run(thread_logic& self, function_ref<void()> code) {
  if (!run_unchecked(self, code)) lose(self);
}

void follow(thread_logic& self, function_ref<void()> claims) {
  if (self.logic.runtime.claims_make_steps) run_unchecked(self, claims);
}

void follow_invariants(thread_logic& self) {
  if (self.in_ghost_code) return;
  for (invariant_record& inv : self.logic.live_invariants) follow(self, [&] { inv.claims(inv.witness); });
}

void claim_location(const void* address, const location_type& type, site where) {
  // No claim fails, so nothing else would end a loop round a cycle.
  constexpr std::uint32_t most_claims = 100'000;
  if (++caller().scouted_claims > most_claims && caller().in_ghost_code) throw operation_abandoned{};
  // Its accesses are to be steps, as they are when it is really claimed.
  if (caller().in_ghost_code) watch_location(caller(), address, type, where);
}

any_value claim(const predicate_info& predicate, value_view arguments) {
  // No claim fails, so nothing else would end a recursion round a cycle.
  constexpr unsigned deepest = 200;
  unsigned& depth = caller().claim.depth;
  if (depth >= deepest) throw operation_abandoned{};
  const scoped_value deeper(depth, depth + 1);
  return predicate.type->evaluate(predicate, arguments.data);
}

void alloc(name_id& handle, const name_type& type, const void* element) {
  thread_logic& self = caller();
  const hidden_section section(self);
  handle.id = self.logic.fresh_id(self.context);
  handle.serial = self.logic.runtime.serial;
  log_of(self).names.insert({handle.id, {&type}});
  update(handle, element);
}

void update(const name_id& name, const void* to) {
  thread_logic& self = caller();
  auto& names = log_of(self).names;
  if (const name_record* record = record_of(self, name)) names.insert({name.id, {record->type}});
  const auto known = names.find(name.id);
  if (known == names.end()) return;
  const name_type& type = *known->second.type;
  type.split(to, [&](value_view key, const void* part) {
    known->second.parts.emplace_back(key.type ? any_value(key) : any_value(),
                                     any_value({(key.type ? type.entry : type.whole)->value, part}));
  });
}

void own_some(const name_id& name, value_view key, function_ref<const void*(const void*)> match) {
  thread_logic& self = caller();
  const auto& names = log_of(self).names;
  if (const auto known = names.find(name.id); known != names.end()) {
    for (const auto& [at, part] : std::views::reverse(known->second.parts)) {
      if (at.view() == key && match(part.view().data)) return;
    }
  }
  const name_record* record = record_of(self, name);
  const ghost_slot* of = record ? self.logic.held.find_slot(*record, key) : nullptr;
  if (!of ||
      !of->holdings.find([&](const holding& part) { return match(part.element.view().data) != nullptr; }))
    throw operation_abandoned{};
}

void commit(const name_id* pending, value_view result, function_ref<void(const any_value&)> shift) {
  thread_logic& self = caller();
  frame* call = self.attached_to ? self.attached_to : self.top;
  if (pending) {
    const name_record* token = record_of(self, *pending);
    call = token ? token->pending : nullptr;
  }
  any_value x;
  for (std::size_t i = 0; call && call->terms && !x.has_value() && i < call->terms->clauses.size(); ++i) {
    const clause& term = call->terms->clauses[i];
    if (term.alpha) run(self, [&] { x = claim(*term.alpha, term.arguments.view()); });
  }
  run(self, [&] { shift(x); });
  if (!call || !call->terms || !call->terms->convert || !call->caller->on_commit) return;
  const scoped_value outer(self.attached_to, call->caller);
  run(self, [&] { call->caller->on_commit->code(x, call->terms->convert(result)); });
}

frame* enter_call(const contract_terms& terms, site where) {
  thread_logic& self = caller();
  self.where = where;
  decltype(frame::witnesses) witnesses(terms.clauses.size());
  // A clause resolves nothing, so nothing is lost if it cannot be followed.
  run_unchecked(self, [&] {
    if (!terms.attached.empty()) watch_for_call(self, terms);
    for (std::size_t i = 0; i < terms.clauses.size(); ++i) {
      if (terms.clauses[i].is == clause::kind::pre) witnesses[i] = terms.clauses[i].run({}, nullptr);
    }
  });
  const hidden_section section(self);
  self.top = &self.logic.frames.make(&self, nullptr, self.top, &terms);
  self.top->witnesses = std::move(witnesses);
  if (terms.has_unlock) find_lending_lock(self, *self.top);
  return self.top;
}

void leave_call(frame& call) {
  thread_logic& self = caller();
  if (self.top != &call) return;
  if (call.token) call.token->pending = nullptr;
  forget_hooks(call);
  self.top = call.caller;
}

}  // namespace scout

void perform_or_scout(const char* action, site where, function_ref<void(thread_logic&)> body) {
  bool ran = false;
  perform(action, where, [&](thread_logic& self) {
    ran = true;
    body(self);
  });
  if (ran || !is_scouting()) return;
  thread_logic& self = *current_thread().logic;
  if (!self.in_ghost_code) self.where = where;
  scout::run(self, [&] { body(self); });
  scout::follow_invariants(self);
  leave_no_trace(self.context);
}

}  // namespace ghost::detail
