#include <algorithm>
#include <iterator>

#include <fmt/format.h>

#include <ghost/logic/invariant.hpp>
#include <ghost/rules/aupd_abort.hpp>
#include <ghost/rules/aupd_help.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/fold.hpp>
#include <ghost/rules/ghost_map.hpp>
#include <ghost/rules/inv.hpp>
#include <ghost/rules/mask.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

namespace {

constexpr const char* does_not_close = "an invariant does not close";

invariant_record* find_invariant(const checker& logic, const invariant_base* inv) {
  return logic.invariants.find(reinterpret_cast<std::uintptr_t>(inv),
                               [](const invariant_record&) { return true; });
}

invariant_record& live_invariant(thread_logic& self, const invariant_base* inv, site where) {
  if (invariant_record* record = find_invariant(self.logic, inv)) return *record;
  violation found = claim_violation(self, violation_kind::dangling, "the invariant is not alive", where);
  if (!self.auditing)
    found.help = "it was destroyed, is not constructed yet, or was made outside this execution";
  refuse(self, std::move(found));
}

/// Making or destroying an invariant changes who may access its locations.
void touch_locations(const checker& logic, const node& holder) {
  if (!logic.runtime.wants_footprints) return;
  ledger::walk(holder, [&](const holding& part) {
    if (part.of->is == slot::kind::location) logic.touch(part.of->id, true);
  });
}

void establish(thread_logic& self, invariant_record& inv, node& from, const char* purpose) {
  ledger& held = self.logic.held;
  ledger::close(*inv.holder);
  transfer(self, from, *inv.holder, inv.label.c_str(), purpose, [&] {
    folding claims(held, *inv.holder, from, self.where);
    inv.claims(inv.witness);
    if (claims.has_rest()) held.release_rest(claims);
  });
}

auto locations_in(const node& holder) {
  decltype(opening_notes::locations) all;
  ledger::walk(holder, [&](const holding& part) {
    if (part.of->is == slot::kind::location) all.emplace_back(part.of, part.of->id);
  });
  std::ranges::sort(all);
  return all;
}

[[gnu::noinline]] void take_notes(thread_logic& self, invariant_record& inv) {
  checker& logic = self.logic;
  inv.notes = std::make_unique<opening_notes>();
  if (!logic.published.empty()) inv.notes->loans = possible_loans(self, inv);
  if (logic.runtime.wants_footprints) {
    // The step depends also on what the invariant is about to let go.
    touch_claims(logic, *inv.holder);
    inv.notes->locations = locations_in(*inv.holder);
  }
  if (logic.runtime.tracing) {
    logic.runtime.note(event_kind::open, invariant_text(logic, inv));
    inv.opened_unseen = true;
    inv.notes->before = inventory_of(logic, *inv.holder);
  }
}

[[gnu::noinline]] void close_with_notes(thread_logic& self, invariant_record& inv, node& from) {
  checker& logic = self.logic;
  const std::unique_ptr<opening_notes> notes = std::move(inv.notes);
  const key_watch watch(self, *inv.holder);
  establish(self, inv, from, does_not_close);
  if (logic.runtime.wants_footprints) {
    logic.touch(inv.contents, !watch.only_keys());
    // Which reads get through this invariant, and open it, has changed.
    decltype(notes->locations) moved;
    std::ranges::set_symmetric_difference(notes->locations, locations_in(*inv.holder),
                                          std::back_inserter(moved));
    for (const auto& [of, id] : moved) logic.touch_whereabouts(id, true);
  }
  if (!notes->before) return;
  const std::string name = invariant_text(logic, inv);
  logic.runtime.note(event_kind::close, name);
  const inventory after = inventory_of(logic, *inv.holder);
  const std::string holder = holder_text(logic, from);
  for (const std::string& moved : missing_from(logic, *notes->before, after, after)) {
    logic.runtime.note(event_kind::transfer, fmt::format("{} → {}: {}", name, holder, moved));
  }
  for (const std::string& moved : missing_from(logic, after, *notes->before, after)) {
    logic.runtime.note(event_kind::transfer, fmt::format("{} → {}: {}", holder, name, moved));
  }
}

/// Claims the invariant again from its own resources, and leaves in `rest` what it no longer claims.
void reclaim(thread_logic& self, invariant_record& inv, node& rest, const char* purpose) {
  const node* top = inv.holder->children.first;
  const site got_at = top ? top->got_at : inv.made_at;
  inv.holder->opened_in = self.logic.operations;
  self.logic.held.pour(*inv.holder, rest, got_at);
  establish(self, inv, rest, purpose);
  for (node& child : inv.holder->children) child.got_at = got_at;
}

[[noreturn, gnu::cold]] void refuse_reopening(thread_logic& self, const invariant_record& inv,
                                              const frame& into, site where) {
  const checker& logic = self.logic;
  refuse(self, {.kind = violation_kind::reopened_invariant,
                .message = fmt::format("{} opens {}, which this step opened for {}",
                                       holder_text(logic, *into.holder), invariant_text(logic, inv),
                                       holder_text(logic, *inv.open_in->holder)),
                .notes = {"the second opening is at " + place(where)},
                .help = "a library and its caller cannot share an invariant at a linearization point"});
}

}  // namespace

