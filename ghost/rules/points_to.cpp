// Claims about memory, and pure facts.
#include <optional>

#include <fmt/format.h>

#include <ghost/logic/claims.hpp>
#include <ghost/logic/run_claims.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/is_lock.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/points_to.hpp>
#include <ghost/rules/quick_check.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

location& live_location(thread_logic& self, const void* address, const location_type& type, site where) {
  site destroyed_at;
  std::string refusal;
  host& runtime = self.logic.runtime;
  location* at = type.bare ? runtime.find_ordinary(address, type, destroyed_at, refusal)
                           : runtime.find_location(address, type, destroyed_at);
  if (!refusal.empty()) refuse(self, claim_violation(self, violation_kind::misuse, refusal, where));
  if (at && at != self.dying) return *at;
  violation found =
      claim_violation(self, violation_kind::use_after_free,
                      fmt::format("the {} that is claimed has been destroyed", type.kind), where);
  if (destroyed_at.line() != 0) found.notes.push_back("it was destroyed at " + place(destroyed_at));
  refuse(self, std::move(found));
}

slot& enter_logic(thread_logic& self, location& at, slot::kind is) {
  checker& logic = self.logic;
  slot& fresh = at.claimed ? *at.claimed : logic.held.make_slot(is, at.id);
  fresh.is = is;
  fresh.at = &at;
  logic.runtime.enter_logic(at, fresh);
  if (logic.entered) logic.entered->push_back(at);
  logic.touch(at.id, true);
  logic.touch_whereabouts(fresh, true);
  return fresh;
}

namespace {

/// The program never accesses a predicate's copy of an object, so a claim on that would check nothing.
void forbid_copy(thread_logic& self, const void* address, const location_type& type, site where) {
  const auto at = reinterpret_cast<std::uintptr_t>(address);
  bool is_copy = type.bare && at > reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) &&
                 at < reinterpret_cast<std::uintptr_t>(self.claim.stack_top);
  for (const node* in = self.claim.target; in && !is_copy && !in->is_root(); in = in->parent)
    is_copy = in->is == node::kind::instance && in->predicate->type->encloses(in->arguments.view().data, at);
  if (!is_copy) return;
  violation found =
      claim_violation(self, violation_kind::misuse,
                      "a predicate claims its own copy of an object, and not the object", where);
  found.help =
      "a parameter whose type has == is copied, even if it is a const reference; take a pointer, or a "
      "reference "
      "that is not const";
  refuse(self, std::move(found));
}

/// The slot of a location; on its first claim, `first_holder` is taken to have had all of it.
slot& slot_of(thread_logic& self, const void* address, const location_type& type, node& first_holder,
              site where) {
  location& at = live_location(self, address, type, where);
  if (at.claimed && at.claimed->is != slot::kind::watched) return *at.claimed;
  forbid_copy(self, address, type, where);
  slot& fresh = enter_logic(self, at, slot::kind::location);
  self.logic.held.put(fresh, {}, first_holder, self.where);
  return fresh;
}

[[noreturn]] void refuse_share(thread_logic& self, slot& of, const std::string& share, site where) {
  checker& logic = self.logic;
  logic.held.spill();
  const std::string name = logic.runtime.location_name(*of.at);
  violation found =
      claim_violation(self, violation_kind::missing_resource, name + " is not there to claim", where);
  found.needed = fmt::format("{} ↦{}", name, share);
  if (of.is == slot::kind::fact) {
    found.found = portion_text(logic, of, {});
    found.help = "a frozen location is claimed with ghost::frozen";
  } else {
    const holding* here = logic.held.gather(of, *self.claim.source);
    found.found = here ? holding_text(logic, *here) : "none of it";
    note_holders(logic, of, self.claim.source, found);
  }
  refuse(self, std::move(found));
}

/// What the running predicate claimed next in its last run, if it was of this location.
inline holding* next_at(const thread_logic& self, const void* address, slot::kind is) {
  holding* next = self.logic.held.next_holding();
  return next && next->of->is == is && next->of->at && next->of->at->address == address ? next : nullptr;
}

/// Plain memory that a mutex has claimed leaves the logic once the mutex no longer does.
void tie_to_lock(const checker& logic, slot& of) {
  if (!logic.locking || !of.at->type->bare || std::string_view(of.at->type->kind) != "cell") return;
  of.guard = logic.locking;
  logic.locking->claims_plain = true;
}

/// Where no hook sees ordinary memory, a mutex's predicate that claims some only reads it.
bool is_only_read(const host& runtime, const location_type& type) { return type.bare && !runtime.hooks; }

/// Returns false if the claim is not to be made.
[[gnu::noinline]] bool note_claim(thread_logic& self, const void* address, const location_type& type) {
  checker& logic = self.logic;
  if (logic.locking && logic.locking->is_systems && is_only_read(logic.runtime, type)) return false;
  self.last_claim = {address, type.size};
  // The ledger says who may touch it, and so the footprint must not.
  if (lock_footprint* reading = logic.footprints ? self.locks.recording : nullptr)
    logic.footprints->record(*reading, reinterpret_cast<std::uintptr_t>(address), type.size, true);
  if (holding* next = next_at(self, address, slot::kind::location)) tie_to_lock(logic, *next->of);
  return true;
}

[[gnu::noinline]] void fetch_share(thread_logic& self, const void* address, const location_type& type,
                                   ra::frac share, site where) {
  if (may_only_look(self)) {
    const slot* of = live_location(self, address, type, where).claimed;
    if (of && of->is == slot::kind::location && ledger::has_share(*of, share, *self.acting->holder)) return;
  }
  claiming(self, [&] {
    slot& of = slot_of(self, address, type, *self.claim.source, where);
    if (of.is == slot::kind::location && take_claimed(self, of, {share})) return tie_to_lock(self.logic, of);
    refuse_share(self, of, share == ra::whole ? "" : ra::to_string(share), where);
  });
}

}  // namespace

