// The breadth-first search.
#include <algorithm>
#include <ctime>

#include <ghost/pluscal/check.hpp>
#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/report.hpp>
#include <ghost/pluscal/state_store.hpp>
#include <ghost/pluscal/stepper.hpp>
#include <ghost/pluscal/symmetry.hpp>

namespace ghost::pluscal {
namespace detail {
namespace {

class search {
 public:
  search(const model& of, const check_options& options)
      : model_(of),
        options_(options),
        max_states_(std::min<std::uint64_t>(options.max_states, 1U << 31)),
        steps_(of),
        judge_(of),
        orbits_(of, store_),
        now_(of.slots.size()),
        next_(of.slots.size()) {}

  result run() {
    try {
      start();
      explore();
    } catch (const error& problem) {
      if (culprit_ == state_store::no_parent && !outside_) throw;
      throw error(problem.what() + trace_text(trace_to_culprit()));
    }
    result_.distinct_states = store_.size();
    if (result_.found != finding::nothing) result_.trace = trace_to_culprit();
    qualify();
    return std::move(result_);
  }

 private:
  /// A configuration, both as numbers and as values. Loading another copies only the slots that differ.
  struct loaded {
    explicit loaded(std::size_t slots) : numbers(slots, state_store::no_parent), values(slots) {}
    state_store::packed numbers;
    configuration values;
  };

  void load(loaded& into, const state_store::packed& numbers) const {
    for (std::size_t slot = 0; slot < numbers.size(); ++slot) {
      if (into.numbers[slot] == numbers[slot]) continue;
      into.numbers[slot] = numbers[slot];
      into.values[slot] = store_.value_of(numbers[slot]);
    }
  }

  void load(loaded& into, std::uint32_t state) {
    store_.read(state, candidate_);
    load(into, candidate_);
  }

  bool running() const { return result_.verdict == verdict::exhausted; }

  void stop(finding found, std::string message) {
    result_.verdict = found == finding::nothing ? verdict::gave_up : verdict::violation;
    result_.found = found;
    result_.message = std::move(message);
  }

  /// Whether the invariants hold of `candidate_`. If not, the search stops.
  bool judge() {
    load(next_, candidate_);
    const safety_property* broken = judge_.violated(next_.values);
    if (broken != nullptr) stop(finding::invariant, join({"the invariant ", broken->name, " is false"}));
    return broken == nullptr;
  }

  /// Whether the constraints let `candidate_` in. As in TLC, one that they do not must still be safe.
  bool admitted(std::uint32_t parent) {
    const bool initial = parent == state_store::no_parent;
    outside_ = true;
    load(next_, candidate_);
    const safety_property* bound = judge_.excluding(initial ? nullptr : &now_.values, next_.values);
    if (bound != nullptr) {
      if (std::ranges::find(reached_bounds_, bound) == reached_bounds_.end())
        reached_bounds_.push_back(bound);
      if (!judge()) return false;
      if (initial && ++excluded_initial_ > max_states_)
        stop(finding::nothing, join({"passed the limit of ", with_commas(max_states_),
                                     " initial states outside the constraints"}));
    }
    outside_ = false;
    return bound == nullptr;
  }

  /// Stores `candidate_`, and judges it if it is new. Of an orbit the first state met is stored, so that a
  /// trace is made of real steps.
  void reach(std::uint32_t parent) {
    if (constrained_ && !admitted(parent)) return;
    if (symmetric_ && !orbits_.insert(candidate_)) return;
    if (!store_.insert(candidate_, parent)) return;
    result_.depth = level_ + 1;
    if (!model_.invariants.empty()) {
      culprit_ = store_.size() - 1;
      if (!judge()) return;
      culprit_ = parent;
    }
    if (store_.size() > max_states_) {
      stop(finding::nothing, join({"passed the limit of ", with_commas(max_states_), " states"}));
    } else if ((store_.bytes() + (symmetric_ ? orbits_.bytes() : 0)) >> 20 >= options_.max_megabytes) {
      stop(finding::nothing, join({"reached the limit of ", with_commas(options_.max_megabytes), " MB"}));
    }
  }

  void start() {
    candidate_.resize(model_.slots.size());
    judge_.set_level(1);
    steps_.initial({}, [&](const configuration& state) {
      for (std::size_t slot = 0; slot < state.size(); ++slot)
        candidate_[slot] = store_.number_of(state[slot]);
      reach(state_store::no_parent);
      report_progress(0);
      return running();
    });
  }

  void explore() {
    std::uint32_t state = 0;
    const stepper::visitor on_successor = [&](std::span<const change> changes) {
      if (!running()) return;
      candidate_ = now_.numbers;
      for (const change& made : changes) candidate_[made.slot] = store_.number_of(made.to);
      reach(state);
    };
    for (std::uint32_t level_end = 0; running() && state < store_.size(); ++state) {
      if (state == level_end) {
        level_end = store_.size();
        steps_.set_level(++level_);
        judge_.set_level(level_ + 1);
      }
      report_progress(state);
      culprit_ = state;
      load(now_, state);
      bool moves = false, all_done = true;
      for (std::size_t process = 0; running() && process < model_.processes.size(); ++process) {
        const step_outcome outcome = steps_.step(now_.values, process, on_successor);
        moves |= outcome.successors > 0;
        all_done &= outcome.label == nullptr;
        if (running() && outcome.failed != nullptr) stop(finding::assertion, describe(process, outcome));
      }
      if (running() && !moves && !all_done && !options_.allow_deadlock && !model_.allows_deadlock &&
          !steps_.is_final(now_.values))
        model_.has_other_steps ? void(doubts_deadlock_ = true) : report_deadlock();
    }
    if (running() && doubts_deadlock_) {
      stop(finding::nothing,
           "no process can take a step in some state, and ghost cannot tell whether the model's own "
           "next-state "
           "action can; --allow-deadlock accepts such states");
    }
  }