void open_invariant(thread_logic& self, invariant_record& inv, frame& into, site where) {
  checker& logic = self.logic;
  if (inv.open_in == &into) return;
  if (inv.open_in) refuse_reopening(self, inv, into, where);
  self.obligations.push_back({&inv, nullptr, self.serving});
  if (logic.runtime.wants_footprints || logic.runtime.tracing || !logic.published.empty())
    take_notes(self, inv);
  inv.open_in = &into;
  inv.holder->opened_in = logic.operations;
  logic.held.open(*inv.holder, *into.holder, self.where);
}

void discharge(thread_logic& self, const frame* call) {
  auto& owed = self.obligations;
  for (std::size_t i = owed.size(); i != 0; i = std::min(i - 1, owed.size())) {
    if (call && owed[i - 1].serves != call) continue;
    const obligation last = owed[i - 1];
    i == owed.size() ? owed.pop_back() : void(owed.erase(owed.begin() + static_cast<std::ptrdiff_t>(i - 1)));
    if (!last.opened) {
      give_back(self, *last.borrowed);
      continue;
    }
    invariant_record& inv = *last.opened;
    node& from = *std::exchange(inv.open_in, nullptr)->holder;
    inv.notes ? close_with_notes(self, inv, from) : establish(self, inv, from, does_not_close);
  }
}

void mark_stale(checker& logic, invariant_record& inv) {
  logic.touch(inv.contents, true);
  if (!std::exchange(inv.stale, true)) logic.stale.push_back(&inv);
}

void recheck_stale(thread_logic& self) {
  checker& logic = self.logic;
  for (invariant_record* inv : std::exchange(logic.stale, {})) {
    inv->stale = false;
    logic.touch(inv->contents, true);
    touch_claims(logic, *inv->holder);
    const scratch_root rest(logic);
    reclaim(self, *inv, *rest, "an invariant relies on what was just destroyed or retired");
    logic.held.pour(*rest, *self.top->holder, self.where);
  }
}

void audit(thread_logic& self) {
  checker& logic = self.logic;
  const scoped_value auditing(self.auditing, true);
  for (invariant_record& inv : logic.live_invariants) {
    const scratch_root rest(logic);
    reclaim(self, inv, *rest, "an invariant that nobody opened no longer holds");
    ledger::walk(*rest, [&](const holding& part) {
      if (part.of->is == slot::kind::fact) return;
      // A claim of a persistent element leaves a copy.
      any_value unused;
      const void* element = part.element.view().data;
      if (element &&
          static_cast<ghost_slot*>(part.of)->algebra->take(element, element, unused) == taken::nothing)
        return;
      refuse(self, {.kind = violation_kind::impure_predicate,
                    .message = fmt::format("{} claims less than it did, though nobody opened it",
                                           invariant_text(logic, inv)),
                    .path = {inv.label},
                    .notes = {"it no longer claims " + holding_text(logic, part)},
                    .help = "a predicate must read changing state only through claims"});
    });
  }
}

invariant_base::invariant_base(const char* label, body claims, any_value witness, site where) {
  perform_or_scout("make invariant", where, [&](thread_logic& self) {
    forbid_in_predicate(self, "an invariant's constructor", where);
    checker& logic = self.logic;
    invariant_record& inv =
        logic.invariant_records.make(reinterpret_cast<std::uintptr_t>(this), label, std::move(claims),
                                     std::move(witness), where, &self, ++logic.invariants_made);
    inv.holder = &logic.held.make_root(node::kind::invariant, &inv);
    inv.alive = &logic.held.make_slot(slot::kind::fact, logic.fresh_id(self.context));
    inv.alive->invariant = this;
    logic.invariants.insert(inv);
    logic.live_invariants.push(inv);
    logic.touch(inv.alive->id, true);
    inv.contents = logic.fresh_id(self.context);
    logic.touch(inv.contents, true);
    if (logic.scouting) return inv.claims(inv.witness);
    establish(self, inv, *self.acting->holder, "an invariant does not hold when it is made");
    touch_locations(logic, *inv.holder);
    if (logic.runtime.tracing) logic.runtime.note(event_kind::close, invariant_text(logic, inv));
  });
}

