// Runs instructions from one label to the next, down every branch of `either` and `with`.
#include <algorithm>

#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/stepper.hpp>

namespace ghost::pluscal::detail {

std::optional<value> stepper::choices(const start& from) {
  const slot_owner& slot = model_.slots[from.state.size()];
  const variable& of = model_.variables[slot.variable];
  const auto fixed = std::ranges::find(from.fixed, from.state.size(), &change::slot);
  evaluator_.begin(from.state, slot.process, model_.work_limit);
  value only;
  if (slot.variable == 0) {
    only = model_.code[model_.groups[model_.processes[slot.process].group].entry].label;
  } else if (!of.from_set) {
    if (of.initial != nullptr) only = evaluator_.eval(*of.initial, nullptr);
  } else if (fixed == from.fixed.end()) {
    const value* all = evaluator_.built(*of.initial, nullptr, only);
    return all != nullptr ? std::optional(*all) : std::nullopt;
  } else {
    only = fixed->to;
    if (!evaluator_.member(only, *of.initial, nullptr)) return value::set({});
  }
  const auto disagrees = [&](const change& one) { return one.slot == from.state.size() && one.to != only; };
  return std::ranges::any_of(from.fixed, disagrees) ? value::set({}) : value::set({only});
}

void stepper::note_dead_end(start& from) const {
  from.dead_end = &model_.variables[model_.slots[from.state.size()].variable].at;
  const auto patience = static_cast<std::size_t>(model_.work_limit) / 16;
  if (++from.fruitless > patience)
    fail_limit(*from.dead_end, "the number of initial values that lead to no state", patience);
}

bool stepper::stream_choices(start& from) {
  const std::size_t filled = from.state.size();
  const slot_owner& slot = model_.slots[filled];
  bool empty = true;
  const bool more =
      evaluator_.stream(*model_.variables[slot.variable].initial, nullptr, [&](const value& element) {
    empty = false;
    from.state.push_back(element);
    if (!complete(from)) return false;
    from.state.resize(filled);
    evaluator_.begin(from.state, slot.process, model_.work_limit);
    return true;
  });
  if (empty) note_dead_end(from);
  return more;
}

bool stepper::complete(start& from) {
  // An odometer, since a slot's choices may depend on the slots before it.
  configuration& state = from.state;
  const std::size_t filled = state.size();
  std::vector<std::pair<value, std::size_t>> wheels;
  while (true) {
    if (state.size() == model_.slots.size()) {
      if (!from.visit(state)) return false;
      from.any = true;
      from.fruitless = 0;
    } else if (std::optional<value> set = choices(from)) {
      if (values::items(*set).empty()) note_dead_end(from);
      wheels.emplace_back(*std::move(set), 0);
    } else if (!stream_choices(from)) {
      return false;
    }
    while (!wheels.empty() && wheels.back().second == values::items(wheels.back().first).size())
      wheels.pop_back();
    if (wheels.empty()) return true;
    state.resize(filled + wheels.size() - 1);
    state.push_back(values::items(wheels.back().first)[wheels.back().second++]);
  }
}

void stepper::initial(std::span<const change> fixed, const std::function<bool(const configuration&)>& visit) {
  start from{fixed, visit};
  from.state.reserve(model_.slots.size());  // a set being streamed refers to the slots before its own
  // Finding nothing wrong with no states would pass for a result.
  if (complete(from) && !from.any && fixed.empty())
    fail(*from.dead_end, {"there is no initial state: this variable is drawn from an empty set"});
}

step_outcome stepper::step(const configuration& from, std::size_t process, const visitor& visit) {
  const auto& labels = model_.groups[model_.processes[process].group].labels;
  const auto label = labels.find(from[process]);
  if (label == labels.end()) return {};
  outcome_ = {.label = &model_.code[label->second]};
  process_ = process;
  visit_ = &visit;
  evaluator_.begin(from, process, model_.work_limit);
  run(label->second + 1, nullptr);
  return outcome_;
}

const safety_property* stepper::violated(const configuration& state) {
  for (const safety_property& invariant : model_.invariants) {
    evaluator_.begin(state, absent, model_.work_limit);
    if (!evaluator_.test(*invariant.formula, nullptr)) return &invariant;
  }
  return nullptr;
}

bool stepper::is_final(const configuration& state) {
  return std::ranges::any_of(model_.final_states, [&](const safety_property& guard) {
    evaluator_.begin(state, absent, model_.work_limit);
    return evaluator_.test(*guard.formula, nullptr);
  });
}

const safety_property* stepper::excluding(const configuration* before, const configuration& state) {
  for (const safety_property& constraint : model_.constraints) {
    evaluator_.begin(state, absent, model_.work_limit);
    if (!evaluator_.test(*constraint.formula, nullptr)) return &constraint;
  }
  if (before == nullptr) return nullptr;
  --evaluator_.level;
  const auto found = std::ranges::find_if(model_.action_constraints, [&](const safety_property& constraint) {
    evaluator_.begin(*before, absent, model_.work_limit);
    evaluator_.lead_to(state);
    return !evaluator_.test(*constraint.formula, nullptr);
  });
  ++evaluator_.level;
  return found == model_.action_constraints.end() ? nullptr : &*found;
}

void stepper::assign(const instruction& statement, const binding* scope) {
  // The parts of `a := x || b := y` do not see each other.
  assigned_.clear();
  for (const auto& [index, to] : statement.assignments) {
    assigned_.push_back({evaluator_.own_slot(model_.variables[index]), evaluator_.eval(*to, scope)});
  }
  for (change& made : assigned_) evaluator_.changes.push_back(std::move(made));
}

void stepper::run(std::size_t next, const binding* scope) {
  const depth_guard guard(evaluator_.depth, limit::recursion, model_.code[next].at,
                          "the number of choices in one step");
  std::vector<change>& changes = evaluator_.changes;
  const auto explore = [&](std::size_t from, const binding* inner) {
    const std::size_t kept = changes.size();
    run(from, inner);
    while (changes.size() > kept) changes.pop_back();
  };
  while (outcome_.failed == nullptr) {
    const instruction& now = model_.code[next++];
    evaluator_.spend(now.at, 1);
    switch (now.kind) {
      using enum instruction::form;
      case label:
        changes.push_back({process_, now.label});
        ++outcome_.successors;
        (*visit_)(changes);
        return;
      case jump: next = now.target; break;
      case branch:
        if (!evaluator_.test(*now.operand, scope)) next = now.target;
        break;
      case either:
        explore(next, scope);
        next = now.target;
        break;
      case pick: {
        bool empty = true;
        evaluator_.enumerate(*now.operand, scope, [&](const value& element) {
          const binding picked{.outer = scope, .known = element};
          explore(next, &picked);
          empty = false;
          return outcome_.failed == nullptr;
        });
        if (empty && outcome_.guard == nullptr) outcome_.guard = &now;
        return;
      }
      case bind: {
        const binding named{.outer = scope, .known = evaluator_.eval(*now.operand, scope)};
        explore(next, &named);
        return;
      }
      case unbind: scope = scope->outer; break;
      case assign: this->assign(now, scope); break;
      case await:
        if (evaluator_.test(*now.operand, scope)) break;
        if (outcome_.guard == nullptr) outcome_.guard = &now;
        return;
      case assertion:
        if (!evaluator_.test(*now.operand, scope)) outcome_.failed = &now;
        break;
      case print: evaluator_.eval(*now.operand, scope); break;
    }
  }
}

}  // namespace ghost::pluscal::detail
