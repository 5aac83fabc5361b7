// Name resolution, and marking the subexpressions that are constant.
#include <algorithm>

#include <ghost/pluscal/binder.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {

void check_arity(const expr& use, std::size_t arity) {
  if (use.args.size() == arity) return;
  fail(use.at, {"`", use.text, "` takes ", std::to_string(arity),
                arity == 1 ? " argument, not " : " arguments, not ", std::to_string(use.args.size())});
}

void binder::fail_undefined(const expr& use) const {
  const std::string_view name = use.text;
  if (name == "self") fail(use.at, {"`self` has a meaning only inside a process"});
  if (name == "@") fail(use.at, {"`@` has a meaning only inside EXCEPT"});
  if (name == "/" || name == "Real") fail(use.at, {"`", name, "`: real numbers are not supported"});
  if (name == "Spec" || name == "Termination") {
    fail(use.at, {"the temporal formula `", name, "` is not supported; TLC checks temporal formulas"});
  }
  std::string why =
      modules_.shares_state(here.seen) && modules_.is_generated(name) ? " (the translation is not read)" : "";
  for (const auto& [at, message] : modules_.missing) why += join({"\n", to_string(at), ": ", message});
  fail(use.at, {"`", qualified(use), "` is not defined", why});
}

const expr* macro_frame::argument(std::string_view parameter) const {
  const auto found = std::ranges::find(macro->parameters, parameter);
  return found == macro->parameters.end() ? nullptr : (*args)[found - macro->parameters.begin()];
}

void binder::declare_variable(std::size_t index) {
  const variable& fresh = model_.variables[index];
  for (auto [at, end] = variables_.equal_range(fresh.name); at != end; ++at) {
    const std::size_t group = model_.variables[at->second].group;
    if (group == absent || group == fresh.group)
      fail(fresh.at, {"the variable `", fresh.name, "` is declared twice"});
  }
  variables_.emplace(fresh.name, index);
}

std::size_t binder::find_variable(std::string_view name) const {
  // Processes may use one name for their locals. Elsewhere it means the last, as in the translation.
  std::size_t found = absent;
  for (auto [at, end] = variables_.equal_range(name); at != end; ++at) {
    found = at->second;
    if (model_.variables[found].group == here.group) break;
  }
  return found;
}

const expr* binder::bind(const expr& parsed) {
  if (parsed.kind == op::literal) return &parsed;
  const depth_guard guard(depth_, limit::height, parsed.at, "the depth of this expression");
  const dependence outer = std::exchange(uses_, {});
  const expr* bound = parsed.kind == op::name ? bind_name(parsed) : &bind_form(parsed);
  if (!uses_.reads_state && uses_.outermost_local >= here.locals.size() && bound->kind != op::literal &&
      bound->cache == absent && !uses_.recursive) {
    const_cast<expr*>(bound)->cache = model_.constants++;  // every node but a literal was made just now
  }
  uses_ = {std::min(outer.outermost_local, uses_.outermost_local), outer.reads_state || uses_.reads_state,
           outer.recursive || uses_.recursive};
  return bound;
}

expr& binder::bind_form(const expr& parsed) {
  expr& made = model_.pool.make(parsed.kind, parsed.at);
  made.text = parsed.text;
  made.names = parsed.names;
  made.index = parsed.index;
  const std::size_t locals = here.locals.size();
  const auto enter = [&](local next) {
    if (here.locals.size() + next.names.size() > limit::height)
      fail_limit(parsed.at, "the number of bound names", limit::height);
    here.locals.push_back(std::move(next));
  };
  if (parsed.kind == op::lambda || parsed.kind == op::let) {
    for (const std::string_view name : parsed.names) enter({{name}});
  }
  for (const expr* const& arg : parsed.args) {
    if (parsed.kind == op::clause && &arg == &parsed.args.back()) enter({{"@"}});
    made.args.push_back(bind(*arg));
    if (arg->kind == op::bound) enter({arg->names, arg->index != 0});
  }
  here.locals.resize(locals);
  return made;
}

const expr* binder::bind_argument(const expr& parsed, const macro_frame& frame) {
  // Names that the macro binds must not capture the argument's.
  std::vector<local> hidden(here.locals.size() - frame.locals);
  const auto inner = static_cast<std::ptrdiff_t>(frame.locals);
  std::swap_ranges(hidden.begin(), hidden.end(), here.locals.begin() + inner);
  const macro_frame* current = std::exchange(here.macro, frame.caller);
  const expr* bound = bind(parsed);
  here.macro = current;
  std::swap_ranges(hidden.begin(), hidden.end(), here.locals.begin() + inner);
  return bound;
}

