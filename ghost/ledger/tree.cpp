// The ledger's holders: moving, marking and unfolding instances.
#include <algorithm>

#include <ghost/ledger/ledger.hpp>

namespace ghost::detail {

namespace {

constexpr std::int64_t least_sweep_interval = 64;
/// A longer chain of marked instances is unfolded, or each later step would have to climb it.
constexpr unsigned deepest_mark = 8;

/// Whether keeping it folded under a root could save work later. Keeping the others would let them pile up.
bool worth_keeping(const node& folded) {
  return folded.is == node::kind::each ? folded.reusable && !folded.children.empty()
                                       : folded.linear && !folded.marks;
}

bool is_spent(const node& instance) {
  return !instance.holdings.find([](const holding& part) { return part.is_linear(); }) &&
         !instance.children.find([](const node& child) { return child.linear; });
}

}  // namespace

node& ledger::make_root(node::kind is, void* owner) {
  node& root = nodes_.make(is);
  root.owner = owner;
  root.until_sweep = least_sweep_interval;
  return root;
}

node& ledger::make_child(node::kind is, const predicate_info& predicate, any_value arguments,
                         std::uint64_t hash, node& parent) {
  node& child = nodes_.make(is);
  child.predicate = &predicate;
  child.arguments = std::move(arguments);
  child.hash = hash;
  attach(child, parent);
  return child;
}

void ledger::discard(node& empty) {
  if (empty.parent) detach(empty);
  instances_.remove(empty);
  nodes_.erase(empty);
}

void ledger::drop(node& root) {
  // Bottom up and without recursion: a recursive predicate makes a tree as deep as its structure.
  for (node* at = &root; at;) {
    if (at->children.first) {
      at = at->children.first;
      continue;
    }
    while (holding* part = at->holdings.first) {
      part->moves = taken::all;  // the counts above it go too
      erase(*part);
    }
    at->sticky = 0;
    discard(*std::exchange(at, at->parent));
  }
}

void ledger::reparent(node& child, node& root, site where, std::uint32_t opened_in) {
  detach(child);
  attach(child, root);
  child.got_at = where;
  child.opened_in = std::max(child.opened_in, opened_in);
}

void ledger::land(node& child, node& root, site where) {
  reparent(child, root, where, child.parent->opened_in);
  if (!worth_keeping(child)) dissolve(child);
}

void ledger::dissolve(node& child) {
  node& root = *child.parent;
  const site where = child.got_at;
  for (node* at = &child;; dissolving_.pop_back()) {
    while (holding* part = at->holdings.first) land(*part, root, where);
    while (node* below = at->children.first) {
      reparent(*below, root, where, at->opened_in);
      if (!worth_keeping(*below)) dissolving_.push_back(below);
    }
    discard(*at);
    if (dissolving_.empty()) return;
    at = dissolving_.back();
  }
}

void ledger::sweep(node& root) {
  // A recent `each` is likely to be claimed again, and to look inside it would cost as much as its length.
  constexpr std::int64_t recent = 16;
  std::int64_t kept = 0, eaches = 0;
  std::vector<node*> idle;
  for (node& child : root.children) {
    const bool keep =
        child.is == node::kind::each
            ? ++eaches <= recent || child.children.find([](const node& item) { return item.linear; })
            : worth_keeping(child);
    keep ? void(++kept) : idle.push_back(&child);
  }
  for (node* child : idle) dissolve(*child);
  root.until_sweep = least_sweep_interval + kept;
}

void ledger::pour(node& from, node& to, site where) {
  while (holding* part = from.holdings.first) land(*part, to, where);
  while (node* child = from.children.first) land(*child, to, where);
}

ledger::lineage ledger::trace_up(node& folded) {
  lineage found{&folded, folded.got_at, folded.opened_in};
  for (; !found.root->is_root(); found.root = found.root->parent, ++found.depth) {
    found.got_at = found.root->got_at;
    found.opened_in = std::max(found.opened_in, found.root->opened_in);
  }
  return found;
}

void ledger::take_out(node& child, const lineage& line) {
  node& above = *child.parent;
  // An `each` outlives the loss of an item, so that its other items need not be visited.
  if (above.is == node::kind::each) {
    above.items->holes.push_back({child.hash, child.arguments});
  } else {
    above.marks |= node::direct;
  }
  reparent(child, *line.root, line.got_at, line.opened_in);
}

void ledger::mark_up(node& from, unsigned how, const lineage& line) {
  const bool flatten = flat || line.depth > deepest_mark;
  for (node *at = &from, *above = nullptr; at != line.root; at = above) {
    above = at->parent;
    at->marks |= static_cast<std::uint8_t>(how);
    const bool goes = at->is == node::kind::instance ? flatten || ((how & node::torn) != 0 && is_spent(*at))
                                                     : at->is == node::kind::each && !worth_keeping(*at);
    if (above != line.root && (goes || above->is == node::kind::each)) {
      take_out(*at, line);
      how |= node::torn;
    }
    if (goes) dissolve(*at);
  }
}

void ledger::mark(node& folded, unsigned how) {
  if (folded.is_root()) return;
  folded.marks |= node::direct;
  if (how == 0 && !flat) {
    // The usual case: a value has changed a little way down, and no `each` is above it.
    node* at = &folded;
    for (unsigned depth = 0; at->is != node::kind::each && depth != deepest_mark; at = at->parent, ++depth) {
      if (at->is_root()) return;
      at->marks |= node::changed;
    }
  }
  mark_up(folded, how | node::changed, trace_up(folded));
}

void ledger::mark_by_key(node& folded) { mark_up(folded, node::changed, trace_up(folded)); }

void ledger::mark_holders(slot& of) {
  if (const holding* only = of.holdings.first; only && !only->in_slot.next) return mark(*only->in, 0);
  // Marking may unfold, which merges and reorders the holdings.
  while (holding* part = of.holdings.find([](const holding& other) {
    return !other.in->is_root() && (other.in->marks & node::direct) == 0;
  }))
    mark(*part->in, 0);
}

void ledger::lift(node& folded) {
  node& above = *folded.parent;
  if (above.is_root()) return;
  const lineage line = trace_up(above);
  take_out(folded, line);
  mark_up(above, node::changed | node::torn, line);
}

void ledger::leave_copies(const node& folded, node& root, site where) {
  walk(folded, [](const node& below) { return below.sticky != 0; }, [&](const holding& part) {
    if (part.moves != taken::all) leave_copy(part, root, where);
  });
}

void ledger::move(node& folded, node& to, site where) {
  lift(folded);
  // Evaluating the predicate would have copied its persistent parts, not moved them.
  if (folded.sticky != 0) leave_copies(folded, *folded.parent, folded.got_at);
  reparent(folded, to, where, 0);
}

void ledger::adopt(node& folded, node& to, site where) {
  lift(folded);
  reparent(folded, to, where, 0);
}

void ledger::rename(node& item, any_value arguments, std::uint64_t hash, unsigned how, node& root) {
  instances_.remove(item);
  item.arguments = std::move(arguments);
  item.hash = hash;
  item.marks |= static_cast<std::uint8_t>(how | node::changed);
  instances_.insert(item);
  if (item.parent != &root) reparent(item, root, item.got_at, item.parent->opened_in);
}

void ledger::release_rest(folding& level) {
  if (!level.holdings) return;
  while (holding* part = *level.holdings) {
    level.differs = true;
    land(*part, level.source, level.where);
  }
  while (node* child = *level.children) {
    level.differs = true;
    land(*child, level.source, level.where);
  }
}

bool ledger::spill() {
  bool any = false;
  for (folding* level = current; level; level = level->outer) {
    if (!level->has_rest()) continue;
    release_rest(*level);
    any = true;
  }
  return any;
}

}  // namespace ghost::detail
