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
  if (!key.type) return name.own_slot;
  if (name.recent && name.recent->key.view() == key) return name.recent;
  return name.recent = keyed_.find(slot_hash(name, key), [&](const ghost_slot& candidate) {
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
  if (key.type) keyed_.insert(fresh);
  (key.type ? name.recent : name.own_slot) = &fresh;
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
  if (in.merges()) return in.holdings.push(part);
  if (current && &current->into == &in) {
    in.holdings.insert(*std::exchange(current->holdings, &part.in_node.next), part);
    current->differs = true;
  } else {
    in.holdings.push(part);
  }
  if (part.of->is != slot::kind::ghost) return;
  const algebra_type& algebra = algebra_of(*part.of);
  const void* element = part.element.view().data;
  if (algebra.share || (!algebra.duplicable && algebra.exclusive(element))) return;
  any_value rest;
  part.moves = algebra.take(element, element, rest);
  if (part.moves == taken::all) return;
  for (node* above = &in; above; above = above->parent) ++above->sticky;
}

void ledger::detach(holding& part) {
  if (part.moves != taken::all) {
    part.moves = taken::all;
    for (node* above = part.in; above; above = above->parent) --above->sticky;
  }
  decltype(node::holdings)::remove(part);
}

void ledger::erase(holding& part) {
  slot& of = *part.of;
  detach(part);
  decltype(slot::holdings)::remove(part);
  holdings_.erase(part);
  if (of.is != slot::kind::ghost || !of.holdings.empty()) return;
  auto& unheld = static_cast<ghost_slot&>(of);
  keyed_.remove(unheld);
  (unheld.key.has_value() ? of.name->recent : of.name->own_slot) = nullptr;
  decltype(name_record::slots)::remove(unheld);
  ghost_slots_.erase(unheld);
}

void ledger::place(holding& part, node& to, site where) {
  detach(part);
  slot& of = *part.of;
  holding* same = to.merges() ? loose(of, to) : nullptr;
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
  if (holding* same = to.merges() ? loose(of, to) : nullptr) return absorb(*same, part);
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

void ledger::leave_copy(const holding& part, node& root, site where) {
  any_value copy = part.element;
  if (part.moves == taken::part) {
    const void* element = part.element.view().data;
    algebra_of(*part.of).take(element, element, copy);
  }
  if (holding* same = loose(*part.of, root)) return absorb(*same, {.element = copy.view().data});
  holding& fresh = holdings_.make(part.of, nullptr, ra::whole, std::move(copy), where);
  part.of->holdings.push(fresh);
  attach(fresh, root);
}

void ledger::loosen(holding& folded) {
  node& in = *folded.in;
  const lineage line = trace_up(in);
  land(folded, *line.root, line.got_at);
  in.marks |= node::direct;
  mark_up(in, node::changed | node::torn, line);
}

bool ledger::take(slot& of, const portion& part, node& from, node& to, site where) {
  for (;;) {
    if (holding* here = loose(of, from); here && split(*here, part, to, where)) return true;
    holding* folded =
        of.holdings.find([&](holding& other) { return other.in != &from && &other.in->root() == &from; });
    if (!folded) return false;
    if (!part.element && folded->share == part.share) {
      node& in = *folded->in;
      place(*folded, to, where);
      mark(in, node::torn);
      return true;
    }
    // Copying a persistent part leaves its instance as it was.
    any_value rest;
    if (folded->moves != taken::all &&
        algebra_of(of).take(folded->element.view().data, part.element, rest) == taken::nothing) {
      put(of, part, to, where);
      return true;
    }
    loosen(*folded);
  }
}

bool ledger::has_share(const slot& of, ra::frac share, const node& root) {
  // The last holding need not be added: it is enough that it covers what is still lacking.
  for (const holding& part : of.holdings) {
    if (&part.in->root() != &root) continue;
    const ra::frac here =
        of.is == slot::kind::ghost ? *algebra_of(of).share(part.element.view().data) : part.share;
    if (here == share || here > share) return true;
    share = share - here;
  }
  return false;
}

bool ledger::has(const slot& of, const portion& part, const node& root) {
  if (!part.element) return has_share(of, part.share, root);
  const algebra_type& algebra = algebra_of(of);
  if (algebra.share) {
    return algebra.agrees(of.holdings.first->element.view().data, part.element) &&
           has_share(of, *algebra.share(part.element), root);
  }
  const holding* here = loose(of, root);
  return here && algebra.contains(here->element.view().data, part.element);
}

void ledger::rewrite(slot& of, const void* element) {
  for (holding& part : of.holdings) algebra_of(of).revalue(part.element.ghost_mutable(), element);
  mark_holders(of);
}

holding* ledger::gather(slot& of, node& root) {
  auto folded_here = [&](holding& part) { return part.in != &root && &part.in->root() == &root; };
  while (holding* folded = of.holdings.find(folded_here)) loosen(*folded);
  return loose(of, root);
}

}  // namespace ghost::detail
