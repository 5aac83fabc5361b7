#include <algorithm>
#include <tuple>

#include <ghost/explorer/mutate.hpp>
#include <ghost/explorer/plan.hpp>

namespace ghost {

mutation_result detail::mutate_plan(const plan& original, const std::function<void()>& scenario,
                                    const mutation_filter& only) {
  const options& how = original.how;
  std::vector<detail::fault_site> sites;
  mutation_result out{detail::carry_out(original, scenario, &sites)};
  if (!out.original.ok()) return out;

  std::erase_if(sites, [&](const detail::fault_site& at) {
    return (!only.kinds.empty() && std::ranges::find(only.kinds, at.injected.kind) == only.kinds.end()) ||
           detail::place(at.where).find(only.site) == std::string::npos;
  });
  std::ranges::sort(sites, {}, [](const detail::fault_site& at) {
    return std::tuple(std::string_view(at.where.file_name()), at.where.line(), at.where.column(),
                      at.injected.kind);
  });

  const auto weakens = [](const detail::fault_site& at) {
    return at.injected.kind == mutation::weaken_order;
  };
  detail::plan weak = original;
  if (how.memory != memory::cpp20 && how.strategy != strategy::threads &&
      std::ranges::any_of(sites, weakens)) {
    weak.how.memory = memory::cpp20;
    if (!detail::carry_out(weak, scenario).ok()) {
      weak.how.memory = memory::sc;
      out.original.caveats.emplace_back(
          "the original does not pass under cpp20, so orders are weakened under sc");
    }
  }
  for (const detail::fault_site& at : sites) {
    detail::plan faulty = weakens(at) ? weak : original;
    faulty.injected = at.injected;
    // A fault often makes a loop endless.
    faulty.how.max_steps = steps_for_variants(how, out.original.steps);
    out.mutants.push_back({at.injected.kind, at.where, at.action, detail::carry_out(faulty, scenario)});
  }
  return out;
}

mutation_result mutate(const options& how, const std::function<void()>& scenario, const mutation_filter& only,
                       std::source_location where) {
  return detail::mutate_plan(detail::make_plan(how, where), scenario, only);
}

}  // namespace ghost
