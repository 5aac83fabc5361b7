// The iterated ∗: an earlier `each` is brought up to date by the difference between the two collections.
#include <algorithm>
#include <array>
#include <span>

#include <ghost/logic/each.hpp>
#include <ghost/rules/fold.hpp>
#include <ghost/rules/ghost_map.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/quick_check.hpp>

namespace ghost::detail {

namespace {

using hole = each_state::hole;

bool is_for(const node& folded, const each_claim& claim) {
  return folded.predicate == &claim.predicate && folded.arguments.view() == claim.key;
}

/// Any earlier `each` with this key gives the right answer; the one that was unfolded last gives it soonest.
node* find_earlier(thread_logic& self, const each_claim& claim, std::uint64_t hash) {
  node& source = *self.claim.source;
  constexpr unsigned recent = 16;
  unsigned seen = 0;
  for (node& child : source.children) {
    if (child.hash == hash && is_for(child, claim) && may_reuse(self.logic, child)) return &child;
    if (++seen == recent) break;
  }
  return self.logic.held.find_node(claim.predicate, claim.key, hash, [&](node& candidate) {
    return &candidate.root() == &source && may_reuse(self.logic, candidate);
  });
}

node& claim_node(thread_logic& self, const each_claim& claim, bool cached) {
  checker& logic = self.logic;
  if (node* next = logic.held.next_child(); next && cached && is_for(*next, claim) && may_keep(logic, *next))
    return keep(self, *next), *next;
  const std::uint64_t hash = instance_hash(claim.predicate, claim.key);
  logic.held.spill();
  if (node* earlier = cached ? find_earlier(self, claim, hash) : nullptr)
    return reuse(self, *earlier), *earlier;
  node& all = logic.held.make_child(node::kind::each, claim.predicate, any_value(claim.key), hash,
                                    *self.claim.target);
  all.got_at = self.where;
  all.items = std::make_unique<each_state>(each_state{claim.item_index});
  logic.held.index(all);
  return all;
}

/// Changes if an object that the predicate may read does.
std::uint64_t objects_in(const any_value& arguments) {
  std::uint64_t all = 0;
  arguments.ghost_visit([&](object_argument argument) {
    if (argument.how == object_argument::passed::by_ref && argument.object.id != 0) return;
    all =
        ra::detail::mix(all + argument.object.id, reinterpret_cast<std::uintptr_t>(argument.object.address));
  });
  return all;
}

/// Brings one `each` up to date.
class each_update {
 public:
  each_update(thread_logic& self, node& all, const each_claim& claim)
      : self_(self),
        all_(all),
        claim_(claim),
        holes_(all.items->holes),
        by_key_(self.logic.runtime.wants_footprints && all.items->edited_in == self.logic.operations) {}

  /// Returns whether the node may be reused.
  bool run(bool cached) {
    each_state& state = *all_.items;
    reusable_ = cached;
    // All removals come first, since a new item may claim what an old one held.
    sort_holes();
    if (!state.edits.empty()) apply_edits();
    const bool differs =
        claim_.diff(state.collection.view().data, [&](value_view arguments, bool is_new, bool is_pointer) {
      by_address_ = is_pointer;
      is_new ? want(arguments) : remove(arguments);
    });
    if (cached && differs) state.collection = any_value(claim_.collection);
    pass_on_removed();
    if (holes_.empty()) return reusable_;

    const scoped_value target(self_.claim.target, &all_);
    const folding items(self_.logic.held, all_, *self_.claim.source, self_.where, false);
    for (const hole& gap : holes_) {
      if (gap.arguments.has_value()) add(gap);
    }
    holes_.clear();
    if (holes_.capacity() > 16) holes_.shrink_to_fit();
    return reusable_;
  }

 private:
  void sort_holes() {
    sorted_ = holes_.size();
    if (sorted_ > 1) std::ranges::sort(holes_, {}, &hole::hash);
  }

  /// The collection has been changed in place; the items have yet to follow.
  void apply_edits() {
    for (const each_state::edit& change : all_.items->edits) {
      claim_.edited(all_.items->collection.view().data, change.key.view().data, change.before.view().data,
                    [&](value_view arguments, bool is_new, bool is_pointer) {
        by_address_ = is_pointer;
        is_new ? want(arguments) : remove(arguments);
      });
    }
    all_.items->edits.clear();
    pass_on_removed();
    sort_holes();
  }

  void touch_item(value_view arguments) const {
    if (by_key_)
      touch_key(self_.logic, all_.items->edited_name, all_.predicate->type->argument(arguments.data, 0));
  }

  void want(value_view arguments) {
    holes_.push_back({instance_hash(*all_.predicate, arguments), any_value(arguments)});
  }