const expr* binder::bind_name(const expr& parsed) {
  const bool plain = parsed.names.empty();
  if (here.macro != nullptr && plain) {
    if (const expr* found = bind_local(parsed, here.macro->locals)) return found;
    if (const expr* arg = here.macro->argument(parsed.text))
      return call(bind_argument(*arg, *here.macro), parsed);
  }
  if (const expr* found = plain ? bind_local(parsed, 0) : nullptr) return found;
  if (plain && parsed.text == "self" && here.group != absent) {
    check_arity(parsed, 0);
    uses_.reads_state = true;
    return &model_.pool.make(op::self, parsed.at);
  }
  const bool standard = here.within == scope::standard;
  const symbol found = standard ? symbol{} : modules_.find(*here.in, here.seen, parsed);
  const bool variable = found.entry != nullptr && found.entry->kind == outline::entry::form::variable &&
                        modules_.shares_state(found.within);
  const builtin* built_in = found.entry == nullptr ? find_builtin(parsed.text, standard) : nullptr;
  // The translation defines these two, so they belong to the algorithm's module.
  if (built_in != nullptr && (parsed.text == "ProcSet" || parsed.text == "vars") &&
      (!modules_.shares_state(here.seen) || !plain))
    built_in = nullptr;
  // In an option, a word that has no constant value is a model value; so is the name in `-D Nil=Nil`.
  if (here.within == scope::option && plain && parsed.args.empty() && parsed.text != "@" &&
      !is_infix({.text = parsed.text})) {
    const bool has_value = built_in != nullptr
                               ? built_in->arity == 0 && parsed.text != "Any" && parsed.text != "vars"
                               : found.entry != nullptr && !variable && parsed.text != here.defining;
    if (!has_value) {
      model_.model_values.emplace(parsed.text, position{parsed.at.origin});
      return &model_.pool.literal(parsed.at, values::model_value(parsed.text));
    }
  }
  if (variable) return bind_variable(parsed);
  if (found.entry != nullptr) return bind_symbol(parsed, found);
  if (built_in == nullptr) fail_undefined(parsed);
  return bind_builtin(parsed, *built_in);
}

const expr* binder::call(const expr* callee, const expr& parsed, std::size_t passed) {
  if (parsed.args.empty() && passed == 0) return callee;
  expr& made = bind_form(parsed);
  made.kind = op::call;
  while (passed-- > 0) made.args.insert(made.args.begin(), &local_at(passed, parsed));
  made.args.insert(made.args.begin(), callee);
  return &made;
}

expr& binder::local_at(std::size_t index, const expr& parsed) {
  uses_.outermost_local = std::min(uses_.outermost_local, index);
  expr& made = model_.pool.make(op::local, parsed.at);
  made.text = parsed.text;
  made.index = here.locals.size() - 1 - index;
  return made;
}

const expr* binder::bind_local(const expr& parsed, std::size_t floor) {
  for (std::size_t i = here.locals.size(); i-- > floor;) {
    const local& one = here.locals[i];
    const auto found = std::ranges::find(one.names, parsed.text);
    if (found == one.names.end()) continue;
    const expr& made = local_at(i, parsed);
    if (!one.tuple) return call(&made, parsed);
    check_arity(parsed, 0);
    return &model_.pool.make(op::apply, parsed.at,
                             {&made, &model_.pool.literal(parsed.at, found - one.names.begin() + 1)});
  }
  return nullptr;
}

const expr* binder::bind_variable(const expr& parsed) {
  const std::size_t index = find_variable(parsed.text);
  if (index == absent)
    fail(parsed.at, {"`", parsed.text, "` is not a variable of the algorithm, so it has no value"});
  check_arity(parsed, 0);
  uses_.reads_state = true;
  const std::size_t group = model_.variables[index].group;
  const bool own = group != absent && group == here.group && model_.groups[group].is_set;
  expr& made = model_.pool.make(own                               ? op::own_copy
                                : here.within == scope::algorithm ? op::variable
                                                                  : op::unprimed,
                                parsed.at);
  made.text = parsed.text;
  made.index = index;
  return &made;
}

}  // namespace ghost::pluscal::detail
