#include <algorithm>
#include <exception>
#include <string_view>

#include <fmt/format.h>

#include <ghost/rules/explain.hpp>
#include <ghost/rules/fold.hpp>
#include <ghost/rules/inv.hpp>
#include <ghost/rules/is_lock.hpp>
#include <ghost/rules/operation.hpp>
#include <ghost/rules/quick_check.hpp>

namespace ghost::detail {

namespace {

constexpr unsigned deepest_claim = 2000;
/// A mutex can lend the instances that its predicate calls through fewer than this many others.
constexpr unsigned deepest_lendable = 4;

/// Whether destroying the object would unfold the instance. It gives up after `budget` records.
bool anchored(const node& instance, const object_argument& argument, int& budget) {
  const auto start = reinterpret_cast<std::uintptr_t>(argument.object.address);
  for (const holding& part : instance.holdings) {
    const slot& of = *part.of;
    if (--budget < 0) return false;
    if (of.is == slot::kind::ghost) continue;
    if (reinterpret_cast<std::uintptr_t>(of.at ? of.at->address : of.invariant) - start < argument.size)
      return true;
  }
  for (const node& child : instance.children) {
    if (--budget < 0) return false;
    if (anchored(child, argument, budget)) return true;
  }
  return false;
}

[[noreturn, gnu::cold]] void refuse_dangling(thread_logic& self, object_ref object, site where) {
  refuse(self,
         claim_violation(self, violation_kind::dangling,
                         fmt::format("its argument {} has been destroyed", object_text(object)), where));
}

/// Refuses before the predicate can read a destroyed object. True if the instance must `tie_to_objects`.
bool check_arguments(thread_logic& self, const node& instance, site where) {
  using enum object_argument::passed;
  bool points = false;
  instance.arguments.ghost_visit([&](object_argument argument) {
    const object_ref object = argument.object;
    points = points || argument.how != by_ref || object.id == 0;
    if (object.id == 0 || argument.how != by_reference ||
        self.logic.runtime.identify(object.address, argument.size) == object.id)
      return;
    refuse_dangling(self, object, where);
  });
  return points;
}

/// Sees to it that the instance is not reused once an object that it may have read has gone.
void tie_to_objects(thread_logic& self, node& instance) {
  using enum object_argument::passed;
  checker& logic = self.logic;
  instance.arguments.ghost_visit([&](object_argument argument) {
    // A `ref` with an identity is only compared, and differs from that of any later object.
    if (argument.how == by_ref && argument.object.id != 0) return;
    int budget = 64;
    if (argument.how != hidden && anchored(instance, argument, budget)) return;
    const object_id id =
        argument.how == hidden ? 0 : logic.runtime.identify(argument.object.address, argument.size);
    if (id == 0 || (argument.object.id != 0 && argument.object.id != id)) {
      instance.fragile = true;
      // An object that is a parameter by itself is there to be read.
      if (argument.how == by_reference || argument.how == by_pointer) instance.reusable = false;
      return;
    }
    object_record* life = logic.objects.find(id, [](const object_record&) { return true; });
    if (!life) {
      life = &logic.object_records.make(id, slot{.is = slot::kind::fact, .of_object = true, .id = id});
      logic.objects.insert(*life);
    }
    if (!self.auditing) logic.touch(id, false);
    logic.held.put(life->alive, {}, instance, self.where);
  });
}

/// Which disjunct held shows in how many things were claimed.
void cover_shape(host& runtime, const node& instance) {
  std::uint64_t feature = std::hash<std::string_view>{}(instance.predicate->label);
  for ([[maybe_unused]] const holding& part : instance.holdings) feature += 1;
  for ([[maybe_unused]] const node& child : instance.children) feature += 1024;
  runtime.cover(feature);
}

[[noreturn, gnu::cold]] void refuse_depth(thread_logic& self, const predicate_info& predicate, site where) {
  refuse_misuse(
      self, fmt::format("{} is nested more than {} deep", predicate.label, deepest_claim), where,
      "give the recursion a base case, or keep the items in an ra::list and claim them with ghost::each");
}

[[noreturn, gnu::cold]] void refuse_exception(thread_logic& self, const std::exception& error, site where) {
  refuse(self, claim_violation(self, violation_kind::exception,
                               fmt::format("a predicate threw: {}", error.what()), where));
}

/// Draws the conclusions from what the instance now claims.
[[gnu::noinline]] void summarise(thread_logic& self, node& instance, bool points) {
  instance.reusable = !self.logic.runtime.audit;
  instance.fragile = false;
  if (points) tie_to_objects(self, instance);
  instance.linear = instance.holdings.find([](const holding& part) { return part.is_linear(); }) != nullptr;
  for (const node& child : instance.children) {
    instance.linear = instance.linear || child.linear;
    instance.fragile = instance.fragile || child.fragile;
  }
}

}  // namespace

void refold(thread_logic& self, node& instance, site where) {
  checker& logic = self.logic;
  const predicate_info& predicate = *instance.predicate;
  // If only values have changed, its objects are as they were.
  const bool intact = instance.reusable && !instance.fragile && (instance.marks & node::torn) == 0;
  instance.marks = node::changed | node::torn;  // in case a probe gives up half way
  const scoped_value target(self.claim.target, &instance);
  const scoped_value depth(self.claim.depth, self.claim.depth + 1);
  if (self.claim.depth > deepest_claim) [[unlikely]]
    refuse_depth(self, predicate, where);
  const bool points = intact || check_arguments(self, instance, where);
  folding claims(logic.held, instance, *self.claim.source, self.where);
  ++logic.evaluations;
  try {
    instance.result = predicate.type->evaluate(predicate, instance.arguments.view().data);
  } catch (const std::exception& error) {
    refuse_exception(self, error, where);
  }
  if (logic.broken) throw operation_abandoned{};

  // The ties to objects come last.
  const holding* next = *claims.holdings;
  if (!intact || claims.differs || *claims.children || (next && !next->of->of_object)) {
    logic.held.release_rest(claims);
    summarise(self, instance, points);
    if (claims.outer) claims.outer->differs = true;
  } else if (next) {
    touch_claims(logic, instance);
  }
  instance.marks = 0;
  if (logic.afresh) instance.reusable = false;
  if (logic.runtime.wants_coverage) cover_shape(logic.runtime, instance);
}

void checker::ended(thread_context& by, object_id object) {
  if (broken) return;
  touch(object, true);
  object_record* life = objects.find(object, [](const object_record&) { return true; });
  if (!life) return;
  // A predicate may be running, so nothing unfolds.
  node* const target = by.logic ? by.logic->claim.target : nullptr;
  while (holding* part = life->alive.holdings.first) {
    node* above = part->in;
    for (; !above->is_root(); above = above->parent) above->reusable = false;
    if (above->is == node::kind::invariant && (!target || above != &target->root())) {
      touch(stale_id, true);
      mark_stale(*this, *static_cast<invariant_record*>(above->owner));
    }
    held.erase(*part);
  }
  objects.remove(*life);
  object_records.erase(*life);
}

void touch_all_claims(const checker& logic, const node& top) {
  ledger::walk(top, [&](const holding& part) {
    if (part.of->is != slot::kind::location) logic.touch(part.of->id, false);
  });
}

void reuse(thread_logic& self, node& folded) {
  self.logic.held.move(folded, *self.claim.target, self.where);
  touch_claims(self.logic, folded);
}

node& fetch_instance(thread_logic& self, const predicate_info& predicate, value_view arguments,
                     const any_value* owned, std::uint64_t hash, site where) {
  checker& logic = self.logic;
  ledger& held = logic.held;
  node *whole = nullptr, *marked = nullptr;
  bool in_rest = false;
  const auto look = [&] {
    held.visit_nodes(predicate, arguments, hash, [&](node& candidate) {
      // A persistent instance is evaluated again: moving it would mark its parent for nothing.
      if (!candidate.linear) return false;
      const node& root = candidate.root();
      if (&root != self.claim.source)
        return in_rest = in_rest || (held.current && &root == &self.claim.target->root()), false;
      (!candidate.marks && may_reuse(logic, candidate) ? whole : marked) = &candidate;
      return whole != nullptr;
    });
  };
  look();
  if (!whole && !marked && in_rest && held.spill()) look();
  if (whole) return reuse(self, *whole), *whole;
  if (marked && !held.flat) {
    held.adopt(*marked, *self.claim.target, self.where);
    refold(self, *marked, where);
    return *marked;
  }
  node& fresh = held.make_child(node::kind::instance, predicate, owned ? *owned : any_value(arguments), hash,
                                *self.claim.target);
  fresh.got_at = self.where;
  refold(self, fresh, where);
  held.index(fresh);
  return fresh;
}

node& claim_instance(thread_logic& self, const predicate_info& predicate, value_view arguments,
                     const any_value* owned, site where) {
  node* next = self.logic.held.next_child();
  if (!next || next->predicate != &predicate || next->arguments.view() != arguments)
    return fetch_instance(self, predicate, arguments, owned, instance_hash(predicate, arguments), where);
  if (may_keep(self.logic, *next) && !next->marks) return keep(self, *next), *next;
  self.logic.held.keep(*next);
  refold(self, *next, where);
  return *next;
}

const any_value& quick_check::claim(const predicate_info& predicate, value_view arguments) {
  const scoped_value deeper(running_quickly, running_quickly + 1);
  if (running_quickly > deepest_claim) throw ended{quick_outcome::fails};
  any_value result = predicate.type->evaluate(predicate, arguments.data);
  thread_logic* const self = attached_thread({});
  if (!self) throw ended{quick_outcome::needs_ledger};
  return self->asserted = std::move(result);
}

const any_value& claim(const predicate_info& predicate, value_view arguments, site where) {
  if (is_scouting()) return current_thread().logic->asserted = scout::claim(predicate, arguments);
  if (running_quickly) return quick_check::claim(predicate, arguments);
  thread_logic& self = in_logic(predicate.label, where);
  if (self.locks.recording && self.claim.depth < deepest_lendable) [[unlikely]]
    note_lendable(self.logic, *self.logic.locking, instance_hash(predicate, arguments));
  if (self.claim.target) return claim_instance(self, predicate, arguments, nullptr, where).result;
  assert_held(self,
              [&] { self.asserted = claim_instance(self, predicate, arguments, nullptr, where).result; });
  return self.asserted;
}

void note_untested(const char* predicate) {
  if (is_scouting()) return;
  checker& logic = in_logic(predicate, {}).logic;
  if (std::ranges::find(logic.untested, predicate) != logic.untested.end()) return;
  logic.untested.push_back(predicate);
  logic.runtime.caveat(fmt::format(
      "the predicate {} returned false, which is a witness and was not tested; a condition needs ghost::pure",
      predicate));
}

}  // namespace ghost::detail
