// Names, calls, logic and function application.
#include <algorithm>

#include <ghost/pluscal/evaluator.hpp>
#include <ghost/pluscal/limits.hpp>

namespace ghost::pluscal::detail {
namespace {

constexpr const char* too_deep = "the depth of recursion";

[[noreturn]] void fail_domain(const expr& use, const value& key, std::string_view function) {
  fail(use.at, {values::brief(key), " is not in the domain of ", function});
}

}  // namespace

void fail_kind(const expr& e, const value& found, kind wanted) {
  constexpr std::string_view names[] = {"",         "",      "a boolean",  "an integer",
                                        "a string", "a set", "a sequence", "a function"};
  fail(e.at, {"expected ", names[static_cast<std::size_t>(wanted)], ", found ", values::brief(found)});
}

void fail_size(const position& at, std::string_view what, std::uint64_t bound) {
  throw too_large(join({to_string(at), ": ", what, " passes the limit of ", with_commas(bound)}));
}

void evaluator::out_of_work(const position& at) const {
  fail_limit(at, "the number of operations in one step or formula", model_.work_limit);
}

void evaluator::begin(std::span<const value> state, std::size_t process, std::int64_t work) {
  state_ = state;
  process_ = process;
  next_ = {};
  work_ = work;
  drawn_ = 0;
  changes.clear();
}

value evaluator::admit(const expr& e, value made) {
  if (values::depth(made) > limit::nesting) fail_limit(e.at, "the nesting of this value", limit::nesting);
  if (values::weight(made) > limit::weight) fail_size(e.at, "the size of this value", limit::weight);
  const bool collection = values::kind_of(made) >= kind::set;
  if (collection && values::items(made).size() > limit::elements)
    fail_size(e.at, "the number of elements", limit::elements);
  // Building a set compares its elements, at any depth.
  spend(e.at, values::is_function(made) ? values::items(made).size() : values::weight(made));
  return made;
}

value evaluator::eval(const expr& e, const binding* scope) {
  value scratch;
  const value& found = peek(e, scope, scratch);
  if (&found != &scratch) return found;
  return scratch;
}

value evaluator::set(const expr& e, const binding* scope) {
  value found = eval(e, scope);
  expect(e, found, kind::set);
  return found;
}

std::int64_t evaluator::integer(const expr& e, const binding* scope) {
  value scratch;
  return values::number(expect(e, peek(e, scope, scratch), kind::integer));
}

const value& evaluator::slot_value(const expr& e, std::size_t slot) const {
  if (e.kind != op::unprimed) {
    for (const change& made : changes) {
      if (made.slot == slot) return made.to;
    }
  }
  if (slot >= state_.size()) fail(e.at, {"the variable `", e.text, "` has no value yet"});
  return state_[slot];
}

const value& evaluator::peek_further(const expr& e, const binding* scope, value& scratch) {
  switch (e.kind) {
    case op::self: return model_.processes[process_].id;
    case op::own_copy: return slot_value(e, own_slot(model_.variables[e.index]));
    case op::variable:
    case op::unprimed:
      if (model_.variables[e.index].has_copies()) break;
      return slot_value(e, model_.variables[e.index].first_slot);
    default: break;
  }
  const depth_guard guard(depth, limit::recursion, e.at, too_deep);
  spend(e.at, 1);
  if (e.cache != absent) return constants_[e.cache].emplace(compute(e, scope));
  if (e.kind == op::apply) return apply(e, scope, scratch);
  return scratch = compute(e, scope);
}

value evaluator::compute(const expr& e, const binding* scope) {
  switch (e.kind) {
    using enum op;
    case local: {
      const binding& found = enclosing(scope, e.index);
      found.known = eval(*found.pending, found.scope);
      found.origin = std::exchange(found.pending, nullptr);
      return found.known;
    }
    case variable:
    case unprimed: return all_copies(e);
    case processes:
      if (!model_.variables[0].has_copies()) fail(e.at, {"`ProcSet` has no value here"});
      return model_.process_ids;
    case definition:
      if (model_.definitions[e.index]->kind == lambda) fail(e.at, {"`", e.text, "` needs arguments"});
      return eval(*model_.definitions[e.index], nullptr);
    case lambda: fail(e.at, {"an operator needs arguments to have a value"});
    case call: {
      std::vector<binding> frame;
      const closure inside = enter(e, scope, frame);
      return eval(*inside.body, inside.scope);
    }
    case let: {
      const binding defined{.outer = scope, .pending = e.args[0], .scope = &defined};
      return eval(*e.args[1], &defined);
    }
    case cases: return eval(chosen_case(e, scope), scope);
    case apply: {
      value scratch;
      return this->apply(e, scope, scratch);
    }
    case except: {
      value whole = eval(*e.args[0], scope);
      for (std::size_t i = 1; i < e.args.size(); ++i) whole = this->except(whole, *e.args[i], 0, scope);
      return whole;
    }
    case select_seq: return this->select_seq(e, scope);
    case sort_seq: return this->sort_seq(e, scope);
    case prime: return primed(e, scope);
    case tlc_get:
      if (level == 0 || eval(*e.args[0], scope) != "level")
        fail(e.at, {"`TLCGet` is supported only as TLCGet(\"level\"), in a state of a search"});
      return level;
    case choose: return this->choose(e, scope);
    default:
      if (e.kind >= filter && e.kind <= recursive_function) return comprehension(e, scope);
      if (e.kind >= plus && e.kind <= power) return arithmetic(e, scope);
      return e.kind >= tuple ? strict(e, scope) : value(decide(e, scope));
  }
}

bool evaluator::test(const expr& e, const binding* scope) {
  if (is_formula(e.kind) && e.cache == absent) {
    const depth_guard guard(depth, limit::recursion, e.at, too_deep);
    spend(e.at, 1);
    return decide(e, scope);
  }
  value scratch;
  return values::number(expect(e, peek(e, scope, scratch), kind::boolean)) != 0;
}

bool evaluator::decide(const expr& e, const binding* scope) {
  const auto holds = [&](std::size_t i) { return test(*e.args[i], scope); };
  switch (e.kind) {
    using enum op;
    case conjunction:
    case disjunction:
      spend(e.at, e.args.size());
      for (const expr* item : e.args) {
        if (test(*item, scope) == (e.kind == disjunction)) return e.kind == disjunction;
      }
      return e.kind == conjunction;
    case implies: return !holds(0) || holds(1);
    case negation: return !holds(0);
    case equivalent: return holds(0) ? holds(1) : !holds(1);
    case equal: return this->equal(e, scope);
    case unequal: return !this->equal(e, scope);
    case forall:
    case exists: return quantify(e, scope);
    case in: return member(eval(*e.args[0], scope), *e.args[1], scope);
    case not_in: return !member(eval(*e.args[0], scope), *e.args[1], scope);
    case subset_of: return all_members(this->set(*e.args[0], scope), *e.args[1], scope);
    default: {
      const std::int64_t a = integer(*e.args[0], scope), b = integer(*e.args[1], scope);
      return e.kind == less ? a < b : e.kind == at_most ? a <= b : e.kind == greater ? a > b : a >= b;
    }
  }
}

bool evaluator::equal(const expr& e, const binding* scope) {
  value left, right;
  const value& a = peek(*e.args[0], scope, left);
  const value& b = peek(*e.args[1], scope, right);
  if (a == b) {
    spend(e.at, values::weight(a));
    return true;
  }
  // TLA+ does not say whether 1 = TRUE, and TLC refuses to guess. A model value differs from all else.
  const kind x = values::kind_of(a), y = values::kind_of(b);
  if (x != y && x > kind::model_value && y > kind::model_value &&
      !(values::is_function(a) && values::is_function(b))) {
    fail(e.at, {"cannot compare ", values::brief(a), " with ", values::brief(b)});
  }
  return false;
}

value evaluator::all_copies(const expr& e) {
  const variable& of = model_.variables[e.index];
  std::vector<value> copies(values::items(of.owners).size());
  for (std::size_t i = 0; i < copies.size(); ++i) copies[i] = slot_value(e, of.first_slot + i);
  return admit(e, values::function_on(of.owners, std::move(copies)));
}

const expr& evaluator::chosen_case(const expr& e, const binding* scope) {
  spend(e.at, e.args.size() / 2);
  for (std::size_t i = 0; i + 1 < e.args.size(); i += 2) {
    if (test(*e.args[i], scope)) return *e.args[i + 1];
  }
  if (e.args.size() % 2 == 0) fail(e.at, {"no arm of this CASE applies"});
  return *e.args.back();
}

evaluator::closure evaluator::resolve(const expr& e, const binding* scope) {
  closure at{&e, scope};
  for (std::size_t steps = 0; steps < limit::recursion; ++steps) {
    if (at.body->kind == op::definition) {
      at = {model_.definitions[at.body->index], nullptr};
    } else if (at.body->kind == op::local && enclosing(at.scope, at.body->index).pending != nullptr) {
      const binding& found = enclosing(at.scope, at.body->index);
      at = {found.pending, found.scope};
    } else {
      return at;
    }
  }
  fail_limit(e.at, too_deep, limit::recursion);
}

evaluator::closure evaluator::callee(const expr& e, const binding* scope, std::size_t arity) {
  const closure found = resolve(e, scope);
  if (found.body->kind != op::lambda || found.body->names.size() != arity) {
    fail(e.at, {"expected an operator of ", std::to_string(arity), arity == 1 ? " argument" : " arguments"});
  }
  return {found.body->args[0], found.scope};
}

evaluator::closure evaluator::enter(const expr& call, const binding* scope, std::vector<binding>& frame) {
  frame.resize(call.args.size() - 1);
  spend(call.at, frame.size());
  closure inside = callee(*call.args[0], scope, frame.size());
  for (std::size_t i = 0; i < frame.size(); ++i) {
    frame[i] = {.outer = inside.scope, .pending = call.args[i + 1], .scope = scope};
    inside.scope = &frame[i];
  }
  return inside;
}

const value& evaluator::apply(const expr& e, const binding* scope, value& scratch) {
  const expr& function = *e.args[0];
  value key_scratch;
  const value& key = peek(*e.args[1], scope, key_scratch);
  if (function.kind == op::variable || function.kind == op::unprimed) {
    if (const variable& of = model_.variables[function.index]; of.has_copies()) {
      const std::size_t copy = values::index(of.owners, key);
      if (copy == absent) fail_domain(e, key, of.name);
      return slot_value(function, of.first_slot + copy);
    }
  } else if (const closure found = resolve(function, scope); found.body->kind == op::recursive_function) {
    return scratch = apply_recursive(e, found, key);
  }
  value whole_scratch;
  const value& whole = expect(function, peek(function, scope, whole_scratch), kind::function);
  const std::size_t index = values::index(whole, key);
  if (index == absent) fail_domain(e, key, values::brief(whole));
  return &whole == &whole_scratch ? scratch = values::items(whole)[index] : values::items(whole)[index];
}

value evaluator::apply_recursive(const expr& use, closure function, const value& key) {
  const std::vector<const expr*>& args = function.body->args;
  std::vector<binding> frame(args.size() - 1);
  if (frame.size() > 1 &&
      (values::kind_of(key) != kind::sequence || values::items(key).size() != frame.size())) {
    fail_domain(use, key, "this function");
  }
  for (std::size_t i = 0; i < frame.size(); ++i) {
    frame[i] = {.outer = function.scope, .known = frame.size() > 1 ? values::items(key)[i] : key};
    if (!member(frame[i].known, *args[i]->args[0], function.scope)) fail_domain(use, key, "this function");
    function.scope = &frame[i];
  }
  return eval(*args.back(), function.scope);
}

value evaluator::except(const value& old, const expr& clause, std::size_t key, const binding* scope) {
  if (key + 1 == clause.args.size()) {
    const binding at{.outer = scope, .known = old};
    return eval(*clause.args[key], &at);
  }
  const depth_guard guard(depth, limit::recursion, clause.at, too_deep);
  const std::size_t index =
      values::index(expect(clause, old, kind::function), eval(*clause.args[key], scope));
  if (index == absent) return old;  // as TLA+ defines EXCEPT
  return admit(clause,
               values::replaced(old, index, except(values::items(old)[index], clause, key + 1, scope)));
}

value evaluator::select_seq(const expr& e, const binding* scope) {
  const value all = eval(*e.args[0], scope);
  const closure wanted = callee(*e.args[1], scope, 1);
  std::vector<value> kept;
  for (const value& item : values::items(expect(*e.args[0], all, kind::sequence))) {
    spend(e.at, 1);
    const binding argument{.outer = wanted.scope, .known = item};
    if (test(*wanted.body, &argument)) kept.push_back(item);
  }
  return value::sequence(std::move(kept));
}

value evaluator::sort_seq(const expr& e, const binding* scope) {
  const value all = eval(*e.args[0], scope);
  const closure precedes = callee(*e.args[1], scope, 2);
  // Insertion, since the user's order may be strict or not, or no order at all.
  std::vector<value> sorted;
  for (const value& item : values::items(expect(*e.args[0], all, kind::sequence))) {
    const binding left{.outer = precedes.scope, .known = item};
    auto place = sorted.end();
    for (; place != sorted.begin(); --place) {
      spend(e.at, 1);
      const binding right{.outer = &left, .known = place[-1]};
      if (!test(*precedes.body, &right)) break;
    }
    sorted.insert(place, item);
  }
  return value::sequence(std::move(sorted));
}

value evaluator::primed(const expr& e, const binding* scope) {
  if (next_.empty()) {
    fail(e.at, {e.text == "[A]_v" ? "the action formula `" : "the action operator `", e.text,
                "` has a meaning only in an ACTION_CONSTRAINT, and not under another prime"});
  }
  // An argument or a LET has another value in the next state, so the scope is copied without those values.
  std::map<const binding*, binding> copies;
  for (std::vector<const binding*> todo{scope}; !todo.empty();) {
    const binding* next = todo.back();
    todo.pop_back();
    if (next == nullptr || !copies.emplace(next, *next).second) continue;
    todo.insert(todo.end(), {next->outer, next->scope});
  }
  spend(e.at, copies.size());
  const auto copy_of = [&](const binding* old) { return old == nullptr ? nullptr : &copies.at(old); };
  for (auto& [old, copy] : copies) {
    copy.outer = copy_of(old->outer);
    copy.scope = copy_of(old->scope);
    if (old->origin != nullptr) copy.pending = old->origin;
  }
  struct later {
    evaluator& self;
    std::span<const value> now;
    ~later() {
      self.next_ = std::exchange(self.state_, now);
      --self.level;
    }
  } const guard{*this, std::exchange(state_, std::exchange(next_, {}))};
  ++level;
  return eval(*e.args[0], copy_of(scope));
}

}  // namespace ghost::pluscal::detail
