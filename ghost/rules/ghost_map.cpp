#include <algorithm>

#include <ghost/logic/keyed.hpp>
#include <ghost/rules/ghost_map.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/own.hpp>

namespace ghost::detail {

namespace {

/// Null unless one holding has all of it.
holding* whole_authority(const name_record& name, const keyed_type& type) {
  holding* only = name.own_slot ? name.own_slot->holdings.first : nullptr;
  return only && !only->in_slot.next && type.is_whole(only->element.view().data) ? only : nullptr;
}

/// The `each` beside the authority that was last brought up to date with this very map.
node* each_over(const holding& authority, const keyed_type& type, const void* map) {
  // An edit looks through the earlier ones.
  constexpr std::size_t most_edits = 16;
  if (authority.in->is_root()) return nullptr;
  return authority.in->children.find([&](const node& child) {
    if (child.is != node::kind::each || child.items->edits.size() >= most_edits) return false;
    const value_view collection = child.items->collection.view();
    return collection.type == type.map && type.same(collection.data, map);
  });
}

}  // namespace

void touch_key(const checker& logic, object_id name, value_view key) {
  // An address differs from one execution to the next, so keys that have one count as a single key.
  bool stable = true;
  key.type->visit(key.data, [&](object_argument argument) { stable = stable && argument.object.id != 0; });
  logic.touch(checker::own_ids | ra::detail::mix(name, stable ? key.hash() : 0), true);
}

bool edit_key(const name_id& handle, const keyed_type& type, key_edit what, value_view key, const void* entry,
              site where) {
  if (is_scouting()) return false;
  thread_logic& self = in_ghost_code("ghost::update", where);
  checker& logic = self.logic;
  ledger& held = logic.held;
  name_record& name = live_name(self, handle, where);
  node& holder = *self.acting->holder;
  holding* authority = whole_authority(name, type);
  if (held.flat || !authority || &authority->in->root() != &holder) return false;
  ghost_slot* of = held.find_slot(name, key);
  void* map = type.entries(authority->element.ghost_mutable());
  if (what == key_edit::insert ? type.find(map, key.data) != nullptr : !of || !ledger::has_all(*of, holder))
    return false;

  ++self.context.ghost_changes;
  name.keyed = &type;
  name.edited_in = logic.operations;
  if (logic.runtime.wants_footprints) touch_key(logic, name.hash, key);
  node* items = each_over(*authority, type, map);
  if (items) {
    each_state& state = *items->items;
    if (std::ranges::none_of(state.edits,
                             [&](const each_state::edit& old) { return old.key.view() == key; })) {
      const void* before = type.find(map, key.data);
      state.edits.push_back({of ? of->key : any_value(key),
                             before ? any_value({name.type->entry->value, before}) : any_value()});
    }
    state.edited_in = logic.operations;
    state.edited_name = name.hash;
  }
  type.assign(map, items ? items->items->collection.ghost_mutable() : nullptr, key.data, entry);
  held.mark_by_key(items ? *items : *authority->in);

  if (what == key_edit::set) held.rewrite(*of, entry);
  if (what == key_edit::erase) held.erase(*held.gather(*of, holder));
  if (what == key_edit::insert)
    held.put(held.find_or_make_slot(name, key), {.element = entry}, holder, self.where);
  return true;
}

key_watch::key_watch(const thread_logic& self, const node& open) : invariant_(open) {
  // Whoever opens an invariant gets a copy of all that is persistent in it.
  if (open.is != node::kind::open || open.sticky != 0 || !watch(self, open)) maps_.clear();
}

bool key_watch::watch(const thread_logic& self, const node& marked) {
  if ((marked.marks & node::direct) != 0) return false;
  if (marked.is == node::kind::each) return marked.items->edited_in == self.logic.operations;
  for (holding& part : marked.holdings) {
    const name_record* name = part.of->is == slot::kind::ghost ? part.of->name : nullptr;
    if (name && name->edited_in == self.logic.operations && whole_authority(*name, *name->keyed) == &part)
      maps_.push_back({name, name->keyed->watch(name->keyed->entries(part.element.ghost_mutable()))});
  }
  return !marked.children.find([&](const node& child) { return child.marks != 0 && !watch(self, child); });
}

bool key_watch::only_keys() const {
  return !maps_.empty() && invariant_.sticky == 0 && std::ranges::all_of(maps_, [&](const watched& map) {
    const keyed_type& type = *map.name->keyed;
    holding* authority = whole_authority(*map.name, type);
    return authority && &authority->in->root() == &invariant_ &&
           type.is_unread(type.entries(authority->element.ghost_mutable()), map.references);
  });
}

}  // namespace ghost::detail
