// The iterated ∗: an earlier `each` is brought up to date by the difference between the two collections.
#include <algorithm>

#include <ghost/logic/each.hpp>
#include <ghost/rules/fold.hpp>
#include <ghost/rules/operation.hpp>

namespace ghost::detail {

namespace {

using hole = each_state::hole;

/// Any earlier `each` with this key gives the right answer; the one that was unfolded last gives it soonest.
node* find_earlier(thread_logic& self, const each_claim& claim, std::uint64_t hash) {
  node& source = *self.claim.source;
  constexpr unsigned recent = 16;
  unsigned seen = 0;
  for (node& child : source.children) {
    if (child.hash == hash && may_reuse(self.logic, child) && child.predicate == &claim.predicate &&
        child.arguments.view() == claim.key) {
      return &child;
    }
    if (++seen == recent) break;
  }
  return self.logic.held.find_node(claim.predicate, claim.key, hash, [&](node& candidate) {
    return may_reuse(self.logic, candidate) && &candidate.root() == &source;
  });
}

/// Gives an item that left the collection back to the source, or forgets its hole. `holes` is sorted by hash.
void remove_item(thread_logic& self, node& all, std::vector<hole>& holes, value_view arguments) {
  const std::uint64_t hash = instance_hash(*all.predicate, arguments);
  auto at =
      std::partition_point(holes.begin(), holes.end(), [&](const hole& gap) { return gap.hash < hash; });
  for (; at != holes.end() && at->hash == hash; ++at) {
    if (at->arguments.view() == arguments) {
      at->arguments = {};
      return;
    }
  }
  ledger& held = self.logic.held;
  node* item = held.find_node(*all.predicate, arguments, hash,
                              [&](const node& child) { return child.parent == &all; });
  if (!item) {
    refuse_misuse(self, "an item of ghost::each does not equal its own copy", self.where,
                  "give the item's type an == that is reflexive, and a hash that agrees with it");
  }
  held.land(*item, *self.claim.source, self.where);
}

bool names_an_identity(const node& item) {
  bool found = false;
  item.arguments.ghost_visit([&](object_argument argument) { found = found || argument.object.id != 0; });
  return found;
}

void update_items(thread_logic& self, const each_claim& claim) {
  checker& logic = self.logic;
  const bool cached = claim.collection.type && !logic.runtime.audit;
  const std::uint64_t hash = instance_hash(claim.predicate, claim.key);
  node* all = cached ? find_earlier(self, claim, hash) : nullptr;
  if (all) {
    reuse(self, *all);
  } else {
    all = &logic.held.make_child(node::kind::each, claim.predicate, any_value(claim.key), hash,
                                 *self.claim.target);
    all->got_at = self.where;
    all->items = std::make_unique<each_state>(each_state{claim.item_index});
    logic.held.index(*all);
  }
  all->reusable = false;  // until it agrees with its collection again
  bool reusable = cached, by_address = false;

  // All removals come first, since a new item may claim what an old one held.
  std::vector<hole>& wanted = all->items->holes;
  std::sort(wanted.begin(), wanted.end(), [](const hole& a, const hole& b) { return a.hash < b.hash; });
  std::vector<any_value> added;
  claim.diff(all->items->collection.view().data, [&](value_view arguments, bool is_new, bool is_pointer) {
    by_address = is_pointer;
    if (!is_new) return remove_item(self, *all, wanted, arguments);
    added.emplace_back(arguments);
  });
  if (cached) all->items->collection = any_value(claim.collection);

  const scoped_value target(self.claim.target, all);
  auto add = [&](any_value& arguments) {
    if (!arguments.has_value()) return;
    const value_view view = arguments.view();
    const node& item = claim_instance(self, claim.predicate, view, std::move(arguments), {});
    all->linear = all->linear || item.linear;
    all->fragile = all->fragile || item.fragile;
    if (item.result.view().type == &value_type_of<bool> && !item.result.as<bool>())
      note_untested(claim.predicate.label);
    // Once the object has gone, its address no longer says which item was its.
    reusable = reusable && item.reusable && !(by_address && names_an_identity(item));
  };
  for (hole& gap : wanted) add(gap.arguments);
  wanted.clear();
  for (any_value& arguments : added) add(arguments);
  all->reusable = reusable;
}

}  // namespace

void claim_each(const each_claim& claim) {
  thread_logic& self = in_logic("ghost::each", {});
  claiming(self, [&] { update_items(self, claim); });
}

}  // namespace ghost::detail
