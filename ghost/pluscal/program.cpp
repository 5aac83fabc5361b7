// Builds a model: parses, fixes the constants, lays out the slots and compiles each process.
#include <ghost/pluscal/binder.hpp>
#include <ghost/pluscal/evaluator.hpp>
#include <ghost/pluscal/limits.hpp>
#include <ghost/pluscal/program.hpp>

namespace ghost::pluscal {
namespace detail {
namespace {

class model_builder {
 public:
  model_builder(model& into, std::string_view bytes, std::string_view file)
      : model_(into), names_(into, module_) {
    const char* origin = keep(std::string(file)).c_str();
    text_ = keep(decode(bytes, origin));
    tokens_ = lex_module(text_, origin);
    algorithm_ = parse_algorithm(all_of(tokens_.algorithm), model_.pool);
    module_.add(all_of(tokens_.module));
    module_.add(algorithm_.definitions);
    model_.name = keep(std::string(algorithm_.name));
  }

  void build(const parameters& given) {
    declare_variables();
    set_constants(given);
    check_assumptions();
    find_processes();
    lay_out_slots();
    for (variable& next : model_.variables) {
      enter(next.group);
      if (next.initial != nullptr) next.initial = names_.bind(*next.initial);
    }
    for (std::size_t group = 0; group < model_.groups.size(); ++group) {
      enter(group);
      compile_process(model_, names_, algorithm_, group, adds_labels());
    }
    names_.here = {};
    for (const std::string& invariant : given.invariants) {
      const expr* parsed = parse_option(join({"--invariant ", invariant}), invariant);
      model_.invariants.push_back({model_.texts.back(), names_.bind(*parsed)});
    }
  }

 private:
  const std::string& keep(std::string text) { return model_.texts.emplace_back(std::move(text)); }

  bool has_processes() const { return algorithm_.processes[0].id.initial != nullptr; }

  bool adds_labels() const {
    if (!has_processes() && !algorithm_.has_labels) return true;
    const std::size_t options = text_.find("PlusCal options");
    if (options == std::string_view::npos) return false;
    const std::string_view list = text_.substr(options, text_.find(')', options) - options);
    const std::size_t word = list.find("label");
    return word != std::string_view::npos && !list.substr(word).starts_with("labelRoot");
  }

  void enter(std::size_t group) {
    names_.here = {.within = binder::scope::algorithm, .group = has_processes() ? group : absent};
  }

  const expr* parse_option(const std::string& option, std::string_view text) {
    const char* origin = keep(decode(option.substr(0, 60), "an option")).c_str();
    const std::vector<token> tokens = lex_expression(keep(decode(text, origin)), origin);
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

  void set_constants(const parameters& given) {
    std::map<std::string_view, const expr*> set;
    for (const auto& [name, text] : given.constants) {
      const expr* parsed = parse_option(join({"-D ", name}), text);
      if (!set.emplace(keep(name), parsed).second) fail({parsed->at.origin}, {"the constant is given twice"});
      names_.set_constant(model_.texts.back(), parsed);
    }
    for (const auto& [name, parsed] : set) names_.check_constant(name, {parsed->at.origin});
  }

  void check_assumptions() {
    std::int64_t work = model_.work_limit;
    for (const token_range& tokens : module_.assumptions) {
      // An assumption may serve a proof and use what is not supported. A failed attempt leaves its binder
      // half way through a definition, so each gets a copy.
      if (!holds_or_unknown(tokens, work))
        fail(tokens.first->at, {"this assumption is false for the given constants"});
      if (work <= 0) return;
    }
  }

  bool holds_or_unknown(token_range tokens, std::int64_t& work) {
    work -= model_.work_limit / 256 + 1;
    try {
      binder scratch = names_;
      parser in(tokens, model_.pool);
      const expr* parsed = in.expression();
      in.expect_end();
      const expr* bound = scratch.bind(*parsed);
      evaluator constants(model_);
      constants.begin({}, absent, model_.work_limit / 16);
      return constants.test(*bound, nullptr);
    } catch (const error&) {
      return true;
    }
  }

  void find_processes() {
    std::vector<value> all;
    for (std::size_t group = 0; group < model_.groups.size(); ++group) {
      const declaration& id = algorithm_.processes[group].id;
      value ids = value::set({0});
      if (id.initial != nullptr) {
        const expr* bound = names_.bind(*id.initial);
        evaluator constants(model_);
        constants.begin({}, absent, model_.work_limit);
        ids = id.from_set ? constants.set(*bound, nullptr) : value::set({constants.eval(*bound, nullptr)});
      }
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
  std::string_view text_;
  module_tokens tokens_;
  algorithm_syntax algorithm_;
  outline module_;
  binder names_;
};

}  // namespace

std::shared_ptr<const model> build_model(std::string_view bytes, std::string_view file,
                                         const parameters& given, std::int64_t work_limit) {
  auto built = std::make_shared<model>();
  built->work_limit = work_limit;
  model_builder(*built, bytes, file).build(given);
  return built;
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
  return parse(detail::read_file(path), path, given);
}

program program::parse(std::string_view text, std::string_view file, const parameters& given) {
  return program(detail::build_model(text, file, given, detail::limit::work));
}

}  // namespace ghost::pluscal
