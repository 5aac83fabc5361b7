// The ledger's slots: splitting and merging what holders have of them.
#include <ghost/ledger/ledger.hpp>

namespace ghost::detail {

namespace {

const algebra_type& algebra_of(const slot& of) { return *static_cast<const ghost_slot&>(of).algebra; }

std::uint64_t slot_hash(const name_record& name, value_view key) {
  return name.hash * 0xff51afd7ed558ccdU + key.hash();
}

void absorb(holding& into, const portion& part) {
  const slot& of = *into.of;
  if (of.is == slot::kind::location) into.share = into.share + part.share;
  if (of.is == slot::kind::ghost && !algebra_of(of).duplicable)
    algebra_of(of).merge(into.element.ghost_mutable(), part.element);
}

}  // namespace

any_value algebra_type::compose(const void* a, const void* b) const {
  any_value sum({value, a});
  merge(sum.ghost_mutable(), b);
  return sum;
}

taken algebra_type::take(const void* held, const void* wanted, any_value& rest) const {
  if (duplicable) return held == wanted || contains(held, wanted) ? taken::nothing : taken::refused;
  any_value copy({value, held});
  const taken what = take_from(copy.ghost_mutable(), wanted);
  if (what == taken::part) rest = std::move(copy);
  return what;
}

slot& ledger::make_slot(slot::kind is, object_id id) {
  slot& fresh = slots_.make(is);
  fresh.id = id;
  return fresh;
}

void ledger::erase(slot& plain) { slots_.erase(plain); }

ghost_slot* ledger::find_slot(const name_record& name, value_view key) const {
  return keyed_.find(slot_hash(name, key), [&](const ghost_slot& candidate) {
    return candidate.name == &name && candidate.key.view() == key;
  });
}

ghost_slot& ledger::find_or_make_slot(name_record& name, value_view key) {
  if (ghost_slot* found = find_slot(name, key)) return *found;
  ghost_slot& fresh =
      ghost_slots_.make(slot{slot::kind::ghost}, key.type ? name.type->entry : name.type->whole,
                        any_value(key), slot_hash(name, key));
  fresh.id = name.hash;
  fresh.name = &name;
  keyed_.insert(fresh);
  name.slots.push(fresh);
  return fresh;
}

holding* ledger::loose(const slot& of, const node& root) {
  // Either list can be long (a persistent fact that every item copied; a thread that holds much), rarely
  // both.
  holding* by_slot = of.holdings.first;
  holding* by_node = root.holdings.first;
  for (; by_slot && by_node; by_slot = by_slot->in_slot.next, by_node = by_node->in_node.next) {
    if (by_slot->in == &root) return by_slot;
    if (by_node->of == &of) return by_node;
  }
  return nullptr;
}

void ledger::attach(holding& part, node& in) {
  part.in = &in;
  in.holdings.push(part);
  if (in.is_root() || part.of->is != slot::kind::ghost) return;
  const void* element = part.element.view().data;
  if (algebra_of(*part.of).exclusive(element)) return;
  any_value rest;
  part.moves = algebra_of(*part.of).take(element, element, rest);
  if (part.moves == taken::all) return;
  for (node* above = &in; !above->is_root(); above = above->parent) ++above->sticky;
}

void ledger::detach(holding& part) {
  if (!part.in) return;
  if (std::exchange(part.moves, taken::all) != taken::all) {
    for (node* above = part.in; !above->is_root(); above = above->parent) --above->sticky;
  }
  decltype(node::holdings)::remove(part);
  part.in = nullptr;
}

void ledger::erase(holding& part) {
  slot& of = *part.of;
  detach(part);
  decltype(slot::holdings)::remove(part);
  holdings_.erase(part);
  if (of.is != slot::kind::ghost || !of.holdings.empty()) return;
  auto& unheld = static_cast<ghost_slot&>(of);
  keyed_.remove(unheld);
  decltype(name_record::slots)::remove(unheld);
  ghost_slots_.erase(unheld);
}

void ledger::place(holding& part, node& to, site where) {
  detach(part);
  slot& of = *part.of;
  holding* same = to.is_root() ? loose(of, to) : nullptr;
  if (!same) {
    decltype(slot::holdings)::remove(part);
    of.holdings.push(part);
    part.got_at = where;
    attach(part, to);
    return;
  }
  absorb(*same, {part.share, part.element.view().data});
  erase(part);
}

void ledger::land(holding& part, node& root, site where) {
  if (part.of->is == slot::kind::fact) return erase(part);
  place(part, root, where);
}

void ledger::put(slot& of, const portion& part, node& to, site where) {
  if (holding* same = to.is_root() ? loose(of, to) : nullptr) return absorb(*same, part);
  holding& fresh =
      holdings_.make(&of, nullptr, part.share,
                     part.element ? any_value({algebra_of(of).value, part.element}) : any_value(), where);
  of.holdings.push(fresh);
  attach(fresh, to);
}

bool ledger::split(holding& from, const portion& part, node& to, site where) {
  slot& of = *from.of;
  if (of.is == slot::kind::location) {
    if (from.share < part.share) return false;
    if (from.share == part.share) {
      place(from, to, where);
      return true;
    }
    from.share = *ra::residual(from.share, part.share).rest;
  } else {
    const taken what = algebra_of(of).take_from(from.element.ghost_mutable(), part.element);
    if (what == taken::refused) return false;
    if (what == taken::all) {
      place(from, to, where);
      return true;
    }
  }
  put(of, part, to, where);
  return true;
}

bool ledger::take(slot& of, const portion& part, node& from, node& to, site where) {
  for (;;) {
    if (holding* here = loose(of, from); here && split(*here, part, to, where)) return true;
    holding* folded =
        of.holdings.find([&](holding& other) { return other.in != &from && &other.in->root() == &from; });
    if (!folded) return false;
    // Copying a persistent part leaves its instance as it was.
    any_value rest;
    if (folded->moves != taken::all &&
        algebra_of(of).take(folded->element.view().data, part.element, rest) == taken::nothing) {
      put(of, part, to, where);
      return true;
    }
    unfold(*folded->in);
  }
}

bool ledger::has_loose(const slot& of, const portion& part, const node& root) {
  const holding* here = loose(of, root);
  if (!here) return false;
  return part.element ? algebra_of(of).contains(here->element.view().data, part.element)
                      : part.share <= here->share;
}

holding* ledger::gather(slot& of, node& root) {
  auto folded_here = [&](holding& part) { return part.in != &root && &part.in->root() == &root; };
  while (holding* folded = of.holdings.find(folded_here)) unfold(*folded->in);
  return loose(of, root);
}

}  // namespace ghost::detail
