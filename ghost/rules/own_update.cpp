// Frame-preserving updates, and fresh keys.
#include <fmt/format.h>

#include <ghost/rules/explain.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/own.hpp>

namespace ghost::detail {

namespace {

/// All of the name that lies outside `except`, composed; no value if there is none.
any_value live_frame(const name_record& name, const node& except) {
  any_value total;
  for (const ghost_slot& of : name.slots) {
    for (const holding& part : of.holdings) {
      if (part.in == &except) continue;
      const void* element = part.element.view().data;
      any_value whole = of.key.has_value() ? name.type->single(of.key.view().data, element) : part.element;
      total = total.has_value() ? name.type->compose(total.view().data, whole.view().data) : std::move(whole);
    }
  }
  return total;
}

/// Validity is closed under taking parts, so the sum of the live frames stands for them all.
bool preserves_live_frames(thread_logic& self, const name_record& name, const node& from, const void* to,
                           any_value& frame) {
  const name_type& type = *name.type;
  self.logic.touch(name.hash, true);
  self.logic.runtime.caveat(
      fmt::format("updates of {} were checked against the frames alive in each run, not all frames, since "
                  "its algebra cannot decide ⇝",
                  name.label));
  if (!type.valid(to)) return false;
  frame = live_frame(name, from);
  return !frame.has_value() || type.valid(type.compose(to, frame.view().data).view().data);
}

/// For the trace: a long authority, which would bury the keys that change, is left out.
std::string brief_text(const name_type& type, const void* element) {
  constexpr std::size_t longest = 60;
  std::string whole = type.whole->value->print(element);
  if (!type.without || whole.size() <= longest) return whole;
  std::string text;
  type.split(element, [&](value_view key, const void* part) {
    text += (text.empty() ? "" : " ⋅ ") + (key.type ? type.single(key.data, part).to_string() : "● …");
  });
  return text;
}

}  // namespace

void update(const name_id& handle, const void* from, const void* to, update_rule rule, site where) {
  if (is_scouting()) return scout::update(handle, to);
  thread_logic& self = in_ghost_code("ghost::update", where);
  checker& logic = self.logic;
  name_record& name = live_name(self, handle, where);
  node& holder = *self.acting->holder;
  const name_type& type = *name.type;

  // The holder of all the shares may change the value, and they stay where they are.
  if (const algebra_type& algebra = *type.whole;
      algebra.share && name.own_slot && !logic.held.flat && *algebra.share(from) == ra::whole &&
      *algebra.share(to) == ra::whole && type.valid(from) && type.valid(to) &&
      ledger::has(*name.own_slot, {.element = from}, holder))
    return logic.held.rewrite(*name.own_slot, to);

  const scratch_root given_up(logic);
  transfer(self, holder, *given_up, nullptr, "in an update", [&] { own(handle, from, where); });
  any_value frame;
  if (!(rule.decide ? rule.decide(from, to, frame)
                    : preserves_live_frames(self, name, *given_up, to, frame))) {
    refuse(self,
           {.kind = violation_kind::invalid_update,
            .message = fmt::format("the update of {} does not preserve every frame", name_text(logic, name)),
            .needed = fmt::format("{} ⇝ {}", type.whole->value->print(from), type.whole->value->print(to)),
            .found = frame.has_value()
                         ? fmt::format("the frame {} is valid with the old element and not with the new",
                                       frame.to_string())
                         : "the new element is not valid",
            .notes = {"the update is at " + place(where)}});
  }
  deposit(self, name, to, holder);
  if (!logic.runtime.tracing) return;
  logic.runtime.note(event_kind::update, fmt::format("{}: {} ⇝ {}", name_text(logic, name),
                                                     brief_text(type, from), brief_text(type, to)));
}

std::uint64_t next_key(const name_id& handle, std::uint64_t largest, site where) {
  thread_logic& self = in_ghost_code("ghost::alloc_key", where);
  name_record& name = live_name(self, handle, where);
  self.logic.touch(name.hash, true);
  if (name.next_key > largest) {
    refuse_misuse(self, fmt::format("{} has run out of fresh keys", name.label), where,
                  "use a wider key type");
  }
  ++self.context.ghost_changes;
  return name.next_key++;
}

bool add_key(const name_id& handle, value_view key, const void* entry, site where) {
  thread_logic& self = in_ghost_code("ghost::alloc_key", where);
  name_record& name = live_name(self, handle, where);
  if (self.logic.held.find_slot(name, key)) return false;
  const any_value element = name.type->single(key.data, entry);
  if (!name.type->valid(element.view().data)) {
    refuse(self,
           {.kind = violation_kind::invalid_update,
            .message = fmt::format("a key of {} cannot be allocated with an invalid element", name.label),
            .needed = "a valid element",
            .found = name.type->entry->value->print(entry),
            .notes = {"the allocation is at " + place(where)}});
  }
  deposit(self, name, element.view().data, *self.acting->holder);
  return true;
}

}  // namespace ghost::detail
