// Fault injection: how many planted bugs do a scenario and its specification catch?
#pragma once

#include <functional>
#include <source_location>
#include <string>
#include <vector>

#include <ghost/explorer/options.hpp>
#include <ghost/explorer/result.hpp>
#include <ghost/runtime/mutation.hpp>

namespace ghost {

/// Which faults to inject.
struct mutation_filter {
  std::vector<mutation> kinds;  ///< empty: all of them
  std::string site;             ///< only at sites whose "file:line" contains this
};

/// One injected fault, and what the search made of it.
struct mutant {
  ghost::mutation mutation;
  std::source_location where;
  std::string action;  ///< the access, such as "store"
  result outcome;

  bool caught() const { return outcome.violation.has_value(); }
};

/// What `mutate` found.
struct mutation_result {
  result original;              ///< unless this is `ok()`, there are no mutants
  std::vector<mutant> mutants;  ///< by file, line and kind
};

/// Explores the scenario as it is, noting the sites that it reaches, and then once for each fault at each
/// site. Weakened orders are explored under `memory::cpp20` if the original passes there.
mutation_result mutate(const options& how, const std::function<void()>& scenario,
                       const mutation_filter& only = {},
                       std::source_location where = std::source_location::current());

namespace detail {
struct plan;
mutation_result mutate_plan(const plan& original, const std::function<void()>& scenario,
                            const mutation_filter& only);
}  // namespace detail

}  // namespace ghost
