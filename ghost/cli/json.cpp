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
  return {{"kind", to_string(found->kind)},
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
          {"token", outcome.token}};
}

template <class Enum>
Enum enum_named(const json& name, Enum last) {
  int value = 0;
  while (value < static_cast<int>(last) && name != to_string(static_cast<Enum>(value))) ++value;
  return static_cast<Enum>(value);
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

std::optional<result> result_of_json(const std::string& text) {
  const json read = json::parse(text, nullptr, false);
  if (!read.is_object()) return std::nullopt;
  result out{enum_named(read["verdict"], verdict::violation)};
  read["executions"].get_to(out.executions);
  read["redundant"].get_to(out.redundant);
  read["reason"].get_to(out.reason);
  read["caveats"].get_to(out.caveats);
  read["uncovered"].get_to(out.uncovered);
  read["unreached"].get_to(out.unreached);
  read["token"].get_to(out.token);
  if (const json& found = read["violation"]; found.is_object()) {
    out.violation = {enum_named(found["kind"], violation_kind::misuse), found["message"], found["thread"],
                     found["action"]};
    found["step"].get_to(out.violation->step);
    found["notes"].get_to(out.violation->notes);
  }
  return out;
}

}  // namespace ghost::detail::cli
