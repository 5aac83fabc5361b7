// Name resolution, and marking the subexpressions that are constant.
#include <algorithm>

#include <ghost/pluscal/binder.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {
namespace {

struct builtin {
  std::string_view name;
  op kind;
  std::size_t arity = 2;
};

constexpr builtin builtins[] = {{"=>", op::implies},
                                {"<=>", op::equivalent},
                                {"~", op::negation, 1},
                                {"=", op::equal},
                                {"#", op::unequal},
                                {"<", op::less},
                                {"<=", op::at_most},
                                {">", op::greater},
                                {">=", op::at_least},
                                {"+", op::plus},
                                {"-", op::minus},
                                {"-.", op::negative, 1},
                                {"*", op::times},
                                {"\\div", op::quotient},
                                {"%", op::remainder},
                                {"^", op::power},
                                {"..", op::interval},
                                {"\\in", op::in},
                                {"\\notin", op::not_in},
                                {"\\subseteq", op::subset_of},
                                {"\\cup", op::set_union},
                                {"\\cap", op::intersection},
                                {"\\", op::difference},
                                {"UNION", op::big_union, 1},
                                {"SUBSET", op::subsets, 1},
                                {"DOMAIN", op::domain, 1},
                                {"Cardinality", op::cardinality, 1},
                                {"IsFiniteSet", op::is_finite, 1},
                                {"Len", op::length, 1},
                                {"Head", op::head, 1},
                                {"Tail", op::tail, 1},
                                {"Append", op::append},
                                {"\\o", op::concatenate},
                                {"SubSeq", op::sub_seq, 3},
                                {"SelectSeq", op::select_seq},
                                {"Seq", op::sequences, 1},
                                {"Nat", op::naturals, 0},
                                {"Int", op::integers, 0},
                                {"STRING", op::strings, 0},
                                {":>", op::maps_to},
                                {"@@", op::merge},
                                {"ToString", op::to_text, 1},
                                {"Assert", op::asserted},
                                {"ProcSet", op::processes, 0}};

void check_arity(const expr& use, std::size_t arity) {
  if (use.args.size() == arity) return;
  fail(use.at, {"`", use.text, "` takes ", std::to_string(arity),
                arity == 1 ? " argument, not " : " arguments, not ", std::to_string(use.args.size())});
}

[[noreturn]] void fail_undefined(const expr& use) {
  const std::string_view name = use.text;
  if (name == "self") fail(use.at, {"`self` has a meaning only inside a process"});
  if (name == "@") fail(use.at, {"`@` has a meaning only inside EXCEPT"});
  if (name == "/" || name == "Real") fail(use.at, {"`", name, "`: real numbers are not supported"});
  if (name == "Spec" || name == "Termination") {
    fail(use.at, {"the temporal formula `", name, "` is not supported; TLC checks temporal formulas"});
  }
  fail(use.at, {"`", name, "` is not defined (the translation and other modules are not read)"});
}

}  // namespace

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
  if (const auto found = module_.names.find(fresh.name); found != module_.names.end()) {
    const token_range other = found->second.tokens;
    if (other.first == other.last) fail(fresh.at, {"`", fresh.name, "` is both a constant and a variable"});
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

void binder::check_constant(std::string_view name, const position& at) {
  if (!module_.names.contains(name)) fail(at, {"the module has no constant `", name, "`"});
  if (define(name, at)->reads_state) fail(at, {"the value of a constant cannot depend on a variable"});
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
  if (here.macro != nullptr) {
    if (const expr* found = bind_local(parsed, here.macro->locals)) return found;
    if (const expr* arg = here.macro->argument(parsed.text))
      return call(bind_argument(*arg, *here.macro), parsed);
  }
  if (const expr* found = bind_local(parsed, 0)) return found;
  if (const expr* found = bind_variable(parsed)) return found;
  if (const expr* found = bind_definition(parsed)) return found;
  if (const expr* found = bind_builtin(parsed)) return found;
  if (here.within != scope::option || !parsed.args.empty() || parsed.text == "@") fail_undefined(parsed);
  return &model_.pool.literal(parsed.at, values::model_value(parsed.text));
}

const expr* binder::call(const expr* callee, const expr& parsed) {
  if (parsed.args.empty()) return callee;
  expr& made = bind_form(parsed);
  made.kind = op::call;
  made.args.insert(made.args.begin(), callee);
  return &made;
}

const expr* binder::bind_local(const expr& parsed, std::size_t floor) {
  for (std::size_t i = here.locals.size(); i-- > floor;) {
    const local& one = here.locals[i];
    const auto found = std::ranges::find(one.names, parsed.text);
    if (found == one.names.end()) continue;
    uses_.outermost_local = std::min(uses_.outermost_local, i);
    expr& made = model_.pool.make(op::local, parsed.at);
    made.text = parsed.text;
    made.index = here.locals.size() - 1 - i;
    if (!one.tuple) return call(&made, parsed);
    check_arity(parsed, 0);
    return &model_.pool.make(op::apply, parsed.at,
                             {&made, &model_.pool.literal(parsed.at, found - one.names.begin() + 1)});
  }
  return nullptr;
}

const expr* binder::bind_variable(const expr& parsed) {
  const bool self = parsed.text == "self" && here.group != absent;
  const std::size_t index = find_variable(parsed.text);
  if (!self && (index == absent || here.within == scope::option)) return nullptr;
  check_arity(parsed, 0);
  uses_.reads_state = true;
  if (self) return &model_.pool.make(op::self, parsed.at);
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

const expr* binder::bind_definition(const expr& parsed) {
  if (parsed.text == here.defining) return nullptr;  // `-D Nil=Nil` makes a model value
  const defined* found = define(parsed.text, parsed.at);
  if (found == nullptr) return nullptr;
  // An operator's name alone may be an argument of another.
  if (!parsed.args.empty()) check_arity(parsed, found->arity);
  uses_.reads_state |= found->reads_state;
  uses_.recursive |= !found->acyclic;
  expr& made = model_.pool.make(op::definition, parsed.at);
  made.text = parsed.text;
  made.index = found->index;
  return call(&made, parsed);
}

const binder::defined* binder::define(std::string_view name, const position& used_at) {
  if (const auto found = defined_.find(name); found != defined_.end()) return &found->second;
  const auto entry = module_.names.find(name);
  if (entry == module_.names.end()) return nullptr;
  scope inside;
  const expr* body = nullptr;
  if (const auto option = options_.find(name); option != options_.end()) {
    inside = {.within = scope::option, .defining = name};
    body = option->second;
  } else {
    const auto& [tokens, again] = entry->second;
    if (again != nullptr) fail(again->at, {"`", name, "` is defined twice"});
    if (tokens.first == tokens.last)
      fail(used_at, {"the constant `", name, "` has no value; give it one, as in -D ", name, "=3"});
    parser in(tokens, model_.pool);
    body = in.definition().args[0];
    in.expect_end();
  }
  const std::size_t index = model_.definitions.size();
  model_.definitions.push_back(nullptr);
  defined& made =
      defined_[name] = {.index = index, .arity = body->kind == op::lambda ? body->names.size() : 0};
  std::swap(here, inside);
  const dependence outer = std::exchange(uses_, {});
  const expr* bound = bind(*body);
  model_.definitions[index] = bound;
  made.reads_state = uses_.reads_state;
  // What a definition inside a cycle reads is not known yet, so uses of a recursive one are never cached.
  made.acyclic = !uses_.recursive;
  uses_ = outer;
  std::swap(here, inside);
  return &made;
}

const expr* binder::bind_builtin(const expr& parsed) {
  const std::string_view name = parsed.text;
  if (name == "TRUE" || name == "FALSE" || name == "BOOLEAN" || name == "defaultInitValue") {
    check_arity(parsed, 0);
    if (name == "BOOLEAN") return &model_.pool.literal(parsed.at, value::set({false, true}));
    return &model_.pool.literal(parsed.at, name == "defaultInitValue" ? value() : value(name == "TRUE"));
  }
  const auto* found = std::ranges::find(builtins, name, &builtin::name);
  if (found == std::end(builtins)) return nullptr;
  check_arity(parsed, found->arity);
  expr& made = bind_form(parsed);
  made.kind = found->kind;
  return &made;
}

}  // namespace ghost::pluscal::detail
