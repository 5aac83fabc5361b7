// Builds a model: parses, fixes the constants, lays out the slots and compiles each process.
#include <algorithm>

#include <ghost/pluscal/assumptions.hpp>
#include <ghost/pluscal/evaluator.hpp>
#include <ghost/pluscal/hints.hpp>
#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/program.hpp>
#include <ghost/pluscal/symmetry.hpp>

namespace ghost::pluscal {
namespace detail {
namespace {

/// Reads the `.cfg` file that was named, or else the one beside the module.
config_syntax read_config(model& into, std::string_view file, const parameters& given,
                          const file_access& files) {
  if (!given.config.empty()) {
    const std::optional<std::string> bytes = files.read(given.config);
    if (!bytes) fail({given.config.c_str()}, {"cannot be read: No such file or directory"});
    return parse_config(into, *bytes, into.config = given.config);
  }
  const std::string path = join({file.substr(0, file.size() - (file.ends_with(".tla") ? 4 : 0)), ".cfg"});
  const std::optional<std::string> bytes = files.beside ? files.read(path) : std::nullopt;
  if (!bytes) return {};
  if (given.constants.empty() && given.invariants.empty())
    return parse_config(into, *bytes, into.config = path);
  return {.passed_over = path};
}

class model_builder {
 public:
  model_builder(model& into, module_set& modules) : model_(into), modules_(modules), names_(into, modules) {
    model_.name = algorithm_.name;
  }

  void build(const parameters& given, const config_syntax& config) {
    const std::string unused =
        config.passed_over.empty()
            ? ""
            : join({config.passed_over,
                    ": this file was not used, since constants or invariants were given; "
                    "name it with --config to use both"});
    if (!unused.empty()) model_.caveats.push_back(unused);
    for (const auto& [at, message] : modules_.missing) model_.caveat(at, {message});
    declare_variables();
    apply_settings(given, config);
    bind_algorithm();
    bind_formulas(given, config);
    if (!names_.unset.empty())
      throw error(
          join({describe_unset(modules_, names_.unset, model_.config), unused.empty() ? "" : "\n", unused}));
    check_assumptions(model_, modules_, names_);
    note_unchecked(model_, modules_, config);
    note_boolean_lookalikes();
    find_processes();
    lay_out_slots();
    if (symmetry_ != nullptr)
      model_.symmetries = symmetry_group(model_, constant(*symmetry_, true), config.symmetry->at);
    model_.allows_deadlock = !config.checks_deadlock;
  }

 private:
  bool has_processes() const { return algorithm_.processes[0].id.initial != nullptr; }

  bool adds_labels() const {
    if (!has_processes() && !algorithm_.has_labels) return true;
    const std::string_view text = modules_.main().text;
    const std::size_t options = text.find("PlusCal options");
    if (options == std::string_view::npos) return false;
    const std::string_view list = text.substr(options, text.find(')', options) - options);
    const std::size_t word = list.find("label");
    return word != std::string_view::npos && !list.substr(word).starts_with("labelRoot");
  }

  void enter(std::size_t group) {
    names_.here = {.within = binder::scope::algorithm,
                   .in = &modules_.main(),
                   .seen = modules_.main_seen(),
                   .group = has_processes() ? group : absent};
  }

  const expr* parse_option(const std::string& option, std::string_view text) {
    const char* origin = model_.keep(decode(option.substr(0, 60), "an option")).c_str();
    const std::vector<token> tokens = lex_expression(model_.keep(decode(text, origin)), origin);
    parser in(all_of(tokens), model_.pool);
    const expr* parsed = in.expression();
    in.expect_end();
    return parsed;
  }

