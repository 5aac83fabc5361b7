#include <algorithm>
#include <optional>

#include <fmt/format.h>

#include <ghost/logic/contract.hpp>
#include <ghost/logic/sealed.hpp>
#include <ghost/rules/attached.hpp>
#include <ghost/rules/aupd_abort.hpp>
#include <ghost/rules/aupd_help.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/inv.hpp>
#include <ghost/rules/is_lock.hpp>
#include <ghost/rules/mask.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

namespace {

std::optional<ra::frac> share_in(const slot& of, const node& root) {
  std::optional<ra::frac> total;
  for (const holding& part : of.holdings) {
    if (&part.in->root() == &root) total = total ? *total + part.share : part.share;
  }
  return total;
}

bool suffices(const slot& of, const node& root, bool writes) {
  // The holdings of a location always add up to the whole.
  const bool other =
      of.holdings.find([&](const holding& part) { return (&part.in->root() == &root) != writes; });
  return other != writes;
}

/// Whether `folded` lies under `ghost::sealed` in an invariant.
bool is_sealed(const node& folded) {
  if (folded.root().is != node::kind::invariant) return false;
  const node* at = &folded;
  while (!at->is_root() && at->predicate->label != +seal_label) at = at->parent;
  return !at->is_root();
}

/// Whether a step of `by` could reach `folded`, judged without moving anything.
bool readable(thread_logic& self, frame& by, node& folded) {
  const node& root = folded.root();
  if (&root == by.holder) return true;
  if (is_sealed(folded)) return false;
  if (inside_alpha(self, by, folded)) {
    if (by.token) self.logic.touch(by.token->hash, false);
    return !by.result.has_value() && readable(self, *by.caller, folded);
  }
  if (const frame* helped = helped_call(self, by, folded)) return readable(self, *helped->caller, folded);
  if (root.is == node::kind::invariant) {
    if (frame* outer = enclosing_call(self, by, folded)) return readable(self, *outer, folded);
    const auto& inv = *static_cast<const invariant_record*>(root.owner);
    self.logic.touch(inv.contents, false);
    return !masking_call(self, by, inv);
  }
  if (root.is == node::kind::commons) {
    self.logic.touch(checker::commons_id, false);
    return true;
  }
  return is_read_locked(self, *by.holder, root);
}

/// Opens and borrows everything within reach that holds a part of the location.
void reach_all(thread_logic& self, slot& of) {
  frame& by = *self.top;
  self.logic.touch_whereabouts(of, false);
  // A borrow may reorder the list.
  while (of.holdings.find(
      [&](holding& part) { return &part.in->root() != by.holder && reach(self, by, *part.in); })) {
  }
}

std::string permission_help(const thread_logic& self, const slot& of) {
  frame& by = *self.acting;
  for (const holding& part : of.holdings) {
    const node& root = part.in->root();
    if (is_sealed(*part.in))
      return "it is sealed in an invariant: first take the lock, or the value, that it comes with";
    if (root.is == node::kind::parcel) return "unpack the parcel before this access";
    if (root.is == node::kind::mutex && is_read_locked(self, *by.holder, root))
      return "a shared lock gives only a share: lock the mutex exclusively";
    if (root.is == node::kind::mutex && std::ranges::any_of(self.read_locks, [&](const read_lock& lock) {
      return lock.mutex->guard == root.owner;
    }))
      return "a shared lock serves only the frame that took it: pass a share through the contract";
    if (root.is == node::kind::mutex)
      return "lock the mutex first; to destroy the location, destroy its lock_invariant first";
    if (root.is == node::kind::invariant) {
      const auto& inv = *static_cast<const invariant_record*>(root.owner);
      if (const frame* call = masking_call(self, by, inv)) return mask_text(self, *call, inv);
      if (&root != by.holder && (self.dying == of.at || suffices(of, root, true))) {
        return "destroy the invariant first: declare it after the members that it claims";
      }
    } else if (root.is == node::kind::frame && &root != by.holder) {
      const frame& other = *static_cast<const frame*>(root.owner);
      if (other.thread == &self)
        return "a contract's body has only its precondition: claim the location there";
      if (!other.terms)
        return "hand it over through an invariant or a ghost::parcel, or join the thread that has it";
    }
  }
  return {};
}

[[noreturn, gnu::cold]] void refuse_frozen(thread_logic& self, const slot& of) {
  refuse(self, {.kind = violation_kind::no_permission,
                .message = fmt::format("{} is frozen, so nobody may write it",
                                       self.logic.runtime.location_name(*of.at))});
}

[[noreturn, gnu::cold]] void refuse_access(thread_logic& self, const slot& of, const char* doing, bool whole,
                                           site where) {
  const checker& logic = self.logic;
  const frame& by = *self.acting;
  const std::string name = logic.runtime.location_name(*of.at);
  const std::optional<ra::frac> share = share_in(of, *by.holder);
  violation found{
      .kind = violation_kind::no_permission,
      .message = fmt::format("{} {} needs {} of it", doing, name, whole ? "the whole" : "a share"),
      .where = where,
      .needed = fmt::format("{} ↦{}", name, whole ? "" : "{any}"),
      .found = share ? fmt::format("{} ↦{}", name, ra::to_string(*share)) : "none of it",
      .help = permission_help(self, of)};
  note_holders(logic, of, by.holder, found);
  for (const holding& part : of.holdings) {
    const frame* call = inside_alpha(self, by, *part.in) ? &by : enclosing_call(self, by, *part.in);
    if (!call || !call->result.has_value()) continue;
    found.kind = violation_kind::bad_commit;
    found.message = fmt::format("{} {} borrows {} after {} committed", doing, name, alpha_label(*call),
                                call->terms->label);
    found.notes.push_back("it committed at " + place(call->committed_at));
    found.help = "commit at the last step that needs the atomic precondition";
    break;
  }
  refuse(self, std::move(found));
}

}  // namespace