invariant_base::~invariant_base() {
  perform_or_scout("destroy invariant", {}, [&](thread_logic& self) {
    checker& logic = self.logic;
    invariant_record* inv = find_invariant(logic, this);
    if (!inv) return;
    if (logic.scouting) {
      logic.invariants.remove(*inv);
      return decltype(logic.live_invariants)::remove(*inv);
    }
    if (self.where.line() == 0) self.where = inv->made_at;
    if (inv->open_in) {
      if (inv->open_in != self.acting) open_invariant(self, *inv, *self.acting, self.where);
      for (frame* call = self.serving; call; call = call->caller) {
        if (call->lender == inv->label.c_str()) call->lender = nullptr;
      }
      std::erase_if(self.obligations, [&](const obligation& owed) { return owed.opened == inv; });
    }
    if (!inv->open_in) permit_destruction(self, *self.acting, *inv);
    ledger::close(*inv->holder);
    if (!inv->open_in) inv->holder->opened_in = 0;
    logic.touch(inv->alive->id, true);
    logic.touch(inv->contents, true);
    touch_locations(logic, *inv->holder);
    touch_claims(logic, *inv->holder);
    if (logic.runtime.tracing) logic.runtime.note(event_kind::open, invariant_text(logic, *inv));
    logic.held.pour(*inv->holder, *self.acting->holder, self.where);
    revoke(self, *inv->alive);
    if (inv->stale) {
      logic.touch(checker::stale_id, true);
      std::erase(logic.stale, inv);
    }
    logic.held.drop(*inv->holder);
    logic.held.erase(*inv->alive);
    logic.invariants.remove(*inv);
    decltype(logic.live_invariants)::remove(*inv);
    logic.invariant_records.erase(*inv);
  });
}

void holds(const invariant_base* inv, site where) {
  if (is_scouting()) return;
  thread_logic& self = in_logic("ghost::holds", where);
  if (holding* next = self.logic.held.next_holding();
      next && next->of->is == slot::kind::fact && next->of->invariant == inv && inv) {
    self.logic.touch(next->of->id, false);
    return self.logic.held.keep(*next);
  }
  claiming(self, [&] {
    slot& alive = *live_invariant(self, inv, where).alive;
    if (!self.auditing) self.logic.touch(alive.id, false);
    self.logic.held.put(alive, {}, *self.claim.target, self.where);
  });
}

void open(const invariant_base* inv, site where) {
  if (is_scouting()) return;
  thread_logic& self = in_ghost_code("ghost::open", where);
  invariant_record& record = live_invariant(self, inv, where);
  frame* call = record.open_in ? nullptr : masking_call(self, *self.acting, record);
  if (!call) return open_invariant(self, record, *self.acting, where);
  self.logic.touch(record.contents, true);
  if (call->token) self.logic.touch(call->token->hash, false);
  const bool lends = lends_alpha(self, record, *call);
  if (lends && !call->result.has_value()) {
    if (!call->borrower) borrow(self, *call, *self.acting);
    return;
  }
  refuse(self,
         {.kind = lends ? violation_kind::bad_commit : violation_kind::no_permission,
          .message = fmt::format("{} opens {}{}", call->terms->label, invariant_text(self.logic, record),
                                 lends ? " after it committed" : ", which its contract does not allow"),
          .notes = {"the opening is at " + place(where)},
          .help = mask_text(self, *call, record)});
}

any_value& witness_of(const invariant_base* inv, site where) {
  if (is_scouting()) return live_invariant(*current_thread().logic, inv, where).witness;
  thread_logic& self = in_ghost_code("an invariant's witness() or set_witness()", where);
  invariant_record& record = live_invariant(self, inv, where);
  if (record.open_in != self.acting) {
    refuse_misuse(
        self,
        fmt::format("the witness of {} is used while it is not open", invariant_text(self.logic, record)),
        where, "call ghost::open on it first");
  }
  self.logic.touch(record.contents, true);
  return record.witness;
}

}  // namespace ghost::detail