  void declare_variables() {
    const auto declare = [&](const declaration& next, std::size_t group) {
      if (model_.variables.size() >= limit::slots)
        fail_limit(next.at, "the number of variables", limit::slots);
      model_.variables.push_back({.name = next.name,
                                  .at = next.at,
                                  .initial = next.initial,
                                  .from_set = next.from_set,
                                  .group = group});
      names_.declare_variable(model_.variables.size() - 1);
    };
    declare({"pc", algorithm_.processes[0].id.at}, absent);
    for (const declaration& global : algorithm_.globals) declare(global, absent);
    for (const process_syntax& source : algorithm_.processes) {
      model_.groups.push_back({.name = source.id.name, .is_set = source.id.from_set});
      for (const declaration& local : source.locals) declare(local, model_.groups.size() - 1);
    }
  }

  void apply_settings(const parameters& given, const config_syntax& config) {
    for (const setting& next : config.settings) names_.apply(next);
    for (const auto& [name, text] : given.constants) {
      const expr* body = parse_option(join({"-D ", name}), text);
      expr& target = model_.pool.make(op::name, {body->at.origin});
      target.text = model_.keep(decode(name, body->at.origin));
      for (std::size_t end = 0; (end = target.text.find('!')) != std::string_view::npos;
           target.text.remove_prefix(end + 1))
        target.names.push_back(target.text.substr(0, end));
      names_.apply({.name = &target, .body = body});
    }
    names_.check_options();
  }

  void bind_algorithm() {
    names_.here = {.in = &modules_.main(), .seen = modules_.main_seen()};
    for (const process_syntax& source : algorithm_.processes)
      ids_.push_back(source.id.initial != nullptr ? names_.bind(*source.id.initial) : nullptr);
    for (variable& next : model_.variables) {
      enter(next.group);
      if (next.initial == nullptr && next.name != "pc" && names_.is_replaced("defaultInitValue")) {
        expr& unset = model_.pool.make(op::name, next.at);
        unset.text = "defaultInitValue";
        next.initial = &unset;
      }
      if (next.initial != nullptr) next.initial = names_.bind(*next.initial);
    }
    for (std::size_t group = 0; group < model_.groups.size(); ++group) {
      enter(group);
      compile_process(model_, names_, algorithm_, group, adds_labels());
    }
  }

  void bind_formulas(const parameters& given, const config_syntax& config) {
    names_.here = {.in = &modules_.root()};
    const auto bind_all = [&](const std::vector<const expr*>& names, std::vector<safety_property>& into) {
      for (const expr* name : names) {
        const std::string_view text = model_.keep(qualified(*name));
        into.push_back({text, names_.bind(*name)});
      }
    };
    bind_all(config.invariants, model_.invariants);
    for (const std::string& invariant : given.invariants) {
      const expr* parsed = parse_option(join({"--invariant ", invariant}), invariant);
      const std::string_view text = model_.texts.back();
      model_.invariants.push_back({text, names_.bind(*parsed)});
    }
    bind_all(config.constraints, model_.constraints);
    bind_all(config.action_constraints, model_.action_constraints);
    if (config.checks_deadlock) read_stuttering(model_, modules_, names_, config);
    if (config.symmetry == nullptr) return;
    symmetry_ = names_.bind(*config.symmetry);
    model_.symmetry_name = config.symmetry->text;
  }

  void note_boolean_lookalikes() {
    for (const auto& [name, at] : model_.model_values) {
      std::string upper(name);
      for (char& c : upper) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
      if (upper != "TRUE" && upper != "FALSE") continue;
      model_.caveat(
          at, {"`", name, "` is a model value, which equals neither TRUE nor FALSE; for the boolean, write ",
               upper});
    }
  }

  value constant(const expr& bound, bool is_set) const {
    evaluator constants(model_);
    constants.begin({}, absent, model_.work_limit);
    return is_set ? constants.set(bound, nullptr) : constants.eval(bound, nullptr);
  }