bool reach(thread_logic& self, frame& into, node& folded) {
  node& root = folded.root();
  if (&root == into.holder || is_sealed(folded)) return false;
  auto borrow_from = [&](frame& call) {
    if (call.token) self.logic.touch(call.token->hash, false);
    if (call.borrower || call.result.has_value()) return false;
    borrow(self, call, into);
    return true;
  };
  if (inside_alpha(self, into, folded)) return borrow_from(into);
  if (into.caller && (&root == into.caller->holder || inside_alpha(self, *into.caller, folded)) &&
      alpha_is_unfolded(self, into)) {
    return borrow_from(into);
  }
  if (root.is == node::kind::invariant) {
    // The invariant is the client's: opening it here would change α behind the back of that call.
    if (frame* outer = enclosing_call(self, into, folded)) return borrow_from(*outer);
    auto& inv = *static_cast<invariant_record*>(root.owner);
    if (!masking_call(self, into, inv)) return open_invariant(self, inv, into, self.where), true;
    self.logic.touch(inv.contents, false);
  }
  frame* helped = helped_call(self, into, folded);
  return helped && borrow_from(*helped);
}

bool adopt(thread_logic& self, slot& of, node& to) {
  checker& logic = self.logic;
  holding* part = logic.held.gather(of, logic.commons);
  if (!part) return false;
  logic.touch(checker::commons_id, true);
  logic.touch_whereabouts(of, true);
  logic.held.land(*part, to, self.where);
  return true;
}

bool take_claimed(thread_logic& self, slot& of, const portion& part) {
  checker& logic = self.logic;
  node& source = *self.claim.source;
  node& target = *self.claim.target;
  if (logic.held.take(of, part, source, target, self.where)) return true;
  if (logic.held.spill() && logic.held.take(of, part, source, target, self.where)) return true;
  if (source.is != node::kind::frame) return false;
  // Taking no more than is needed leaves the rest to other threads.
  if (logic.held.take(of, part, logic.commons, target, self.where)) {
    logic.touch(checker::commons_id, true);
    logic.touch_whereabouts(of, true);
    return true;
  }
  if (adopt(self, of, source) && logic.held.take(of, part, source, target, self.where)) return true;
  // A probe goes on when it finds nothing.
  logic.touch(checker::commons_id, false);
  logic.touch_whereabouts(of, false);
  return draw_share(self, of, part, source) && logic.held.take(of, part, source, target, self.where);
}

resource remember(const slot& of, const portion& part) {
  if (!part.element) return {of.id, of.at, {}, part.share, {}};
  const auto& keyed = static_cast<const ghost_slot&>(of);
  return {of.id, nullptr, keyed.key, part.share, any_value({keyed.algebra->value, part.element})};
}

