// The ledger's holders: moving and unfolding instances.
#include <algorithm>

#include <ghost/ledger/ledger.hpp>

namespace ghost::detail {

constexpr std::int64_t least_sweep_interval = 64;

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

void ledger::attach(node& child, node& parent) {
  child.parent = &parent;
  parent.children.push(child);
  if (parent.is_root()) --parent.until_sweep;
  if (child.sticky == 0) return;
  for (node* above = &parent; !above->is_root(); above = above->parent) above->sticky += child.sticky;
}

void ledger::detach(node& child) {
  if (child.sticky != 0) {
    for (node* above = child.parent; !above->is_root(); above = above->parent) above->sticky -= child.sticky;
  }
  decltype(child.children)::remove(child);
  child.parent = nullptr;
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

namespace {

/// Whether keeping it folded under a root could save work later. Keeping the others would let them pile up.
bool worth_keeping(const node& folded) {
  return folded.is == node::kind::each ? folded.reusable && !folded.children.empty() : folded.linear;
}

}  // namespace

void ledger::land(node& child, node& root, site where) {
  detach(child);
  attach(child, root);
  child.got_at = where;
  if (!worth_keeping(child)) dissolve(child);
}

void ledger::dissolve(node& child) {
  node& root = *child.parent;
  const site where = child.got_at;
  dissolving_.push_back(&child);
  while (!dissolving_.empty()) {
    node& at = *dissolving_.back();
    dissolving_.pop_back();
    while (holding* part = at.holdings.first) land(*part, root, where);
    while (node* below = at.children.first) {
      detach(*below);
      attach(*below, root);
      below->got_at = where;
      below->opened_in = std::max(below->opened_in, at.opened_in);
      if (!worth_keeping(*below)) dissolving_.push_back(below);
    }
    discard(at);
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
            : child.linear;
    keep ? void(++kept) : idle.push_back(&child);
  }
  for (node* child : idle) dissolve(*child);
  root.until_sweep = least_sweep_interval + kept;
}

void ledger::pour(node& from, node& to, site where) {
  while (holding* part = from.holdings.first) land(*part, to, where);
  while (node* child = from.children.first) land(*child, to, where);
}

void ledger::extract(node& folded, node& root) {
  for (node* at = &folded; at->parent != &root; at = at->parent) path_.push_back(at);
  while (!path_.empty()) {
    node& child = *path_.back();
    path_.pop_back();
    node& above = *child.parent;
    detach(child);
    attach(child, root);
    child.got_at = above.got_at;
    child.opened_in = std::max(child.opened_in, above.opened_in);
    // An `each` outlives the loss of an item, so that its other items need not be visited.
    if (above.is == node::kind::each && worth_keeping(above)) {
      above.items->holes.push_back({child.hash, child.arguments});
    } else {
      dissolve(above);
    }
  }
}

void ledger::unfold(node& folded) {
  extract(folded, folded.root());
  dissolve(folded);
}

void ledger::move(node& folded, node& to, site where) {
  node& root = folded.root();
  extract(folded, root);
  // Evaluating the predicate would have copied its persistent parts, not moved them.
  if (folded.sticky != 0) {
    walk(folded, [](const node& below) { return below.sticky != 0; }, [&](const holding& part) {
      if (part.moves == taken::all) return;
      any_value copy = part.element;
      const void* element = part.element.view().data;
      static_cast<ghost_slot*>(part.of)->algebra->take(element, element, copy);
      put(*part.of, {.element = copy.view().data}, root, folded.got_at);
    });
  }
  detach(folded);
  attach(folded, to);
  folded.got_at = where;
}

}  // namespace ghost::detail
