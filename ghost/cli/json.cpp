// Everything that the command line writes as JSON.
#include <nlohmann/json.hpp>

#include <ghost/cli/commands.hpp>

namespace ghost::detail::cli {

namespace {

using json = nlohmann::ordered_json;

/// A label need not be valid UTF-8.
std::string one_line(const json& value) { return value.dump(-1, ' ', false, json::error_handler_t::replace); }

json json_of_violation(const std::optional<violation>& found) {
  if (!found) return nullptr;
  json out{{"kind", to_string(found->kind)},
           {"message", found->message},
           {"thread", found->thread},
           {"action", found->action},
           {"file", found->where.file_name()},
           {"line", found->where.line()},
           {"step", found->step},
           {"path", found->path},
           {"needed", found->needed},
           {"found", found->found},
           {"notes", found->notes},
           {"help", found->help}};
  for (const violation::stack& calls : found->stacks)
    out["stacks"].push_back({{"title", calls.title}, {"frames", calls.frames}});
  return out;
}

json json_of_needs(const std::vector<need>& needs) {
  json out = json::array();
  for (const need& each : needs) {
    out.push_back({{"kind", to_string(each.kind)},
                   {"file", each.where.file_name()},
                   {"line", each.where.line()},
                   {"message", each.message},
                   {"help", each.help},
                   {"flag", each.flag}});
  }
  return out;
}

json json_of_models(const std::vector<memory>& models) {
  json out = json::array();
  for (const memory model : models) out.push_back(to_string(model));
  return out;
}

json json_of_outcome(const std::string& scenario, const result& outcome) {
  return {{"scenario", scenario},
          {"verdict", to_string(outcome.verdict)},
          {"executions", outcome.executions},
          {"seconds", outcome.seconds},
          {"violation", json_of_violation(outcome.violation)},
          {"strategy", to_string(outcome.strategy)},
          {"memory", to_string(outcome.memory)},
          {"redundant", outcome.redundant},
          {"reason", outcome.reason},
          {"caveats", outcome.caveats},
          {"uncovered", outcome.uncovered},
          {"unreached", outcome.unreached},
          {"token", outcome.token},
          {"needs", json_of_needs(outcome.needs)},
          {"threads", outcome.threads},
          {"steps", outcome.steps},
          {"searched", json_of_models(outcome.searched)},
          {"finished", json_of_models(outcome.finished)}};
}

}  // namespace

std::string json_of_scenario(const scenario& listed) {
  return one_line({{"scenario", listed.name},
                   {"description", listed.description},
                   {"strategy", to_string(listed.defaults.strategy)},
                   {"memory", to_string(listed.defaults.memory)}});
}

std::string json_of_result(const std::string& scenario, const result& outcome) {
  return one_line(json_of_outcome(scenario, outcome));
}

std::string json_of_program(const std::string& name, const result& outcome, bool is_skipped) {
  json line = json_of_outcome(name, outcome);
  if (is_skipped) line["verdict"] = "skipped";
  line["output"] = outcome.output;
  line["replay"] = outcome.replay_command;
  return one_line(line);
}

std::string json_of_mutant(const std::string& scenario, const mutant& fault) {
  return one_line({{"scenario", scenario},
                   {"mutation", to_string(fault.mutation)},
                   {"site", place(fault.where)},
                   {"caught", fault.caught()},
                   {"verdict", to_string(fault.outcome.verdict)},
                   {"executions", fault.outcome.executions},
                   {"violation", json_of_violation(fault.outcome.violation)},
                   {"token", fault.outcome.token}});
}

}  // namespace ghost::detail::cli
