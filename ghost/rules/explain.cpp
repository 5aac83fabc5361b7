#include <algorithm>
#include <map>

#include <fmt/format.h>

#include <ghost/logic/contract.hpp>
#include <ghost/logic/name.hpp>
#include <ghost/rules/explain.hpp>

namespace ghost::detail {

namespace {

constexpr std::size_t most_holders_shown = 4;

/// A marked instance no longer holds, and is left out unless it is `running` again.
std::vector<std::string> path_to(const node* folded, bool running = false) {
  std::vector<std::string> path;
  for (; !folded->is_root(); folded = folded->parent) {
    if (folded->is == node::kind::instance && (running || !folded->marks)) path.push_back(node_text(*folded));
  }
  std::reverse(path.begin(), path.end());
  return path;
}

std::string holder_note(const checker& logic, const holding& part) {
  const node* top = part.in;
  while (top->parent && !top->parent->is_root()) top = top->parent;
  const node& root = part.in->root();
  std::string note = fmt::format("{} is held by {}", holding_text(logic, part), holder_text(logic, root));
  const char* separator = ", under ";
  for (const std::string& predicate : path_to(part.in)) note += std::exchange(separator, " ▸ ") + predicate;
  const site got_at = top == &root ? part.got_at : top->got_at;
  return got_at.line() == 0 ? note : fmt::format("{}, since {}", note, place(got_at));
}

}  // namespace

std::string name_text(const checker& logic, const name_record& name) {
  const std::string owner = name.home ? logic.runtime.enclosing_name(name.home) : "";
  return owner.empty() ? name.label : fmt::format("{} of {}", name.label, owner);
}

std::string name_text(const name_id& name) {
  const thread_logic* self = current_thread().logic;
  if (!self || !self->running || self->logic.runtime.serial != name.serial) return name.label;
  const name_record* record = self->logic.names.find(name.id, [](const name_record&) { return true; });
  return record ? name_text(self->logic, *record) : name.label;
}

object_ref identify(const void* address, std::size_t size) {
  return {current_thread().owner->identify(address, size), address};
}

std::string object_text(object_ref object) {
  return object.id != 0 ? current_thread().owner->object_name(object.id) : ra::to_string(object.address);
}

std::string invariant_text(const checker& logic, const invariant_record& inv) {
  const std::string owner = logic.runtime.enclosing_name(inv.alive->invariant);
  if (!owner.empty()) return fmt::format("{}({})", inv.label, owner);
  for (const invariant_record& other : logic.live_invariants) {
    if (&other == &inv || other.label != inv.label) continue;
    const node* body = inv.holder->children.first;
    const bool bound = body && body->is == node::kind::instance && body->predicate->label == inv.label;
    const std::string arguments = bound ? body->arguments.to_string() : "";
    return arguments.empty() ? fmt::format("{}#{}", inv.label, inv.ordinal)
                             : fmt::format("{}({})", inv.label, arguments);
  }
  return inv.label;
}

std::string node_text(const node& folded) {
  if (folded.is == node::kind::each) return {};
  const predicate_info& predicate = *folded.predicate;
  if (folded.parent->is != node::kind::each) return predicate.label;
  const value_view item =
      predicate.type->argument(folded.arguments.view().data, folded.parent->items->item_index);
  return fmt::format("{}[{}]", predicate.label, item.type->print(item.data));
}

std::string holder_text(const checker& logic, const node& root) {
  switch (root.is) {
    case node::kind::frame: {
      const frame& of = *static_cast<const frame*>(root.owner);
      std::string thread = logic.runtime.thread_name(of.thread->context);
      return of.terms ? fmt::format("{} in {}", thread, of.terms->label) : thread;
    }
    case node::kind::invariant:
      return "invariant " + invariant_text(logic, *static_cast<const invariant_record*>(root.owner));
    case node::kind::mutex: {
      const slot* mutex = static_cast<const mutex_guard*>(root.owner)->mutex;
      return mutex ? "mutex " + logic.runtime.location_name(*mutex->at) : "a destroyed mutex";
    }
    case node::kind::parcel: return "a parcel";
    case node::kind::commons: return "no thread";
    default: return "this ghost code";
  }
}

std::string element_text(const checker& logic, const name_record& name, value_view key, const void* element) {
  return fmt::format(
      "{}: {}", name_text(logic, name),
      key.type ? name.type->single(key.data, element).to_string() : name.type->whole->value->print(element));
}

std::string portion_text(const checker& logic, const slot& of, const portion& part) {
  if (of.is == slot::kind::ghost) {
    return element_text(logic, *of.name, static_cast<const ghost_slot&>(of).key.view(), part.element);
  }
  if (!of.at) {
    const auto* inv =
        logic.invariants.find(reinterpret_cast<std::uintptr_t>(of.invariant), [](auto&) { return true; });
    return "inv " + invariant_text(logic, *inv);
  }
  const std::string share = of.is == slot::kind::fact ? "□"
                            : part.share == ra::whole ? ""
                                                      : ra::to_string(part.share);
  return fmt::format("{} ↦{} {}", logic.runtime.location_name(*of.at), share,
                     of.at->type->print(of.at->address));
}

std::string holding_text(const checker& logic, const holding& part) {
  return portion_text(logic, *part.of, {part.share, part.element.view().data});
}

std::vector<std::string> claim_path(const thread_logic& self) {
  if (!self.claim.target) return {};
  std::vector<std::string> path = path_to(self.claim.target, true);
  const char* subject = self.claim.subject;
  if (subject && (path.empty() || path.front() != subject)) path.insert(path.begin(), subject);
  return path;
}

violation claim_violation(const thread_logic& self, violation_kind kind, const std::string& problem,
                          site claimed_at) {
  violation found{.kind = kind, .message = problem, .path = claim_path(self)};
  if (self.claim.purpose) found.message = fmt::format("{}: {}", self.claim.purpose, problem);
  if (claimed_at.line() != 0) found.notes.push_back("the claim is at " + place(claimed_at));
  if (self.claim.help && kind == violation_kind::missing_resource) found.help = self.claim.help;
  // Only audit mode sees that an argument, of which nothing was claimed, has been destroyed.
  if (self.auditing && kind != violation_kind::dangling) {
    found.kind = violation_kind::impure_predicate;
    found.help =
        "nothing that the predicate claimed has changed, so it must read something that it does not claim";
  }
  return found;
}

void note_holders(const checker& logic, const slot& of, const node* except, violation& found) {
  std::vector<const holding*> others;
  for (const holding& part : of.holdings) {
    if (&part.in->root() != except) others.push_back(&part);
  }
  // Sorted, since the order of a slot's list depends on what was cached.
  std::vector<std::string> notes;
  for (std::size_t i = 0; i != std::min(others.size(), most_holders_shown); ++i) {
    notes.push_back(holder_note(logic, *others[i]));
  }
  std::sort(notes.begin(), notes.end());
  for (auto note = notes.begin(); note != notes.end();) {
    const auto times = std::count(note, notes.end(), *note);
    found.notes.push_back(times == 1 ? *note : fmt::format("{} ({} such parts)", *note, times));
    note += times;
  }
  if (others.size() > notes.size()) {
    found.notes.push_back(fmt::format("{} more hold a part of it", others.size() - notes.size()));
  }
}

inventory inventory_of(const checker& logic, const node& root) {
  inventory all;
  ledger::walk(root, [&](const holding& part) {
    const slot& of = *part.of;
    if (of.is == slot::kind::fact) return;
    const auto* keyed = of.is == slot::kind::ghost ? static_cast<const ghost_slot*>(&of) : nullptr;
    const auto [at, first] =
        all.try_emplace({of.id, keyed ? keyed->key.to_string() : ""}, stock{&of, part.share, part.element});
    stock& total = at->second;
    if (!first && keyed)
      total.element = keyed->algebra->compose(total.element.view().data, part.element.view().data);
    if (!first && !keyed) total.share = total.share + part.share;
    total.text = portion_text(logic, of, {total.share, total.element.view().data});
  });
  return all;
}

std::vector<std::string> missing_from(const checker& logic, const inventory& from, const inventory& to,
                                      const inventory& now) {
  std::vector<std::string> missing;
  for (const auto& [key, had] : from) {
    const auto other = to.find(key);
    if (other == to.end()) {
      missing.push_back(had.text);
      continue;
    }
    const slot& of = *now.at(key).of;
    any_value rest;
    if (of.is == slot::kind::ghost) {
      const algebra_type& algebra = *static_cast<const ghost_slot&>(of).algebra;
      if (algebra.take(had.element.view().data, other->second.element.view().data, rest) != taken::part)
        continue;
      // What a persistent part leaves behind has not moved.
      if (had.element != other->second.element)
        missing.push_back(portion_text(logic, of, {.element = rest.view().data}));
    } else if (other->second.share < had.share) {
      missing.push_back(portion_text(logic, of, {*ra::residual(had.share, other->second.share).rest}));
    }
  }
  return missing;
}

}  // namespace ghost::detail
