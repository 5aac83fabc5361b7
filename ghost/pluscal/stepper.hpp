// The transition relation: initial configurations, and one process's step from a label to the next.
#pragma once

#include <functional>

#include <ghost/pluscal/evaluator.hpp>

namespace ghost::pluscal::detail {

struct step_outcome {
  const instruction* label = nullptr;  ///< where the process stood; null if it is done
  std::size_t successors = 0;
  const instruction* guard = nullptr;   ///< the first `await` that was false, or `with` over an empty set
  const instruction* failed = nullptr;  ///< an `assert` that was false; the step stopped there
};

/// One thread uses it at a time. An expression without a value throws `error`.
class stepper {
 public:
  /// Gets one successor as its assignments, each slot at most once and the process's pc last. An assignment
  /// may leave a slot as it was. It must not use this stepper.
  using visitor = std::function<void(std::span<const change>)>;

  explicit stepper(const model& of) : model_(of), evaluator_(of) {}

  /// Visits each initial configuration that has the `fixed` values, until `visit` returns false.
  void initial(std::span<const change> fixed, const std::function<bool(const configuration&)>& visit);
  step_outcome step(const configuration& from, std::size_t process, const visitor& visit);
  /// The first invariant that is false, or null.
  const safety_property* violated(const configuration& state);
  bool is_final(const configuration& state);
  /// The first constraint that excludes `state`, or the step to it from `before`, if that is given; or null.
  const safety_property* excluding(const configuration* before, const configuration& state);
  /// The depth in a search of the state that the next calls are about.
  void set_level(std::uint64_t level) { evaluator_.level = level; }

 private:
  void run(std::size_t next, const binding* scope);
  void assign(const instruction& statement, const binding* scope);
  struct start {
    std::span<const change> fixed;
    const std::function<bool(const configuration&)>& visit;
    configuration state;                 ///< the slots that are filled
    const position* dead_end = nullptr;  ///< the variable that last had no value to take
    std::size_t fruitless = 0;           ///< dead ends since the last whole state
    bool any = false;
  };
  /// Visits each way to fill the other slots. False if the visitor has stopped it.
  bool complete(start& from);
  /// The values that the next slot may start with, as a set; nothing if that is too large to build.
  std::optional<value> choices(const start& from);
  bool stream_choices(start& from);
  void note_dead_end(start& from) const;

  const model& model_;
  evaluator evaluator_;
  std::vector<change> assigned_;
  std::size_t process_ = 0;
  const visitor* visit_ = nullptr;
  step_outcome outcome_;
};

}  // namespace ghost::pluscal::detail
