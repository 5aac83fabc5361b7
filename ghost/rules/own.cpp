// Allocating, claiming and retiring ghost state.
#include <algorithm>
#include <string_view>

#include <fmt/format.h>

#include <ghost/logic/some.hpp>
#include <ghost/rules/explain.hpp>
#include <ghost/rules/is_lock.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/own.hpp>
#include <ghost/rules/wp_access.hpp>

namespace ghost::detail {

namespace {

name_record* find_name(const checker& logic, const name_id& name) {
  if (name.serial != logic.runtime.serial) return nullptr;
  return logic.names.find(name.id, [](const name_record&) { return true; });
}

name_id labelled_handle(object_id id, std::uint64_t serial, std::string_view label) {
  name_id handle{id, serial, {}};
  std::size_t size = std::min(label.size(), sizeof handle.label - 1);
  // A cut must not fall inside a character of UTF-8.
  while (size != 0 && size < label.size() && (static_cast<unsigned char>(label[size]) & 0xc0U) == 0x80U)
    --size;
  label.copy(handle.label, size);
  return handle;
}

/// `wanted` is null for a claim with a hole.
[[noreturn, gnu::cold]] void refuse_element(thread_logic& self, const name_record& name, value_view key,
                                            std::string needed, const void* wanted, site where) {
  checker& logic = self.logic;
  ghost_slot* of = logic.held.find_slot(name, key);
  const holding* here = of ? logic.held.gather(*of, *self.claim.source) : nullptr;
  violation found =
      claim_violation(self, violation_kind::missing_resource,
                      name_text(logic, name) + (here ? " is there, but does not contain what is claimed"
                                                     : " is not there to claim"),
                      where);
  found.needed = std::move(needed);
  found.found = here ? holding_text(logic, *here) : "none of it";
  if (here && wanted) {
    const std::vector<std::string> fields = of->algebra->differences(wanted, here->element.view().data);
    found.notes.insert(found.notes.begin(), fields.begin(), fields.end());
  }
  if (of) {
    note_holders(logic, *of, self.claim.source, found);
  } else {
    found.notes.emplace_back(
        "nobody holds any of it: it was never made, or was given up, dropped or retired");
  }
  refuse(self, std::move(found));
}

[[noreturn, gnu::cold]] void refuse_name(thread_logic& self, const name_id& name, site where) {
  self.logic.touch(name.id, false);
  if (name.id == 0) {
    violation found = claim_violation(self, violation_kind::dangling,
                                      "a default-constructed ghost name is not allocated", where);
    found.help = "construct it with a label, as in ghost::map<K, V> m{\"m\"}";
    refuse(self, std::move(found));
  }
  const char* problem =
      name.serial == self.logic.runtime.serial ? "has been retired" : "belongs to another execution";
  refuse(self, claim_violation(self, violation_kind::dangling,
                               fmt::format("ghost name {} {}", name.label, problem), where));
}

void claim_part(thread_logic& self, const name_record& name, value_view key, ghost_slot* of, const void* part,
                site where) {
  ledger& held = self.logic.held;
  if (holding* next = held.next_holding();
      next && next->of == of && of->algebra->value->equal(next->element.view().data, part))
    return held.keep(*next);
  if (of && may_only_look(self) && ledger::has(*of, {.element = part}, *self.acting->holder)) return;
  claiming(self, [&] {
    if (of && take_claimed(self, *of, {.element = part})) return;
    refuse_element(self, name, key, element_text(self.logic, name, key, part), part, where);
  });
}

void retire_key(thread_logic& self, name_record& name, value_view key) {
  ledger& held = self.logic.held;
  if (ghost_slot* of = held.find_slot(name, key)) revoke(self, *of);
  ghost_slot* authority = name.type->without ? held.find_slot(name, {}) : nullptr;
  if (!authority) return;
  for (holding& part : authority->holdings) {
    disturb(self, part);
    part.element = name.type->without(part.element.view().data, key.data);
  }
  held.mark_holders(*authority);
}

}  // namespace

name_record& live_name(thread_logic& self, const name_id& name, site where) {
  if (name_record* record = find_name(self.logic, name)) {
    // Only `retire` and the like write: a frame-preserving update cannot affect another holder.
    if (!self.auditing) self.logic.touch(name.id, false);
    return *record;
  }
  refuse_name(self, name, where);
}

name_record& make_name(thread_logic& self, const name_type& type, const char* label, const void* home) {
  checker& logic = self.logic;
  name_record& name = logic.name_records.make(logic.fresh_id(self.context), &type, label, home, self.where);
  logic.names.insert(name);
  logic.touch(name.hash, true);
  return name;
}

name_id handle_of(const thread_logic& self, const name_record& name) {
  return labelled_handle(name.hash, self.logic.runtime.serial, name.label);
}

void deposit(thread_logic& self, name_record& name, const void* element, node& to) {
  ledger& held = self.logic.held;
  name.type->split(element, [&](value_view key, const void* part) {
    held.put(held.find_or_make_slot(name, key), {.element = part}, to, self.where);
  });
}

void claim_element(thread_logic& self, name_record& name, const void* element, site where) {
  ledger& held = self.logic.held;
  bool is_unit = true;
  name.type->split(element, [&](value_view key, const void* part) {
    is_unit = false;
    claim_part(self, name, key, held.find_slot(name, key), part, where);
  });
  if (!is_unit || !self.claim.target) return;
  if (holding* next = held.next_holding(); next && next->of == name.alive) return held.keep(*next);
  // Nothing moves, but retiring the name must still find this claim.
  if (!name.alive) {
    name.alive = &held.make_slot(slot::kind::fact, name.hash);
    name.alive->invariant = nullptr;
  }
  held.put(*name.alive, {}, *self.claim.target, self.where);
}

void retire_name(thread_logic& self, name_record& name) {
  checker& logic = self.logic;
  logic.touch(name.hash, true);
  while (ghost_slot* of = name.slots.first) revoke(self, *of);
  if (name.alive) {
    revoke(self, *name.alive);
    logic.held.erase(*name.alive);
  }
  logic.names.remove(name);
  logic.name_records.erase(name);
}

name_id alloc(const name_type& type, const char* label, const void* home, const void* element, site where) {
  name_id handle = labelled_handle(0, 0, label);
  perform("alloc", where, [&](thread_logic& self) {
    forbid_in_predicate(self, "ghost::alloc", where);
    if (!type.valid(element)) {
      refuse(self, {.kind = violation_kind::invalid_update,
                    .message = fmt::format("{} cannot be allocated with an invalid element", label),
                    .where = where,
                    .needed = "a valid element",
                    .found = type.whole->value->print(element)});
    }
    name_record& name = make_name(self, type, label, home);
    deposit(self, name, element, *self.acting->holder);
    handle = handle_of(self, name);
    if (self.logic.runtime.tracing) {
      self.logic.runtime.note(event_kind::update, "alloc " + element_text(self.logic, name, {}, element));
    }
  });
  if (is_scouting() && handle.id == 0) scout::alloc(handle, type, element);
  return handle;
}

void own(const name_id& handle, const void* element, site where) {
  if (is_scouting()) return;
  thread_logic& self = in_logic("ghost::own", where);
  name_record& name = live_name(self, handle, where);
  if (name.type->valid(element)) return claim_element(self, name, element, where);
  violation found =
      claim_violation(self, violation_kind::missing_resource, "nobody can own an invalid element", where);
  found.needed = element_text(self.logic, name, {}, element);
  refuse(self, std::move(found));
}

const void* own_at_once(const name_id& handle, value_view key, const ra::frac* share,
                        bool (*is_exact)(const void*)) {
  thread_logic* self = current_thread().logic;
  if (!self || self->logic.broken || self->deferred || handle.serial != self->logic.runtime.serial)
    return nullptr;
  checker& logic = self->logic;
  if (self->claim.target) {
    holding* next = logic.held.next_holding();
    if (!next || next->of->id != handle.id || next->of->is != slot::kind::ghost) return nullptr;
    const auto& of = *static_cast<const ghost_slot*>(next->of);
    const void* here = next->element.view().data;
    if (of.key.view() != key || !(share ? *of.algebra->share(here) == *share : is_exact(here)))
      return nullptr;
    logic.touch(handle.id, false);
    logic.held.keep(*next);
    return here;
  }
  const name_record* name = self->in_ghost_code && may_only_look(*self) ? find_name(logic, handle) : nullptr;
  const ghost_slot* of = name ? logic.held.find_slot(*name, key) : nullptr;
  if (!of) return nullptr;
  const holding& first = *of->holdings.first;
  const node& holder = *self->acting->holder;
  const void* here = first.element.view().data;
  return (share ? ledger::has_share(*of, *share, holder) : &first.in->root() == &holder && is_exact(here))
             ? here
             : nullptr;
}

void own_some(const name_id& handle, value_view key, function_ref<const void*(const void*)> match,
              function_ref<std::string()> pattern, site where) {
  if (is_scouting()) return scout::own_some(handle, key, match);
  thread_logic& self = in_logic("ghost::own", where);
  checker& logic = self.logic;
  name_record& name = live_name(self, handle, where);
  node& source = self.claim.target ? *self.claim.source : *self.acting->holder;
  ghost_slot* of = logic.held.find_slot(name, key);
  const void* wanted = nullptr;
  auto matches = [&](const holding& part) { return (wanted = match(part.element.view().data)) != nullptr; };
  const holding* next = logic.held.next_holding();
  const auto in_source = [&] { return logic.held.find_holding(*of, source, matches) != nullptr; };
  const auto is_held = [&] {
    return (next && next->of == of && matches(*next)) || in_source() || (logic.held.spill() && in_source());
  };
  if (of && !is_held() && source.is == node::kind::frame) {
    logic.touch(checker::commons_id, false);
    if (!logic.held.find_holding(*of, logic.commons, matches))
      of->holdings.find(
          [&](holding& part) { return is_read_locked(self, source, part.in->root()) && matches(part); });
  }
  if (!wanted) {
    const std::string shape =
        key.type ? fmt::format("{{{} := {}}}", key.type->print(key.data), pattern()) : pattern();
    claiming(self, [&] {
      refuse_element(self, name, key, fmt::format("{}: {}", name_text(logic, name), shape), nullptr, where);
    });
  }
  // What the name's own slot matched is already a single part.
  claim_part(self, name, key, of, wanted, where);
}

void retire(const name_id& handle, value_view key, site where) {
  perform("retire", where, [&](thread_logic& self) {
    forbid_in_predicate(self, "ghost::retire", where);
    name_record& name = live_name(self, handle, where);
    if (!key.type) return retire_name(self, name);
    self.logic.touch(name.hash, true);
    retire_key(self, name, key);
  });
}

void retire_if_alive(const name_id& handle) {
  if (handle.id == 0) return;
  perform("retire", {}, [&](thread_logic& self) {
    name_record* name = find_name(self.logic, handle);
    if (!name) return self.logic.touch(handle.id, false);
    // A destructor does not know its line.
    if (self.where.line() == 0) self.where = name->made_at;
    retire_name(self, *name);
  });
}

}  // namespace ghost::detail