slot* slot_of(const checker& logic, const resource& part) {
  if (part.at) return part.at->id == part.id ? part.at->claimed : nullptr;
  const name_record* name = logic.names.find(part.id, [](const name_record&) { return true; });
  return name ? logic.held.find_slot(*name, part.key.view()) : nullptr;
}

bool move_resource(thread_logic& self, const resource& part, node& from, node& to) {
  slot* of = slot_of(self.logic, part);
  return !of || self.logic.held.take(*of, {part.share, part.element.view().data}, from, to, self.where);
}

bool checker::owns_wholly(thread_context& by, location& at) {
  if (broken || out_of_order || runtime.logic_lapsed || at.claimed->is != slot::kind::location) return false;
  return !at.claimed->holdings.find([&](holding& part) {
    const node& root = part.in->root();
    return root.is != node::kind::frame || static_cast<const frame*>(root.owner)->thread != by.logic;
  });
}

bool checker::follows_write(thread_context& by, location& at, site where) {
  const slot& of = *at.claimed;
  const bool is_lent = of.is == slot::kind::location && of.holdings.find([](const holding& part) {
    return part.in->root().is == node::kind::invariant && !is_sealed(*part.in);
  });
  if (!is_lent && of.is != slot::kind::watched) return true;
  if (!is_lent && !has_code_for_writes(thread_of(by), at)) return false;
  if (!is_lent && is_in_footprint(reinterpret_cast<std::uintptr_t>(at.address))) return true;
  perform_in_section(thread_of(by), where, [&](thread_logic& self) {
    refuse_misuse(
        self,
        fmt::format("a plain write to {} cannot be one step with {} on real threads",
                    runtime.location_name(at),
                    is_lent ? "the opening of an invariant" : "its ghost code, as no thread holds it,"),
        where,
        "make it a std::atomic, give it to a lock_invariant, or run the program under ghost-check exec");
  });
  return false;
}

void permit_access(thread_logic& self, slot& of, bool writes) {
  frame& by = *self.top;
  if (of.is == slot::kind::fact && writes) refuse_frozen(self, of);
  if (of.is != slot::kind::location) return;
  if (holding& first = *of.holdings.first; writes && !first.in_slot.next && !by.masked) {
    // The usual write: one invariant has all of the location, and nothing stands in the way.
    const node& root = first.in->root();
    if (root.is == node::kind::invariant && !is_sealed(*first.in) && !self.logic.held.flat) {
      open_invariant(self, *static_cast<invariant_record*>(root.owner), by, self.where);
      return self.logic.held.mark(*first.in, 0);
    }
  }
  if (!suffices(of, *by.holder, writes)) {
    if (!writes && of.holdings.find([&](holding& part) { return readable(self, by, *part.in); })) {
      self.logic.touch_whereabouts(of, false);
      self.deferred = &of;
      return;
    }
    reach_all(self, of);
    if (!suffices(of, *by.holder, writes) &&
        !(writes && adopt(self, of, *by.holder) && suffices(of, *by.holder, true)))
      refuse_access(self, of, writes ? "writing" : "reading", writes, self.where);
  }
  // No instance that saw the old value may be reused.
  if (writes) self.logic.held.mark_holders(of);
}

void prepare_write(thread_logic& self, slot& of) {
  if (of.is == slot::kind::location && !suffices(of, *self.top->holder, true)) reach_all(self, of);
}

void open_deferred(thread_logic& self) { reach_all(self, *std::exchange(self.deferred, nullptr)); }

void surrender(thread_logic& self, slot& of, const char* doing, site where) {
  node& holder = *self.acting->holder;
  if (!suffices(of, holder, true)) adopt(self, of, holder);
  if (!suffices(of, holder, true)) refuse_access(self, of, doing, true, where);
  self.logic.held.erase(*self.logic.held.gather(of, holder));
}

void disturb(thread_logic& self, const holding& part) {
  const node& root = part.in->root();
  if (root.is == node::kind::invariant) mark_stale(self.logic, *static_cast<invariant_record*>(root.owner));
}

void revoke(thread_logic& self, slot& of) {
  const bool outlasts = of.is != slot::kind::ghost;
  for (bool last = of.holdings.empty(); !last; last = last || (outlasts && of.holdings.empty())) {
    holding& part = *of.holdings.first;
    node& in = *part.in;
    disturb(self, part);
    last = part.in_slot.next == nullptr;
    self.logic.held.erase(part);
    self.logic.held.mark(in, node::torn);
  }
}

}  // namespace ghost::detail