  void qualify() {
    result_.caveats = model_.caveats;
    result_.config = model_.config;
    for (const auto& [name, at] : model_.model_values) result_.model_values.emplace_back(name);
    if (result_.verdict == verdict::violation) return;
    for (const safety_property* bound : reached_bounds_)
      result_.caveats.push_back(join(
          {"the constraint ", bound->name, " cut the search short: what lies beyond it was not explored"}));
    if (symmetric_) {
      result_.caveats.push_back(
          join({"SYMMETRY ", model_.symmetry_name,
                " was trusted, not checked: one state of each orbit was explored and counted"}));
    }
  }

  std::string describe(std::size_t process, const step_outcome& outcome) const {
    const instruction& at = *(outcome.failed != nullptr ? outcome.failed : outcome.guard);
    return join({model_.process_name(process), " at ", values::text(outcome.label->label),
                 outcome.failed != nullptr ? " fails `" : " waits for `", one_line(at.written), "` (",
                 to_string(at.at), ")"});
  }

  void report_deadlock() {
    stop(finding::deadlock, "deadlock: no process can take a step");
    for (std::size_t process = 0; process < model_.processes.size(); ++process) {
      const step_outcome outcome = steps_.step(now_.values, process, [](std::span<const change>) {});
      if (outcome.label != nullptr) result_.notes.push_back(describe(process, outcome));
    }
  }

  void report_progress(std::uint32_t stepped) {
    if (!options_.on_progress) return;
    const std::time_t now = std::time(nullptr);
    if (now <= last_report_) return;
    last_report_ = now;
    options_.on_progress({store_.size(), store_.size() - stepped, result_.depth});
  }

  /// Only parents are stored, so the process that moved is found by trying each again.
  void name_step(const configuration& from, const configuration& to, trace_state& step) {
    for (std::size_t process = 0; step.process.empty() && process < model_.processes.size(); ++process) {
      bool found = false;
      try {
        steps_.step(from, process, [&](std::span<const change> changes) {
          configuration reached = from;
          for (const change& made : changes) reached[made.slot] = made.to;
          found |= reached == to;
        });
      } catch (const error&) {
        if (!found) throw;  // the search itself never got as far as a later branch that has no value
      }
      if (!found) continue;
      step.process = model_.process_name(process);
      step.label = values::text(from[process]);
      step.line =
          model_.code[model_.groups[model_.processes[process].group].labels.at(from[process])].at.line;
    }
  }

  std::vector<trace_state> trace_to_culprit() {
    if (outside_) store_.append_last(candidate_, culprit_);
    std::uint32_t state = outside_ ? store_.size() - 1 : culprit_;
    std::vector<trace_state> trace;
    std::uint64_t length = 0;
    for (std::uint32_t at = state; at != state_store::no_parent; at = store_.parent(at)) ++length;
    for (; trace.size() * model_.slots.size() < limit::trace; state = store_.parent(state)) {
      trace_state& step = trace.emplace_back();
      step.number = length--;
      load(next_, state);
      for (std::size_t slot = 0; slot < next_.values.size(); ++slot) {
        step.variables.emplace_back(model_.slot_name(slot), next_.values[slot]);
      }
      if (store_.parent(state) == state_store::no_parent) break;
      load(now_, store_.parent(state));
      steps_.set_level(length);
      name_step(now_.values, next_.values, step);
    }
    std::reverse(trace.begin(), trace.end());
    return trace;
  }

  const model& model_;
  const check_options& options_;
  std::uint64_t max_states_;
  stepper steps_, judge_;
  state_store store_;  ///< also the queue, since states are numbered in the order found
  orbit_store orbits_;
  const bool symmetric_ = !model_.symmetries.empty();
  const bool constrained_ = !model_.constraints.empty() || !model_.action_constraints.empty();
  std::vector<const safety_property*> reached_bounds_;
  std::uint64_t excluded_initial_ = 0;
  /// The state being evaluated is `candidate_`, a successor of `culprit_` and not stored.
  bool outside_ = false;
  loaded now_, next_;
  state_store::packed candidate_;
  std::uint64_t level_ = 0;                           ///< the depth of the state being stepped from
  std::uint32_t culprit_ = state_store::no_parent;    ///< the state being evaluated
  std::time_t last_report_ = std::time(nullptr) + 1;  ///< a search of under a second stays quiet
  bool doubts_deadlock_ = false;
  result result_;
};

}  // namespace
}  // namespace detail

result check(const program& algorithm, const check_options& options) {
  return detail::search(detail::programs::of(algorithm), options).run();
}

}  // namespace ghost::pluscal
