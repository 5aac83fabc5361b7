#include <algorithm>
#include <cstring>
#include <stdexcept>

#include <fmt/format.h>

#include <ghost/cli/commands.hpp>
#include <ghost/cli/console.hpp>
#include <ghost/cli/manners.hpp>
#include <ghost/explorer/explore.hpp>
#include <ghost/explorer/plan.hpp>
#include <ghost/viewer/viewer.hpp>

namespace ghost::detail::cli {

namespace {

/// An exact name selects just that scenario, and anything else is a prefix.
std::vector<const scenario*> select(const std::vector<std::string>& names) {
  std::vector<const scenario*> all = scenarios();
  if (const auto twin = std::ranges::adjacent_find(all, {}, &scenario::name); twin != all.end()) {
    throw std::invalid_argument(fmt::format("two scenarios are named '{}'", printable((*twin)->name)));
  }
  if (names.empty()) return all;
  std::vector<const scenario*> chosen;
  for (const std::string& name : names) {
    const bool exact = std::ranges::find(all, name, &scenario::name) != all.end();
    bool any = false;
    for (const scenario* known : all) {
      if (exact ? known->name != name : !known->name.starts_with(name)) continue;
      any = true;
      if (std::ranges::find(chosen, known) == chosen.end()) chosen.push_back(known);
    }
    if (!any)
      throw std::invalid_argument(
          fmt::format("no scenario's name starts with '{}'; try 'list'", printable(name)));
  }
  return chosen;
}

std::size_t name_width(const std::vector<const scenario*>& chosen) {
  std::size_t widest = std::strlen("scenario");
  for (const scenario* each : chosen) widest = std::max(widest, width(each->name));
  return widest;
}

options options_for(const scenario& chosen, const arguments& given) {
  options how = chosen.defaults;
  // A scenario's default of cpp20 gives way to a request for real threads.
  options asked;
  for (const auto& change : given.overrides) change(asked);
  if (asked.strategy == strategy::threads) how.memory = memory::sc;
  for (const auto& change : given.overrides) change(how);
  how.trace = !given.trace_file.empty();
  how.progress = progress_line(chosen.name);
  return make_plan(how, {}).how;
}

}  // namespace

exit_status list(const arguments& given) {
  const std::vector<const scenario*> chosen = select(given.names);
  for (const scenario* each : chosen) {
    print_now(given.json ? json_of_scenario(*each) + "\n"
                         : fmt::format("{}  {}\n", padded(printable(each->name), name_width(chosen)),
                                       printable(each->description)));
  }
  return nothing_found;
}

exit_status run(const arguments& given) {
  const std::vector<const scenario*> chosen = select(given.names);
  if (chosen.empty()) throw std::invalid_argument("this program has no scenarios");
  if (!given.trace_file.empty() && chosen.size() > 1)
    throw std::invalid_argument("--trace needs exactly one scenario");
  for (const scenario* each : chosen) options_for(*each, given);
  check_reports({given.trace_file});

  std::optional<result_table> table;
  if (!given.json) table.emplace("scenario", name_width(chosen));
  const polite_interrupt interruption;
  exit_status status = nothing_found;
  for (const scenario* each : chosen) {
    if (polite_interrupt::happened()) {
      status = worse(status, {verdict::gave_up});
      break;
    }
    const options how = options_for(*each, given);
    const bool split = given.jobs > 1 && how.strategy != strategy::threads;
    const result outcome = split ? explore_in_processes(*each, how, given.jobs) : explore(how, each->body);
    status = worse(status, outcome);
    if (!given.trace_file.empty()) write_trace(given.trace_file, outcome, each->name);
    table ? table->add(each->name, outcome) : print_now(json_of_result(each->name, outcome) + "\n");
  }
  if (table) table->finish();
  return status;
}

exit_status replay(const arguments& given) {
  const std::string& token = given.names.front();
  const scenario& chosen = find_scenario(recording::from_token(token).what.how.name);
  check_reports({given.trace_file});
  const result outcome = ghost::replay(token, chosen.body, !given.trace_file.empty());
  if (!given.trace_file.empty()) write_trace(given.trace_file, outcome, chosen.name);
  print_now(given.json ? json_of_result(chosen.name, outcome) + "\n" : to_string(outcome));
  return worse(nothing_found, outcome);
}

exit_status mutate(const arguments& given) {
  const std::vector<const scenario*> chosen = select(given.names);
  for (const scenario* each : chosen) options_for(*each, given);
  const polite_interrupt interruption;
  exit_status status = nothing_found;
  bool injected = false;
  for (const scenario* each : chosen) {
    const mutation_result all = ghost::mutate(options_for(*each, given), each->body, given.only);
    status = worse(status, all.original);
    injected = injected || !all.mutants.empty();
    print_mutation(each->name, all, given);
    if (polite_interrupt::happened()) return worse(status, {verdict::gave_up});
  }
  if (!injected && status == nothing_found && !given.only.site.empty()) {
    throw std::invalid_argument(
        fmt::format("no fault can be injected at a site that matches '{}'", printable(given.only.site)));
  }
  return status;
}

}  // namespace ghost::detail::cli