  /// Takes an item out of the collection, or forgets its hole.
  void remove(value_view arguments) {
    touch_item(arguments);
    const std::uint64_t hash = instance_hash(*all_.predicate, arguments);
    const auto end = holes_.begin() + static_cast<std::ptrdiff_t>(sorted_);
    auto gap = std::ranges::lower_bound(holes_.begin(), end, hash, {}, &hole::hash);
    while (gap != end && gap->hash == hash && gap->arguments.view() != arguments) ++gap;
    const bool is_hole = gap != end && gap->hash == hash;
    if (is_hole) gap->arguments = {};

    ledger& held = self_.logic.held;
    node& source = *self_.claim.source;
    const auto removed = std::span(removed_).first(removed_count_);
    node* item = held.find_node(*all_.predicate, arguments, hash, [&](node& candidate) {
      return (is_hole ? candidate.marks && candidate.parent == &source : candidate.parent == &all_) &&
             std::ranges::find(removed, &candidate) == removed.end();
    });
    if (!item && !is_hole) {
      refuse_misuse(self_, "an item of ghost::each does not equal its own copy", self_.where,
                    "give the item's type an == that is reflexive, and a hash that agrees with it");
    }
    if (item && item->linear && !held.flat && removed_count_ != removed_.size()) {
      removed_[removed_count_++] = item;
    } else if (!is_hole) {
      held.land(*item, source, self_.where);
    }
  }

  /// An item that comes back with another value or new neighbours mostly claims the same, so it gets its old
  /// node. The others go back to the source.
  void pass_on_removed() {
    ledger& held = self_.logic.held;
    const auto item_of = [&](const any_value& arguments) {
      return all_.predicate->type->argument(arguments.view().data, claim_.item_index);
    };
    const auto wanted =
        std::span(holes_).subspan(sorted_, std::min(holes_.size() - sorted_, removed_.size()));
    for (node* item : std::span(removed_).first(std::exchange(removed_count_, 0))) {
      const value_view key = item_of(item->arguments);
      const auto heir =
          std::ranges::find_if(wanted, [&](const hole& gap) { return item_of(gap.arguments) == key; });
      if (heir != wanted.end()) {
        const bool same_objects = objects_in(item->arguments) == objects_in(heir->arguments);
        held.rename(*item, heir->arguments, heir->hash, same_objects ? 0 : node::torn, *self_.claim.source);
      } else if (item->parent == &all_) {
        held.land(*item, *self_.claim.source, self_.where);
      }
    }
  }

  void add(const hole& gap) {
    touch_item(gap.arguments.view());
    const node& item =
        fetch_instance(self_, claim_.predicate, gap.arguments.view(), &gap.arguments, gap.hash, {});
    all_.linear = all_.linear || item.linear;
    all_.fragile = all_.fragile || item.fragile;
    if (item.result.view().type == &value_type_of<bool> && !item.result.as<bool>())
      note_untested(claim_.predicate.label);
    reusable_ = reusable_ && item.reusable;
    // Once the object has gone, its address no longer says which item was its.
    if (by_address_)
      item.arguments.ghost_visit(
          [&](object_argument argument) { reusable_ = reusable_ && argument.object.id == 0; });
  }

  thread_logic& self_;
  node& all_;
  const each_claim& claim_;
  decltype(each_state::holes)& holes_;
  std::size_t sorted_ = 0;  ///< how many holes are in order of their hashes; the rest are new items
  std::array<node*, 4> removed_{};
  std::size_t removed_count_ = 0;
  bool by_key_, reusable_ = false, by_address_ = false;
};

}  // namespace

void claim_each(const each_claim& claim) {
  if (is_scouting()) {
    return scout::follow(*current_thread().logic, [&] {
      claim.diff(nullptr, [&](value_view item, bool /*added*/, bool /*by_address*/) {
        scout::claim(claim.predicate, item);
      });
    });
  }
  if (running_quickly) {
    claim.diff(nullptr, [&](value_view item, bool /*added*/, bool /*by_address*/) {
      quick_check::claim(claim.predicate, item);
    });
    return;
  }
  thread_logic& self = in_logic("ghost::each", {});
  claiming(self, [&] {
    const bool cached = claim.collection.type && !self.logic.runtime.audit && !self.logic.afresh;
    node& all = claim_node(self, claim, cached);
    const bool linear = all.linear, fragile = all.fragile;
    all.reusable = false;  // until it agrees with its collection again
    all.reusable = each_update(self, all, claim).run(cached);
    all.marks = 0;
    if (folding* parent = self.logic.held.current; parent && (linear != all.linear || fragile != all.fragile))
      parent->differs = true;
  });
}

}  // namespace ghost::detail
