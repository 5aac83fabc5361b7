// Binds what a name stands for: a definition, a substitute, a setting or a built-in operator.
#include <algorithm>

#include <ghost/pluscal/binder.hpp>

namespace ghost::pluscal::detail {
namespace {

/// Whether a definition is `Name == CHOOSE x : ...`.
bool is_unbounded_choice(token_range tokens) {
  const token* at = tokens.first + 2;
  while (at < tokens.last && at->text == "(") ++at;
  return tokens.last - at > 2 && tokens.first[1].text == "==" && at->text == "CHOOSE" && at[2].text == ":";
}

}  // namespace

const expr* binder::bind_symbol(const expr& parsed, const symbol& found) {
  if (found.entry->kind == outline::entry::form::instance)
    fail(parsed.at,
         {"`", parsed.text, "` is an INSTANCE; name one of its definitions, as in `", parsed.text, "!Op`"});
  return use(define(found, parsed), parsed, parameters_of(here.seen), parameters_of(found.within));
}

const expr* binder::use(const defined& callee, const expr& parsed, std::size_t passed,
                        std::size_t parameters) {
  // An operator's name alone may be an argument of another.
  const std::size_t of_instances = parameters - passed;
  const bool alone = callee.arity > 0 && parsed.args.size() == of_instances;
  if (alone && parameters > 0) return bind(as_operator(parsed, callee.arity));
  if (!alone) check_arity(parsed, of_instances + callee.arity);
  uses_.reads_state |= callee.reads_state;
  uses_.recursive |= !callee.acyclic;
  expr& made = model_.pool.make(op::definition, parsed.at);
  made.text = parsed.text;
  made.index = callee.index;
  return call(&made, parsed, passed);
}

const expr& binder::as_operator(const expr& parsed, std::size_t arity) {
  if (parsed.kind == op::lambda && parsed.names.size() != arity)
    fail(parsed.at,
         {"expected an operator of ", std::to_string(arity), arity == 1 ? " argument" : " arguments"});
  // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): every expression lives in the pool
  if (arity == 0 || parsed.kind == op::lambda) return parsed;
  expr& body = model_.pool.make(parsed.kind, parsed.at) = parsed;
  expr& lambda = model_.pool.make(op::lambda, parsed.at, {&body});
  for (std::size_t i = 0; i < arity; ++i) {
    const expr& parameter = model_.fresh_parameter(lambda);
    if (parsed.kind == op::name) body.args.push_back(&parameter);
  }
  return lambda;
}

const binder::defined& binder::define(const symbol& found, const expr& used) {
  const outline::entry& entry = *found.entry;
  const bool substituted = entry.is_declared() && found.within != nullptr;
  if (const auto given = settings_.find({&entry, nullptr, {}}); given != settings_.end() && !substituted) {
    const defined& made = define(given->second, entry.arity, found.within);
    if (entry.is_declared() && made.reads_state)
      fail(given->second.name->at, {"the value of a constant cannot depend on a variable"});
    return made;
  }
  const auto [known, fresh] = defined_.try_emplace({&entry, found.within});
  if (!fresh) return known->second;
  scope inside{
      .in = found.home, .seen = found.within, .locals = std::vector<local>(parameters_of(found.within))};
  if (!substituted) return define(known->second, parse_definition(found, used), std::move(inside));
  // A substitute is written where the INSTANCE is, and may name its parameters.
  inside.in = found.within->from;
  inside.seen = found.within->outer;
  std::size_t next = parameters_of(inside.seen);
  for (const std::string_view name : found.within->how->parameters) inside.locals[next++].names = {name};
  return define(known->second, as_operator(substitute(found, used.text), entry.arity), std::move(inside));
}

const binder::defined& binder::define(const setting& given, std::size_t arity, const instantiation* seen) {
  const auto [known, fresh] = defined_.try_emplace({given.name, seen});
  if (!fresh) return known->second;
  const bool option = given.kind == setting::form::option;
  return define(known->second, as_operator(*given.body, arity),
                {.within = option ? scope::option : scope::definition,
                 .in = &modules_.root(),
                 .defining = option ? given.name->text : "",
                 .locals = std::vector<local>(parameters_of(seen))});
}

const binder::defined& binder::define(defined& made, const expr& body, scope inside) {
  made = {.index = model_.definitions.size(), .arity = body.kind == op::lambda ? body.names.size() : 0};
  model_.definitions.push_back(nullptr);
  const expr* whole = &body;
  if (!inside.locals.empty()) {
    expr& lambda = model_.pool.make(op::lambda, body.at, {made.arity > 0 ? body.args[0] : &body});
    for (const local& parameter : std::exchange(inside.locals, {}))
      lambda.names.push_back(parameter.names.empty() ? "" : parameter.names[0]);
    if (made.arity > 0) lambda.names.insert(lambda.names.end(), body.names.begin(), body.names.end());
    whole = &lambda;
  }
  std::swap(here, inside);
  const dependence outer = std::exchange(uses_, {});
  const expr* bound = bind(*whole);
  model_.definitions[made.index] = bound;
  made.reads_state = uses_.reads_state;
  // What a definition inside a cycle reads is not known yet, so uses of a recursive one are never cached.
  made.acyclic = !uses_.recursive;
  uses_ = outer;
  std::swap(here, inside);
  return made;
}

const expr& binder::substitute(const symbol& found, std::string_view name) {
  const instantiation& seen = *found.within;
  if (const auto given = seen.with.find(name); given != seen.with.end()) return *given->second;
  if (modules_.find(*seen.from, seen.outer, name).entry == nullptr && find_builtin(name) == nullptr &&
      std::ranges::find(seen.how->parameters, name) == seen.how->parameters.end()) {
    fail(seen.how->name->at, {"this INSTANCE has nothing for `", name, "`; add WITH ", name, " <- ..."});
  }
  expr& same = model_.pool.make(op::name, seen.how->name->at);
  same.text = name;
  return same;
}

const expr& binder::parse_definition(const symbol& found, const expr& used) {
  const outline::entry& entry = *found.entry;
  if (entry.again != nullptr) fail(entry.again->at, {"`", used.text, "` is defined twice"});
  if (entry.is_declared() || is_unbounded_choice(entry.tokens)) {
    if (std::ranges::find(unset, &entry, &unset_name::entry) == unset.end())
      unset.push_back({used.text, used.at, &entry});
    return as_operator(model_.pool.literal(used.at, {}), entry.arity);
  }
  parser in(entry.tokens, model_.pool);
  const expr& body = *in.definition().args[0];
  in.expect_end();
  return body;
}

const expr& binder::parse_builtin(const builtin& found, const position& at) {
  // Each use gets a copy, so that an error inside it points at the use.
  std::vector<token> tokens = lex_expression(found.definition, "");
  for (token& next : tokens) next.at = at;
  return *parser(all_of(tokens), model_.pool).expression();
}

const expr* binder::bind_builtin(const expr& parsed, const builtin& found) {
  const std::string_view name = found.name;
  if (here.within != scope::standard && name != here.defining) {
    for (const module* in : {here.in, static_cast<const module*>(nullptr)}) {
      const auto given = settings_.find({nullptr, in, name});
      if (given != settings_.end()) return use(define(given->second, found.arity, nullptr), parsed, 0, 0);
    }
  }
  if (parsed.args.empty() && found.arity > 0) return bind(as_operator(parsed, found.arity));
  check_arity(parsed, found.arity);
  if (!found.caveat.empty()) model_.caveat(parsed.at, {"`", name, "` ", found.caveat, " in ghost"});
  if (found.kind == op::definition) {
    defined copy;
    return use(define(copy, parse_builtin(found, parsed.at), {.within = scope::standard}), parsed, 0, 0);
  }
  if (name == "BOOLEAN") return &model_.pool.literal(parsed.at, value::set({false, true}));
  if (found.kind == op::literal)
    return &model_.pool.literal(parsed.at, name == "defaultInitValue" ? value() : value(name == "TRUE"));
  expr& made = bind_form(parsed);
  made.kind = found.kind;
  uses_.reads_state |= found.kind == op::tlc_get || name == "vars";
  for (std::size_t i = 0; name == "vars" && i < model_.variables.size(); ++i) {
    expr& part = model_.pool.make(op::unprimed, parsed.at);
    part.text = model_.variables[i].name;
    part.index = i;
    made.args.push_back(&part);
  }
  return &made;
}

std::optional<binder::target> binder::target_of(const setting& given) {
  const expr& name = *given.name;
  const bool scoped = !given.module_name.empty() && !is_standard_module(given.module_name);
  const module* in = scoped ? modules_.named(given.module_name) : &modules_.root();
  if (in == nullptr)
    fail(name.at, {"there is no module `", given.module_name, "` among those that were read"});
  const outline::entry* entry = modules_.find(*in, nullptr, name).entry;
  if (entry == nullptr && find_builtin(name.text) != nullptr && name.text != "ProcSet" && name.text != "vars")
    return target{nullptr, scoped ? in : nullptr, name.text};
  if (entry == nullptr && !scoped && name.names.empty()) {
    // It may be one that only an instance sees.
    for (const module& other : modules_.all()) {
      const auto found = other.parts.names.find(name.text);
      if (found == other.parts.names.end() || found->second.kind != outline::entry::form::definition)
        continue;
      if (entry != nullptr)
        fail(name.at, {"several modules define `", name.text, "`; say which, as in I!", name.text});
      entry = &found->second;
    }
  }
  if (entry == nullptr) return std::nullopt;
  if (entry->kind == outline::entry::form::variable || entry->kind == outline::entry::form::instance)
    fail(name.at, {"`", name.text, "` is neither a constant nor a definition"});
  if (entry->is_declared() && modules_.find(modules_.root(), nullptr, name.text).entry != entry)
    fail(name.at, {"`", name.text, "` gets its value from an INSTANCE, with WITH"});
  return target{entry, nullptr, {}};
}

void binder::apply(const setting& given) {
  const expr &name = *given.name, &body = *given.body;
  const bool assigned = given.kind == setting::form::assignment;
  if (assigned && name.text == "defaultInitValue" && body.literal == value()) return;
  const std::optional<target> replaced = target_of(given);
  if (!replaced) {
    if (given.kind != setting::form::option && (modules_.is_generated(name.text) || name.text == "ProcSet"))
      return model_.caveat(
          name.at,
          {"`", name.text,
           "` was not replaced: it belongs to the translation, and the algorithm was checked as written"});
    if (!assigned) fail(name.at, {"the module has no constant `", name.text, "`"});
    // `a = a` only declares a model value.
    if (body.literal != values::model_value(name.text))
      model_.caveat(name.at, {"the module has no constant `", name.text, "`, so this value was not used"});
    return;
  }
  if (given.kind == setting::form::replacement &&
      modules_.find(modules_.root(), nullptr, body).entry == nullptr && find_builtin(body.text) == nullptr &&
      !modules_.is_generated(body.text)) {
    fail(body.at,
         {"`", qualified(body), "` is not defined; `<-` takes a definition, and `=` makes a model value"});
  }
  const auto [known, fresh] = settings_.try_emplace(*replaced, given);
  if (fresh) return;
  const setting earlier = std::exchange(known->second, given);
  if (given.kind == setting::form::option && earlier.kind != given.kind) {
    model_.caveat(earlier.name->at,
                  {"this value of `", name.text, "` was not used, but that of ", to_string(name.at)});
  } else if (!assigned || body.kind != op::literal || earlier.body->kind != op::literal ||
             body.literal != earlier.body->literal) {
    fail(name.at, {"the constant `", name.text, "` is given twice"});
  }
}

void binder::check_options() {
  for (const auto& [replaced, given] : settings_) {
    if (given.kind != setting::form::option) continue;
    const auto& [entry, in, name] = replaced;
    entry != nullptr ? define({.entry = entry}, *given.name)
                     : define(given, find_builtin(name)->arity, nullptr);
  }
}

}  // namespace ghost::pluscal::detail