void claim_share(const void* address, const location_type& type, ra::frac share, site where) {
  if (is_scouting()) return scout::claim_location(address, type, where);
  if (running_quickly && is_only_read(*current_thread().owner, type)) return;
  thread_logic& self = in_logic("ghost::points_to", where);
  if ((self.logic.footprints || self.logic.locking) && !note_claim(self, address, type)) return;
  holding* next = next_at(self, address, slot::kind::location);
  next && next->share == share ? self.logic.held.keep(*next) : fetch_share(self, address, type, share, where);
}

void claim_frozen(const void* address, const location_type& type, site where) {
  if (is_scouting()) return scout::claim_location(address, type, where);
  if (running_quickly && is_only_read(*current_thread().owner, type)) return;
  thread_logic& self = in_logic("ghost::frozen", where);
  if ((self.logic.footprints || self.logic.locking) && !note_claim(self, address, type)) return;
  if (holding* next = next_at(self, address, slot::kind::fact)) {
    self.logic.touch(next->of->id, false);
    return self.logic.held.keep(*next);
  }
  claiming(self, [&] {
    slot& of = slot_of(self, address, type, *self.claim.source, where);
    if (!self.auditing) self.logic.touch(of.id, false);
    if (of.is != slot::kind::fact) refuse_share(self, of, "□", where);
    self.logic.held.put(of, {}, *self.claim.target, self.where);
  });
}

void freeze(const void* address, const location_type& type, site where) {
  perform_or_scout("freeze", where, [&](thread_logic& self) {
    if (self.logic.scouting) return scout::claim_location(address, type, where);
    forbid_in_predicate(self, "ghost::freeze", where);
    slot& of = slot_of(self, address, type, *self.acting->holder, where);
    if (of.is == slot::kind::fact) return self.logic.touch(of.id, false);
    surrender(self, of, "freezing", where);
    of.is = slot::kind::fact;
    self.logic.touch(of.id, true);
  });
}

void let_claims_lapse(thread_logic& self, const mutex_guard& guard) {
  checker& logic = self.logic;
  node& holder = *self.acting->holder;
  std::vector<slot*> left;
  ledger::walk(holder, [&](const holding& part) {
    slot& of = *part.of;
    if (of.is != slot::kind::location || of.guard != &guard || !ledger::has_all(of, holder)) return;
    of.guard = nullptr;
    left.push_back(&of);
  });
  for (slot* of : left) {
    logic.touch(of->id, true);
    logic.touch_whereabouts(*of, true);
    logic.held.erase(*logic.held.gather(*of, holder));
    of->is = slot::kind::watched;
    if (logic.has_attached) continue;
    logic.runtime.hooks->release(const_cast<location&>(*of->at));
    logic.held.erase(*of);
  }
}

void checker::destroying(thread_context& by, location& at, site where) {
  if (has_attached) attached.erase(at.id);
  const scoped_value dying(thread_of(by).dying, &at);
  perform_in_section(thread_of(by), where, [&](thread_logic& self) {
    slot& of = *at.claimed;
    if (of.is == slot::kind::location) surrender(self, of, "destroying", where);
    if (of.is == slot::kind::fact) revoke(self, of);
    if (of.is == slot::kind::mutex && of.guard) mutex_destroyed(self, *of.guard);
    at.claimed = nullptr;
    held.erase(of);
  });
}

void require(bool condition, const char* what, site where) {
  if (running_quickly) return condition ? void() : throw quick_check::ended{quick_outcome::fails};
  if (is_scouting()) return;
  thread_logic& self = in_logic("ghost::pure", where);
  if (condition) [[likely]]
    return;
  refuse(self,
         claim_violation(self, violation_kind::false_assertion,
                         what ? fmt::format("\"{}\" is false", what) : "a pure assertion is false", where));
}

void refuse_returned() {
  if (is_scouting()) return;
  if (running_quickly) throw quick_check::ended{quick_outcome::fails};
  thread_logic& self = in_logic("a lambda that returns a condition", {});
  violation found = claim_violation(self, violation_kind::false_assertion, "a lambda returned false", {});
  found.help = "a bool that nothing reads is a condition; if it is not meant as one, do not return it";
  refuse(self, std::move(found));
}

void refuse_value(mismatch values, const void* address, const location_type* type, site where) {
  if (is_scouting()) return;
  if (running_quickly) throw quick_check::ended{quick_outcome::fails};
  thread_logic& self = in_logic("ghost::pure_equal", where);
  if (type && is_only_read(self.logic.runtime, *type)) type = nullptr, values.what = "a value";
  const std::string name =
      type ? self.logic.runtime.location_name(live_location(self, address, *type, where)) : "";
  violation found = claim_violation(
      self, violation_kind::false_assertion,
      type ? name + " holds another value" : fmt::format("{} is not what it must be", values.what), where);
  const std::string prefix = type ? name + " ↦ " : "";
  found.needed = prefix + values.needed;
  found.found = prefix + values.found;
  if (found.help.empty() && values.needed == values.found && values.found.find("‹") != std::string::npos) {
    found.help = "to see the values, give the type a to_string() or an operator<<, or make it a Hana struct";
  }
  found.notes.insert(found.notes.begin(), values.fields.begin(), values.fields.end());
  refuse(self, std::move(found));
}

}  // namespace ghost::detail
