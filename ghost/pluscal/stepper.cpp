// Runs instructions from one label to the next, down every branch of `either` and `with`.
#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/stepper.hpp>

namespace ghost::pluscal::detail {

value stepper::choices(const configuration& prefix) {
  const slot_owner& slot = model_.slots[prefix.size()];
  const variable& of = model_.variables[slot.variable];
  if (slot.variable == 0)
    return value::set({model_.code[model_.groups[model_.processes[slot.process].group].entry].label});
  if (of.initial == nullptr) return value::set({value()});
  evaluator_.begin(prefix, slot.process, model_.work_limit);
  return of.from_set ? evaluator_.set(*of.initial, nullptr)
                     : value::set({evaluator_.eval(*of.initial, nullptr)});
}

void stepper::initial(std::span<const change> fixed, const std::function<bool(const configuration&)>& visit) {
  // An odometer, since a slot's choices may depend on the slots before it.
  configuration state;
  std::vector<std::pair<value, std::size_t>> wheels;
  const position* dead_end = nullptr;
  bool any = false;
  std::size_t fruitless = 0;
  do {
    if (state.size() == model_.slots.size()) {
      if (!visit(state)) return;
      any = true;
      fruitless = 0;
    } else {
      value& set = wheels.emplace_back(choices(state), 0).first;
      for (const auto& [slot, to] : fixed) {
        if (slot == state.size()) set = values::index(set, to) == absent ? value::set({}) : value::set({to});
      }
      if (values::items(set).empty()) {
        dead_end = &model_.variables[model_.slots[state.size()].variable].at;
        const auto patience = static_cast<std::size_t>(model_.work_limit) / 16;
        if (++fruitless > patience)
          fail_limit(*dead_end, "the number of initial values that lead to no state", patience);
      }
    }
    while (!wheels.empty() && wheels.back().second == values::items(wheels.back().first).size())
      wheels.pop_back();
    if (wheels.empty()) break;
    state.resize(wheels.size() - 1);
    state.push_back(values::items(wheels.back().first)[wheels.back().second++]);
  } while (true);
  // Finding nothing wrong with no states would pass for a result.
  if (!any && fixed.empty())
    fail(*dead_end, {"there is no initial state: this variable is drawn from an empty set"});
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
        const value set = evaluator_.set(*now.operand, scope);
        if (values::items(set).empty() && outcome_.guard == nullptr) outcome_.guard = &now;
        for (const value& element : values::items(set)) {
          const binding picked{.outer = scope, .known = element};
          explore(next, &picked);
        }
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
