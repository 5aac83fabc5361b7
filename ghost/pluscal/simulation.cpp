// Choosing the one initial configuration or successor that ghost code means, and wording refusals.
#include <algorithm>

#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/simulation.hpp>

namespace ghost::pluscal::detail {
namespace {

[[noreturn]] void refuse_use(words message, std::string help = {}) {
  throw refusal{{.kind = violation_kind::misuse, .message = join(message), .help = std::move(help)}};
}

bool agrees(const configuration& state, const std::vector<change>& wanted) {
  return std::ranges::all_of(wanted, [&](const change& one) { return state[one.slot] == one.to; });
}

std::string choice_text(const choice& picked) {
  std::string text;
  for (const auto& [name, to] : picked)
    text += join({text.empty() ? "" : ", ", name, " = ", values::brief(to)});
  return text;
}

std::string line_of(const instruction& statement) {
  return join({statement.at.origin, ":", std::to_string(statement.at.line)});
}

}  // namespace

std::size_t simulation::process_index(const value& id) const {
  const std::size_t index = values::index(model_.process_ids, id);
  if (index != absent) return index;
  refuse_use({model_.name, " has no process ", values::brief(id)},
             join({"its processes are ", values::brief(model_.process_ids)}));
}

std::size_t simulation::find_slot(std::string_view name, std::size_t process) const {
  const std::size_t group = process == absent ? absent : model_.processes[process].group;
  if (name == "pc") return process;
  for (const variable& one : model_.variables) {
    if (one.group != group || one.name != name) continue;
    return one.first_slot + (process == absent ? 0 : model_.processes[process].rank);
  }
  return absent;
}

std::size_t simulation::slot_of(std::string_view name, std::size_t process) const {
  const std::size_t slot = find_slot(name, process);
  if (slot != absent) return slot;
  if (process == absent) refuse_use({model_.name, " has no global `", name, "`"});
  refuse_use({model_.process_name(process), " has no local `", name, "`"});
}

simulation::resolved_choice simulation::resolve(const choice& picked, std::size_t process) const {
  resolved_choice wanted;
  for (const auto& [name, to] : picked) {
    std::size_t slot = find_slot(name, process);
    for (std::size_t i = 0; slot == absent && i < model_.slots.size(); ++i) {
      if (model_.slot_names[i] == name) slot = i;
    }
    if (slot == absent) refuse_use({model_.name, " has no variable `", name, "`"});
    wanted.push_back({slot, to});
  }
  return wanted;
}

configuration simulation::start(const choice& picked) {
  const resolved_choice wanted = resolve(picked, absent);
  std::optional<configuration> found;
  steps_.initial(wanted, [&](const configuration& state) {
    if (found) refuse_ambiguity(*found, state);
    found = state;
    return true;
  });
  if (found) return *std::move(found);
  throw refusal{
      {.kind = violation_kind::invalid_update,
       .message = join({"no initial configuration of ", model_.name, " has ", choice_text(picked)})}};
}

std::vector<change> simulation::step(const configuration& from, std::size_t process, std::string_view label,
                                     const choice& picked) {
  const auto& labels = model_.groups[model_.processes[process].group].labels;
  if (values::text(from[process]) != label) {
    const auto asked = labels.find(label), actual = labels.find(from[process]);
    const std::string who = model_.process_name(process);
    if (asked == labels.end()) refuse_use({who, " has no label `", label, "`"});
    throw refusal{
        {.kind = violation_kind::invalid_update,
         .message = join({"the code takes step ", label, " of ", model_.name, ", but ", who,
                          actual == labels.end() ? " is " : " is at ", values::text(from[process])}),
         .needed = join({label, " (", line_of(model_.code[asked->second]), ")"}),
         .found = actual == labels.end()
                      ? "Done"
                      : join({values::text(from[process]), " (", line_of(model_.code[actual->second]), ")"}),
         .notes = {state_text(from)},
         .help = "the code left out a step, took them in another order, or took another branch"}};
  }
  const resolved_choice wanted = resolve(picked, process);
  std::optional<configuration> chosen;
  const auto at = labels.find(from[process]);
  if (at == labels.end()) refuse_use({model_.process_name(process), " is done, and takes no more steps"});
  process_ = process;
  label_ = &model_.code[at->second];
  const step_outcome outcome = steps_.step(from, process, [&](std::span<const change> changes) {
    configuration next = from;
    for (const change& made : changes) next[made.slot] = made.to;
    if (!agrees(next, wanted)) return;
    if (chosen && *chosen != next) refuse_ambiguity(*chosen, next);
    chosen = std::move(next);
  });
  if (!chosen || outcome.failed != nullptr) refuse_step(from, outcome, picked);
  std::vector<change> changes;
  for (std::size_t slot = 0; slot < from.size(); ++slot) {
    if (slot == process || from[slot] != (*chosen)[slot]) changes.push_back({slot, (*chosen)[slot]});
  }
  return changes;
}

void simulation::refuse_step(const configuration& from, const step_outcome& outcome, const choice& picked) {
  violation found{.kind = violation_kind::invalid_update,
                  .message = join({model_.name, " does not allow ", step_text()}),
                  .notes = {state_text(from)}};
  if (outcome.failed != nullptr) {
    found.kind = violation_kind::false_assertion;
    found.message = join({"an assertion of ", model_.name, " fails in ", step_text()});
  }
  if (outcome.failed == nullptr && outcome.successors > 0) {
    found.needed = choice_text(picked);
    found.found = "no outcome of the step has these values";
    if (outcome.guard != nullptr) {
      found.notes.push_back(join(
          {"one branch waits for `", one_line(outcome.guard->written), "` (", line_of(*outcome.guard), ")"}));
    }
  } else {
    const instruction& statement = *(outcome.failed != nullptr ? outcome.failed : outcome.guard);
    found.needed = join({"`", one_line(statement.written), "` (", line_of(statement), ")"});
    found.found = statement.kind == instruction::form::pick ? "the set is empty" : "it is false";
  }
  throw refusal{std::move(found)};
}

void simulation::refuse_ambiguity(const configuration& one, const configuration& other) const {
  const auto slot = static_cast<std::size_t>(std::ranges::mismatch(one, other).in1 - one.begin());
  const std::string name = model_.slot_name(slot);
  refuse_use({label_ == nullptr ? "the start" : step_text(), " has several outcomes in ", model_.name, ": ",
              name, " may be ", values::brief(one[slot]), " or ", values::brief(other[slot])},
             join({"say which one the code chose, by passing {{\"", name, "\", value}}"}));
}

void simulation::check_safety(const configuration& state) {
  const safety_property* broken = steps_.violated(state);
  if (broken == nullptr) return;
  throw refusal{{.kind = violation_kind::false_assertion,
                 .message = join({"the invariant ", broken->name, " of ", model_.name, " is false ",
                                  label_ == nullptr ? "at the start" : "after " + step_text()}),
                 .notes = {state_text(state)},
                 .help = "the code follows the program, so the program is at fault; ghost-check pluscal "
                         "finds a shortest trace"}};
}

std::string simulation::state_text(const configuration& state) const {
  constexpr std::size_t shown = 40;
  std::string text = "the configuration is ";
  for (std::size_t slot = 0; slot < std::min(state.size(), shown); ++slot) {
    text += join({slot == 0 ? "" : ", ", model_.slot_name(slot), " = ", values::brief(state[slot])});
  }
  return state.size() > shown ? text + ", ..." : text;
}

std::string simulation::step_text() const {
  return join({"step ", values::text(label_->label), " of ", model_.process_name(process_), " (",
               line_of(*label_), ")"});
}

std::string simulation::latest_step() const {
  return join({model_.name, label_ == nullptr ? " has taken no step" : " was last asked for " + step_text()});
}

}  // namespace ghost::pluscal::detail