  void find_processes() {
    std::vector<value> all;
    for (std::size_t group = 0; group < model_.groups.size(); ++group) {
      const declaration& id = algorithm_.processes[group].id;
      value ids = ids_[group] != nullptr ? constant(*ids_[group], id.from_set) : value(0);
      if (!id.from_set) ids = value::set({ids});
      if (all.size() + values::items(ids).size() > limit::slots)
        fail_limit(id.at, "the number of processes", limit::slots);
      all.insert(all.end(), values::items(ids).begin(), values::items(ids).end());
      model_.groups[group].ids = ids;
    }
    model_.process_ids = value::set(std::move(all));
    model_.processes.resize(values::items(model_.process_ids).size(), {.group = absent});
    for (std::size_t group = 0; group < model_.groups.size(); ++group) {
      std::size_t rank = 0;
      for (const value& id : values::items(model_.groups[group].ids)) {
        process& one = model_.processes[values::index(model_.process_ids, id)];
        if (one.group != absent) {
          fail(algorithm_.processes[group].id.at, {"two processes have the id ", values::brief(id)});
        }
        one = {id, group, rank++};
      }
    }
  }

  void lay_out_slots() {
    for (std::size_t index = 0; index < model_.variables.size(); ++index) {
      variable& next = model_.variables[index];
      next.first_slot = model_.slots.size();
      if (index > 0 && next.group == absent) {
        model_.slots.push_back({index});
      } else {
        const value& ids = index == 0 ? model_.process_ids : model_.groups[next.group].ids;
        if (index == 0 ? has_processes() : model_.groups[next.group].is_set) next.owners = ids;
        for (const value& id : values::items(ids))
          model_.slots.push_back({index, values::index(model_.process_ids, id)});
      }
      if (model_.slots.size() > limit::slots) fail_limit(next.at, "the number of variables", limit::slots);
    }
    for (const auto& [index, process] : model_.slots) {
      const variable& of = model_.variables[index];
      const std::string copy =
          of.has_copies() ? join({"[", values::brief(model_.processes[process].id), "]"}) : "";
      model_.slot_names.emplace_back(join({of.name, copy}));
    }
  }

  model& model_;
  module_set& modules_;
  const algorithm_syntax& algorithm_ = modules_.algorithm();
  binder names_;
  std::vector<const expr*> ids_;  ///< of each `process` declaration
  const expr* symmetry_ = nullptr;
};

}  // namespace

std::shared_ptr<const model> build_model(std::string_view bytes, std::string_view file,
                                         const parameters& given, std::int64_t work_limit,
                                         const file_access& files) {
  auto built = std::make_shared<model>();
  built->work_limit = work_limit;
  module_set modules(*built, bytes, file, given.folders, files);
  model_builder(*built, modules).build(given, read_config(*built, file, given, files));
  return built;
}

const expr& model::fresh_parameter(expr& lambda) {
  expr& use = pool.make(op::name, lambda.at);
  use.text = lambda.names.emplace_back(keep(join({"parameter ", std::to_string(lambda.names.size() + 1)})));
  return use;
}

void model::caveat(const position& at, words message) {
  std::string text = join({to_string(at), ": ", join(message)});
  if (std::ranges::find(caveats, text) != caveats.end()) return;
  if (caveats.size() >= limit::caveats) fail_limit(at, "the number of caveats", limit::caveats);
  caveats.push_back(std::move(text));
}

std::string model::process_name(std::size_t index) const {
  const process_group& group = groups[processes[index].group];
  return group.is_set ? join({group.name, "[", to_string(processes[index].id), "]"})
                      : std::string(group.name);
}

std::string one_line(std::string_view written) {
  std::string text;
  const char* end = written.data();
  for (const token& next : lex_expression(written, "")) {
    if (next.written.data() != end && next.kind != token_kind::end) text += ' ';
    text += next.written;
    end = next.written.data() + next.written.size();
  }
  return text;
}

}  // namespace detail

program program::load(const std::string& path, const parameters& given) {
  return program(detail::build_model(detail::read_file(path), path, given, detail::limit::work,
                                     {detail::read_if_present, true}));
}

program program::parse(std::string_view text, std::string_view file, const parameters& given) {
  return program(detail::build_model(text, file, given, detail::limit::work, {detail::read_if_present}));
}

}  // namespace ghost::pluscal
