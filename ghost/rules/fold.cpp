#include <exception>
#include <string_view>

#include <fmt/core.h>

#include <ghost/rules/explain.hpp>
#include <ghost/rules/fold.hpp>
#include <ghost/rules/operation.hpp>

namespace ghost::detail {

namespace {

constexpr unsigned deepest_claim = 2000;

/// Whether destroying the object would unfold the instance, so that its address stands for this object alone.
bool anchored(const node& instance, const object_argument& argument) {
  const auto start = reinterpret_cast<std::uintptr_t>(argument.object.address);
  return instance.holdings.find([&](const holding& part) {
    const slot& of = *part.of;
    if (of.is == slot::kind::ghost) return false;
    return reinterpret_cast<std::uintptr_t>(of.at ? of.at->address : of.invariant) - start < argument.size;
  }) != nullptr;
}

/// Refuses before the predicate can read a destroyed object. True if some argument has no identity.
bool check_arguments(thread_logic& self, const node& instance, site where) {
  host& runtime = self.logic.runtime;
  bool anonymous = false;
  instance.predicate->type->visit_objects(instance.arguments.view().data, [&](object_argument argument) {
    const object_ref object = argument.object;
    anonymous = anonymous || object.id == 0;
    if (object.id == 0 || !argument.by_reference ||
        runtime.identify(object.address, argument.size) == object.id)
      return;
    refuse(self,
           claim_violation(self, violation_kind::dangling,
                           fmt::format("its argument {} has been destroyed", object_text(object)), where));
  });
  return anonymous;
}

/// Which disjunct held shows in how many things were claimed.
void cover_shape(host& runtime, const node& instance) {
  std::uint64_t feature = std::hash<std::string_view>{}(instance.predicate->label);
  for ([[maybe_unused]] const holding& part : instance.holdings) feature += 1;
  for ([[maybe_unused]] const node& child : instance.children) feature += 1024;
  runtime.cover(feature);
}

node& evaluate(thread_logic& self, const predicate_info& predicate, any_value arguments, std::uint64_t hash,
               site where) {
  checker& logic = self.logic;
  node& instance =
      logic.held.make_child(node::kind::instance, predicate, std::move(arguments), hash, *self.claim.target);
  instance.got_at = self.where;
  const scoped_value target(self.claim.target, &instance);
  const scoped_value depth(self.claim.depth, self.claim.depth + 1);
  if (self.claim.depth > deepest_claim) {
    refuse_misuse(
        self, fmt::format("{} is nested more than {} deep", predicate.label, deepest_claim), where,
        "give the recursion a base case, or keep the items in an ra::list and claim them with ghost::each");
  }
  const bool anonymous = check_arguments(self, instance, where);
  ++logic.evaluations;
  try {
    instance.result = predicate.type->evaluate(predicate, instance.arguments.view().data);
  } catch (const std::exception& error) {
    refuse(self, claim_violation(self, violation_kind::exception,
                                 fmt::format("a predicate threw: {}", error.what()), where));
  }
  if (logic.broken) throw operation_abandoned{};

  instance.linear = instance.children.find([](const node& child) { return child.linear; }) ||
                    instance.holdings.find([](const holding& part) {
    return part.of->is != slot::kind::fact && part.moves != taken::nothing;
  });
  instance.reusable = !logic.runtime.audit;
  if (anonymous) {
    predicate.type->visit_objects(instance.arguments.view().data, [&](object_argument argument) {
      if (argument.object.id == 0 && !anchored(instance, argument)) instance.reusable = false;
    });
  }
  logic.held.index(instance);
  if (logic.runtime.wants_coverage) cover_shape(logic.runtime, instance);
  return instance;
}

}  // namespace

void reuse(thread_logic& self, node& folded) {
  checker& logic = self.logic;
  logic.held.move(folded, *self.claim.target, self.where);
  if (!logic.runtime.wants_footprints) return;
  ledger::walk(folded, [&](const holding& part) {
    if (part.of->is != slot::kind::location) logic.touch(part.of->id, false);
  });
}

node& claim_instance(thread_logic& self, const predicate_info& predicate, value_view arguments,
                     any_value owned, site where) {
  const std::uint64_t hash = instance_hash(predicate, arguments);
  // A persistent instance is evaluated again: moving it would unfold its parent for nothing.
  node* folded = self.logic.held.find_node(predicate, arguments, hash, [&](node& candidate) {
    return candidate.reusable && candidate.linear && &candidate.root() == self.claim.source;
  });
  if (!folded)
    return evaluate(self, predicate, owned.has_value() ? std::move(owned) : any_value(arguments), hash,
                    where);
  reuse(self, *folded);
  return *folded;
}

any_value claim(const predicate_info& predicate, value_view arguments, site where) {
  thread_logic& self = in_logic(predicate.label, where);
  any_value result;
  claiming(self, [&] { result = claim_instance(self, predicate, arguments, {}, where).result; });
  return result;
}

}  // namespace ghost::detail
