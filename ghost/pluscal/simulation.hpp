// Which steps of a program may answer a step of C++, and what to say when none may. It knows nothing of
// ownership.
#pragma once

#include <ghost/pluscal/instance.hpp>
#include <ghost/pluscal/stepper.hpp>
#include <ghost/report/violation.hpp>

namespace ghost::pluscal::detail {

/// Thrown by a `simulation`, for its caller to report.
struct refusal {
  violation found;
};

class simulation {
 public:
  explicit simulation(const model& of) : model_(of), steps_(of) {}

  configuration start(const choice& picked);
  /// The changes that the step makes, pc included even if it stays.
  std::vector<change> step(const configuration& from, std::size_t process, std::string_view label,
                           const choice& picked);
  /// Refuses a configuration in which an invariant is false.
  void check_safety(const configuration& state);

  std::size_t process_index(const value& id) const;
  /// `process` is `absent` for a global.
  std::size_t slot_of(std::string_view name, std::size_t process) const;
  /// A note on where the program last moved, or was asked to.
  std::string latest_step() const;

 private:
  using resolved_choice = std::vector<change>;

  resolved_choice resolve(const choice& picked, std::size_t process) const;
  std::size_t find_slot(std::string_view name, std::size_t process) const;
  [[noreturn]] void refuse_step(const configuration& from, const step_outcome& outcome, const choice& picked);
  [[noreturn]] void refuse_ambiguity(const configuration& one, const configuration& other) const;
  std::string state_text(const configuration& state) const;
  std::string step_text() const;

  const model& model_;
  stepper steps_;
  std::size_t process_ = absent;        ///< of the latest step
  const instruction* label_ = nullptr;  ///< likewise
};

}  // namespace ghost::pluscal::detail
